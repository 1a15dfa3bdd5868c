//! Status messages: what the engine chose, and what changes as it goes.

use rxmix::{Controls, Event, Format, Role, Selection};

use crate::describe;

/// A badly damaged stream could otherwise fill the screen.
const MAX_CHANGES_TOLD: usize = 50;

/// Puts the engine's events into words.
#[derive(Default)]
pub struct StatusMessages {
    selection: Option<Selection>,
    /// By role.
    formats: [Option<Format>; 2],
    changes_told: usize,
}

impl StatusMessages {
    /// The lines for what has happened since the last call.
    pub fn since_last(&mut self, controls: &Controls) -> Vec<String> {
        let events = std::iter::from_fn(|| controls.next_event());
        events.flat_map(|event| self.lines(controls, &event)).collect()
    }

    /// The lines for one event. The narration's loss and return get none.
    pub fn lines(&mut self, controls: &Controls, event: &Event) -> Vec<String> {
        let lines = match event {
            Event::SelectionChanged(selection) if self.selection != Some(*selection) => {
                self.selection = Some(*selection);
                describe::selection(controls, *selection)
            }
            Event::FormatChanged(role, format) => {
                let before = self.formats[*role as usize].replace(*format);
                let service = service(*role);
                match before {
                    Some(before) if before != *format => {
                        vec![format!("The {service} audio is now {format}.")]
                    }
                    _ => Vec::new(),
                }
            }
            Event::MixingWithoutControl => {
                let how = match controls.settings().missing_control {
                    rxmix::MissingControl::Duck => "the programme is ducked under it",
                    _ => "it is mixed at unity (--missing-control duck lowers the programme)",
                };
                vec![format!("The associated service has no control data, so {how}.")]
            }
            Event::ToolNotDecoded(role, tool) => vec![format!(
                "The {} audio uses {tool}, which is not decoded, and is silent while it does.",
                service(*role)
            )],
            Event::EmergencyStarted(emergency) => vec![describe::emergency(emergency)],
            Event::EmergencyEnded => vec!["The emergency information has ended.".into()],
            _ => Vec::new(),
        };
        if !lines.is_empty() {
            self.changes_told += 1;
        }
        if self.changes_told > MAX_CHANGES_TOLD { Vec::new() } else { lines }
    }
}

fn service(role: Role) -> &'static str {
    if role == Role::Main { "main" } else { "associated" }
}

/// The line that sums up the damage, if there was any.
pub fn damage(controls: &Controls) -> Option<String> {
    describe::faults(&controls.faults()).map(|faults| format!("Damage survived: {faults}."))
}
