//! Status messages: one short line for each change. They are worded as the change happens and
//! queued, so the user interface gets them all, in order, however late it looks.

use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use rxmix::{Controls, Event, Selection};
use rxmix_workbench::describe;
use rxmix_workbench::rationing::Ration;
use rxmix_workbench::status::{self, StatusMessages};

use super::view::State;

/// A terminal that has stopped must not hold up the sound, so messages beyond these are only counted.
const MOST_QUEUED: usize = 1024;
/// Narration that comes and goes is one loss, until it has stayed for this long.
const STEADY: Duration = Duration::from_millis(1500);
/// A frame or two may be late at the start of any stream.
const LATE_FRAMES_TO_TELL: u64 = 5;
const LONGEST_LATENCY_SECONDS: f32 = 5.0;

pub struct Message {
    pub text: String,
    /// Whether the full screen shows the same thing in its own way.
    pub is_on_screen: bool,
}

pub struct StatusSender {
    queue: Sender<Message>,
    left_out: usize,
    wording: StatusMessages,
    selection: Option<Selection>,
    /// What has gone wrong, until the sound is back.
    trouble: Option<State>,
    signal_changes: Ration,
    /// The listener has chosen again, so the next change of streams is told whatever the ration.
    pub is_choice_new: bool,
    is_narration_lost: bool,
    narration_back_at: Option<Duration>,
    has_told_lateness: bool,
}

impl StatusSender {
    pub fn new() -> (Self, Receiver<Message>) {
        let (queue, messages) = crossbeam_channel::bounded(MOST_QUEUED);
        let sender = Self {
            queue,
            left_out: 0,
            wording: StatusMessages::default(),
            selection: None,
            trouble: None,
            signal_changes: Ration::default(),
            is_choice_new: false,
            is_narration_lost: false,
            narration_back_at: None,
            has_told_lateness: false,
        };
        (sender, messages)
    }

    pub fn say(&mut self, text: impl Into<String>) {
        self.send(Message { text: text.into(), is_on_screen: false });
    }

    /// The session has just come into `state`, on `device`.
    pub fn state_changed(&mut self, state: State, device: &str) {
        match state {
            State::NoSignal => {
                self.trouble = Some(state);
                self.say_of_signal("Signal lost.");
            }
            // A device that opens and will not start has not come back.
            State::NoDevice if self.trouble == Some(state) => {}
            State::NoDevice => {
                self.trouble = Some(state);
                self.say("The sound device has gone; trying again.");
            }
            State::Playing => match self.trouble.take() {
                Some(State::NoSignal) => self.say_of_signal("Signal back."),
                Some(_) => self.say(format!("Playing again on {device}.")),
                None => {}
            },
            State::Starting | State::Paused | State::AtEnd => {}
        }
    }

    /// Tells of all that the engine has reported since the last call.
    pub fn engine_events(&mut self, controls: &Controls, now: Duration) {
        self.wording.now = now;
        if self.narration_back_at.is_some_and(|at| now - at >= STEADY) {
            self.say_narration_back();
        }
        while let Some(event) = controls.next_event() {
            match event {
                Event::NarrationLost => {
                    self.narration_back_at = None;
                    if !std::mem::replace(&mut self.is_narration_lost, true) {
                        self.say("Narration lost.");
                    }
                }
                Event::NarrationBack => self.narration_back_at = Some(now),
                Event::SelectionChanged(selection)
                    if status::is_superseded(controls, selection) => {}
                Event::SelectionChanged(selection) => self.selection_changed(controls, selection),
                _ => {
                    for text in self.wording.lines(controls, &event) {
                        self.say(text);
                    }
                }
            }
        }
    }

    /// Says once that live narration comes too late for `latency`, and what would do.
    pub fn watch_lateness(&mut self, controls: &Controls, latency: Duration) {
        if self.has_told_lateness || controls.faults().late_frames < LATE_FRAMES_TO_TELL {
            return;
        }
        self.has_told_lateness = true;
        let behind = controls.summary().narration_offset_seconds.abs();
        // A second more covers the longest PES packet.
        let needed = (behind.max(latency.as_secs_f32()) + 1.0).ceil();
        self.say(if needed <= LONGEST_LATENCY_SECONDS {
            format!("The narration comes too late for this latency; try --latency {needed}s.")
        } else {
            format!("The narration comes {behind:.1} s late; record the stream, and play the file.")
        });
    }

    /// Says what is still unsaid at the end.
    pub fn conclude(&mut self, controls: &Controls) {
        if self.narration_back_at.is_some() && !self.has_told_lateness {
            self.say_narration_back();
        }
        let lines = status::emergencies(controls).into_iter().chain(self.wording.withheld());
        lines.for_each(|line| self.say(line));
    }

    fn say_narration_back(&mut self) {
        self.narration_back_at = None;
        self.is_narration_lost = false;
        self.say("Narration back.");
    }

    fn say_of_signal(&mut self, text: &str) {
        let lines = self.signal_changes.pass(vec![text.into()], "The signal", self.wording.now);
        lines.into_iter().for_each(|line| self.say(line));
    }

    /// Only the first choice of streams is told in full.
    fn selection_changed(&mut self, controls: &Controls, new: Selection) {
        let Some(old) = self.selection.replace(new) else {
            for text in self.wording.lines(controls, &Event::SelectionChanged(new)) {
                self.send(Message { text, is_on_screen: true });
            }
            return;
        };
        if old != new {
            let main = describe::carrier(new.main, new.main_substream);
            let associated =
                new.associated.map(|it| describe::carrier(it, new.associated_substream));
            let mut lines = vec![match associated {
                Some(associated) => format!("Now playing {main} with {associated}."),
                None => format!("Now playing {main} alone."),
            }];
            if !std::mem::take(&mut self.is_choice_new) {
                lines = self.wording.ration_selection(lines);
            }
            lines.into_iter().for_each(|line| self.say(line));
        }
    }

    fn send(&mut self, message: Message) {
        if self.left_out > 0 {
            let text = format!("Messages left out while the terminal was busy: {}.", self.left_out);
            if self.queue.try_send(Message { text, is_on_screen: false }).is_ok() {
                self.left_out = 0;
            }
        }
        if self.queue.try_send(message).is_err() {
            self.left_out += 1;
        }
    }
}

/// Such as `2:03` or `1:02:03`.
pub fn short_time(seconds: u64) -> String {
    match (seconds / 3600, seconds / 60 % 60, seconds % 60) {
        (0, minutes, seconds) => format!("{minutes}:{seconds:02}"),
        (hours, minutes, seconds) => format!("{hours}:{minutes:02}:{seconds:02}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_that_do_not_fit_are_counted() {
        let (mut sender, messages) = StatusSender::new();
        (0..MOST_QUEUED + 3).for_each(|_| sender.say("Early."));
        assert_eq!(messages.try_iter().count(), MOST_QUEUED);
        sender.say("Late.");
        let texts = Vec::from_iter(messages.try_iter().map(|message| message.text));
        assert_eq!(texts, ["Messages left out while the terminal was busy: 3.", "Late."]);
    }
}
