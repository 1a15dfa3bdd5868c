//! One short line for each change that the listener did not make.

use rxmix::{Event, Selection};
use rxmix_workbench::status::StatusMessages;

use crate::player::Kind;
use crate::player::view::{State, View};

#[derive(Default)]
pub struct News {
    messages: StatusMessages,
    selection: Option<Selection>,
    state: Option<State>,
    /// What is wrong, and has been told.
    trouble: Option<State>,
}

impl News {
    /// With `is_full`, the first choice of streams is told in full.
    pub fn since_last(&mut self, view: &View, is_full: bool) -> Vec<String> {
        let mut lines = Vec::from_iter(self.state_line(view));
        let controls = &view.controls;
        // Until there is sound, the streams' formats are not known.
        if view.state == State::Starting {
            return lines;
        }
        while let Some(event) = controls.next_event() {
            match event {
                Event::NarrationLost => lines.push("Narration lost.".into()),
                Event::NarrationBack => lines.push("Narration back.".into()),
                Event::SelectionChanged(new) => match self.selection.replace(new) {
                    None if is_full => lines.extend(self.messages.lines(controls, &event)),
                    Some(old) if old != new => lines.push(match new.associated {
                        Some(pid) => format!("Now playing PID {} with PID {pid}.", new.main),
                        None => format!("Now playing PID {} alone.", new.main),
                    }),
                    _ => {}
                },
                _ => lines.extend(self.messages.lines(controls, &event)),
            }
        }
        lines
    }

    fn state_line(&mut self, view: &View) -> Option<String> {
        let before = self.state.replace(view.state);
        if before == Some(view.state) {
            return None;
        }
        if matches!(view.state, State::NoSignal | State::NoDevice) {
            self.trouble = Some(view.state);
        }
        Some(match view.state {
            _ if before.is_none() => {
                let verb = if view.kind == Kind::Network { "Listening to" } else { "Playing" };
                format!("{verb} {} on {}.", view.input, view.device)
            }
            State::NoSignal => "Signal lost.".into(),
            State::NoDevice => "The sound device has gone; trying again.".into(),
            State::Playing => match self.trouble.take()? {
                State::NoSignal => "Signal back.".into(),
                _ => format!("Playing again on {}.", view.device),
            },
            _ => return None,
        })
    }
}
