//! Status messages: what the engine chose, and what changes as it goes.

use std::time::Duration;

use rxmix::{Controls, Event, Format, Layout, Role, Selection};

use crate::describe;
use crate::rationing::Ration;

const CHOICE: &str = "The choice of streams";

/// Puts the engine's events into words. Emergency information is always told, and what else
/// repeats is rationed.
#[derive(Default)]
pub struct StatusMessages {
    /// How long playing has lasted, which renews the rations. A render leaves it at zero.
    pub now: Duration,
    /// The output's speakers, if they were left to the stream.
    pub source_layout: Option<Layout>,
    selection: Option<Selection>,
    /// By role.
    formats: [Option<Format>; 2],
    selections: Ration,
    format_changes: Ration,
    /// What has been said that is said only once.
    said: Vec<String>,
}

impl StatusMessages {
    /// The lines for what has happened since the last call.
    pub fn since_last(&mut self, controls: &Controls) -> Vec<String> {
        let events = std::iter::from_fn(|| controls.next_event());
        events.flat_map(|event| self.lines(controls, &event)).collect()
    }

    /// The lines for one event. The narration's loss and return get none.
    pub fn lines(&mut self, controls: &Controls, event: &Event) -> Vec<String> {
        match *event {
            Event::SelectionChanged(selection) if !is_superseded(controls, selection) => {
                let is_new = self.selection.replace(selection) != Some(selection);
                let lines = is_new.then(|| describe::selection(controls, selection));
                self.ration_selection(lines.unwrap_or_default())
            }
            Event::FormatChanged(role, format) => self.format_changed(role, format),
            Event::MixingWithoutControl => {
                let how = match controls.settings().missing_control {
                    rxmix::MissingControl::Duck => "the programme is ducked under it",
                    _ => "it is mixed at unity (--missing-control duck lowers the programme)",
                };
                self.once(format!("The associated service has no control data, so {how}."))
            }
            Event::ToolNotDecoded(role, tool) => self.once(format!(
                "The {} audio uses {tool}, which is not decoded, and is silent while it does.",
                service(role)
            )),
            _ => Vec::from_iter(emergency(event)),
        }
    }

    /// Those of `lines`, which tell of a change of streams, that there is allowance for.
    pub fn ration_selection(&mut self, lines: Vec<String>) -> Vec<String> {
        self.selections.pass(lines, CHOICE, self.now)
    }

    /// The line that counts the changes that were not told, if there were any.
    pub fn withheld(&self) -> Option<String> {
        let count = self.selections.withheld + self.format_changes.withheld;
        (count > 0).then(|| format!("Further changes of streams or format: {count}."))
    }

    fn format_changed(&mut self, role: Role, format: Format) -> Vec<String> {
        if self.formats[role as usize].replace(format).is_none_or(|before| before == format) {
            return Vec::new();
        }
        let line = format!("The {} audio is now {format}.", service(role));
        let mut lines = self.format_changes.pass(vec![line], "The format", self.now);
        let is_narrower =
            |it: &Layout| role == Role::Main && it.channels() < format.layout.channels();
        if let Some(layout) = self.source_layout.filter(is_narrower) {
            let wider = match format.layout.channels() {
                ..=2 => "stereo",
                3..=6 => "5.1",
                _ => "7.1",
            };
            lines.extend(
                self.once(format!("The output stays {layout}; --layout {wider} widens it.")),
            );
        }
        lines
    }

    fn once(&mut self, line: String) -> Vec<String> {
        if self.said.contains(&line) {
            return Vec::new();
        }
        self.said.push(line.clone());
        vec![line]
    }
}

/// Whether the engine has already thought again about what to mix with the main of `selection`. It
/// does when a stream's first frames belie its label.
pub fn is_superseded(controls: &Controls, selection: Selection) -> bool {
    controls.selection().is_some_and(|now| now != selection && now.main == selection.main)
}

/// Takes all the events that are left, and gives the lines about emergency information.
pub fn emergencies(controls: &Controls) -> Vec<String> {
    std::iter::from_fn(|| controls.next_event()).filter_map(|it| emergency(&it)).collect()
}

/// The line for `event`, if it is about emergency information.
fn emergency(event: &Event) -> Option<String> {
    match event {
        Event::EmergencyStarted(emergency) => Some(describe::emergency(emergency)),
        Event::EmergencyEnded => Some("The emergency information has ended.".into()),
        _ => None,
    }
}

fn service(role: Role) -> &'static str {
    if role == Role::Main { "main" } else { "associated" }
}

/// The line that sums up the damage, if there was any.
pub fn damage(controls: &Controls) -> Option<String> {
    describe::faults(&controls.faults()).map(|faults| format!("Damage survived: {faults}."))
}
