//! The main service, which makes the timeline: its holes are kept, its overlaps dropped, and its
//! jumps closed up.

use std::collections::VecDeque;

use rxmix_codecs::AccessUnit;

use super::placed::{MAX_HOLE, MAX_OVERLAP, PlacedUnit, Span};
use crate::model::{Faults, Flicks, StreamTime};

/// How far the first audio after a seek may be from the time that was named.
const MAX_LANDING_ERROR: Flicks = Flicks::from_millis(60_000);
/// An overlap that is this near to a whole number of units is that number.
const ROUNDING: Flicks = Flicks::from_millis(2);

#[derive(Default)]
pub(crate) struct MainService {
    /// What has a place, and waits for the associated service.
    pub waiting: VecDeque<PlacedUnit>,
    /// The newest unit's span and service.
    last: Option<(Span, u32)>,
    /// Where the last unit to leave `waiting` ends.
    pub released: Flicks,
    /// The length of all units so far, without the holes.
    pub arrived: Flicks,
    /// The sender's time that is to be output frame 0.
    pub start: Option<StreamTime>,
    /// How much later than that the output is to begin. Both count only for the first unit.
    pub skip: Flicks,
    /// The place of the first audio.
    first_at: Flicks,
    /// The last unit was dropped as a repeat.
    is_dropping: bool,
    /// What `arrived` was at the last splice.
    pub spliced_at: Flicks,
}

impl MainService {
    /// Where the audio that has come so far ends.
    pub fn end(&self) -> Flicks {
        self.last.map_or(Flicks::ZERO, |(last, _)| last.end())
    }

    /// The sender's time at the end of that audio, and its length.
    pub fn reach(&self) -> Option<(StreamTime, Flicks)> {
        self.last.map(|(last, _)| (last.end_time(), last.end() - self.first_at))
    }

    pub fn push(&mut self, time: StreamTime, unit: AccessUnit, faults: &mut Faults) {
        let Some((last, service)) = self.last else { return self.begin(time, unit) };
        let gap = time - last.end_time();
        let mut at = last.end();
        let was_dropping = std::mem::take(&mut self.is_dropping);
        if unit.stamp.service != service && (-MAX_HOLE..Flicks::ZERO).contains(&gap) {
            // Another service takes over, from the first audio that has not been released.
            at += gap;
            if at + unit.duration <= self.released {
                return;
            }
            while let Some(replaced) = self.waiting.pop_back_if(|placed| placed.span.at >= at) {
                self.arrived = replaced.span.arrival;
            }
        } else if was_dropping && gap.abs() <= ROUNDING {
            // It follows on from the audio that was repeated.
        } else if -MAX_OVERLAP <= gap && gap < Flicks::ZERO && !unit.stamp.discontinuity {
            if gap + unit.duration <= ROUNDING {
                faults.repeated_frames += 1;
                self.is_dropping = true;
                return;
            }
            // The pipeline leaves out the part that has been played.
            at += gap;
        } else if Flicks::ZERO < gap && gap <= MAX_HOLE && !unit.stamp.discontinuity {
            faults.holes += 1;
            let span = Span { at, time: last.end_time(), duration: gap, arrival: self.arrived };
            self.waiting.push_back(PlacedUnit { span, unit: None });
            at += gap;
        } else if gap != Flicks::ZERO {
            faults.splices += 1;
            self.spliced_at = self.arrived;
        }
        self.append(at, time, unit);
    }

    /// The output begins with the first unit that has sound.
    fn begin(&mut self, time: StreamTime, unit: AccessUnit) {
        if unit.is_damaged {
            return;
        }
        let offset = self.start.map(|start| time - start);
        let offset = offset.filter(|it| it.abs() <= MAX_LANDING_ERROR).unwrap_or_default();
        self.first_at = (offset - self.skip).min(Flicks::ZERO);
        self.released = self.first_at;
        self.append(self.first_at, time, unit);
    }

    fn append(&mut self, at: Flicks, time: StreamTime, unit: AccessUnit) {
        let span = Span { at, time, duration: unit.duration, arrival: self.arrived };
        self.arrived += unit.duration;
        self.last = Some((span, unit.stamp.service));
        self.waiting.push_back(PlacedUnit { span, unit: Some(unit) });
    }
}
