//! Keeps a message that repeats from flooding a screen reader.

use std::time::Duration;

/// So many are told at once, and then one in each interval.
const BURST: u32 = 6;
const INTERVAL: Duration = Duration::from_secs(30);

/// The allowance of one kind of message.
#[derive(Default)]
pub struct Ration {
    /// When the allowance will be whole again.
    spent_until: Duration,
    is_withholding: bool,
    /// How many have not been told.
    pub withheld: u64,
}

impl Ration {
    /// `lines`, if there is allowance for them at `now`. The first that are withheld give way to a
    /// line which says that `what` keeps changing.
    pub fn pass(&mut self, lines: Vec<String>, what: &str, now: Duration) -> Vec<String> {
        if lines.is_empty() {
            return lines;
        }
        if self.spent_until <= now {
            self.is_withholding = false;
        }
        if self.spent_until + INTERVAL <= now + INTERVAL * BURST {
            self.spent_until = self.spent_until.max(now) + INTERVAL;
            return lines;
        }
        self.withheld += 1;
        let is_first = !std::mem::replace(&mut self.is_withholding, true);
        Vec::from_iter(
            is_first.then(|| format!("{what} keeps changing, so not every change is told.")),
        )
    }
}
