//! The main audio buffer of the system target decoder (ISO/IEC 13818-1, 2.4.2.3).

use std::collections::VecDeque;

use crate::model::{Flicks, Pts, StreamTime};
use rxmix_codecs::AccessUnit;

/// Anything further from the clock belongs to another time base.
const LONGEST_WAIT: Flicks = Flicks::from_millis(5000);
const MAX_UNITS: usize = 4096;

/// A frame enters once its PES packet is whole, so the count errs on the low side.
#[derive(Default)]
pub(super) struct Buffer {
    /// When each frame leaves, and its size.
    units: VecDeque<(StreamTime, usize)>,
    next: Option<StreamTime>,
    clock: Option<Pts>,
}

impl Buffer {
    pub fn add(&mut self, unit: &AccessUnit) {
        let Some(time) = unit.stamp.pts.map(StreamTime::from).or(self.next) else { return };
        self.next = Some(time + unit.duration);
        self.units.drain(..self.units.len().saturating_sub(MAX_UNITS));
        self.units.push_back((time, unit.bytes.len()));
    }

    /// The bytes in it when the clock reads `pcr`.
    pub fn held_at(&mut self, pcr: Pts) -> usize {
        if self.clock.replace(pcr).is_some_and(|last| pcr.ticks_since(last) < 0) {
            self.units.clear();
        }
        let now = StreamTime::from(pcr);
        self.units.retain(|&(time, _)| Flicks::ZERO < time - now && time - now <= LONGEST_WAIT);
        self.units.iter().map(|(_, bytes)| bytes).sum()
    }
}
