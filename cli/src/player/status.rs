//! Status messages: one short line for each change. They are worded as the change happens and
//! queued, so the user interface gets them all, in order, however late it looks.

use crossbeam_channel::{Receiver, Sender};
use rxmix::{Controls, Event, Selection};
use rxmix_workbench::describe;
use rxmix_workbench::status::StatusMessages;

use super::view::State;

/// A terminal that has stopped must not hold up the sound, so messages beyond these are only counted.
const MOST_QUEUED: usize = 1024;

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
}

impl StatusSender {
    pub fn new() -> (Self, Receiver<Message>) {
        let (queue, messages) = crossbeam_channel::bounded(MOST_QUEUED);
        let wording = StatusMessages::default();
        (Self { queue, left_out: 0, wording, selection: None, trouble: None }, messages)
    }

    pub fn say(&mut self, text: impl Into<String>) {
        self.send(Message { text: text.into(), is_on_screen: false });
    }

    /// The session has just come into `state`, on `device`.
    pub fn state_changed(&mut self, state: State, device: &str) {
        match state {
            State::NoSignal => {
                self.trouble = Some(state);
                self.say("Signal lost.");
            }
            // A device that opens and will not start has not come back.
            State::NoDevice if self.trouble == Some(state) => {}
            State::NoDevice => {
                self.trouble = Some(state);
                self.say("The sound device has gone; trying again.");
            }
            State::Playing => match self.trouble.take() {
                Some(State::NoSignal) => self.say("Signal back."),
                Some(_) => self.say(format!("Playing again on {device}.")),
                None => {}
            },
            State::Starting | State::Paused => {}
        }
    }

    /// Tells of all that the engine has reported since the last call.
    pub fn engine_events(&mut self, controls: &Controls) {
        while let Some(event) = controls.next_event() {
            match event {
                Event::NarrationLost => self.say("Narration lost."),
                Event::NarrationBack => self.say("Narration back."),
                Event::SelectionChanged(selection) => self.selection_changed(controls, selection),
                _ => {
                    for text in self.wording.lines(controls, &event) {
                        self.say(text);
                    }
                }
            }
        }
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
            self.say(match associated {
                Some(associated) => format!("Now playing {main} with {associated}."),
                None => format!("Now playing {main} alone."),
            });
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
