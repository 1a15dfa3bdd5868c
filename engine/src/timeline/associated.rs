//! The associated service, which waits for the stretch of main audio that has its time.

use std::collections::VecDeque;

use rxmix_codecs::AccessUnit;

use super::placed::{PlacedUnit, Span};
use super::validator::tolerance;
use crate::model::{Faults, Flicks, StreamTime};

/// How far apart in the multiplex two units with the same time may be. Beyond this they belong
/// to different recordings that happen to share time stamps.
const MAX_SKEW: Flicks = Flicks::from_millis(6000);
/// How much of the service from before the first main audio is decoded, to prime the decoder.
const PRE_ROLL: Flicks = Flicks::from_millis(1000);
/// The longest hole in the main and the skew, with room to spare.
const MAX_WAITING: Flicks = Flicks::from_millis(20_000);
const MAX_WAITING_UNITS: usize = 16_384;

#[derive(Default)]
pub(crate) struct AssociatedService {
    /// Their spans have no `at` yet.
    waiting: VecDeque<(Span, AccessUnit)>,
    waiting_length: Flicks,
    /// Where the last unit to be placed ends.
    placed_to: Option<Flicks>,
    /// The sender's time at the end of the main audio that has been released.
    released_to: Option<StreamTime>,
    /// How much of that there has been since this stream was chosen. What the stream sent before
    /// then is not late.
    pub released_since_chosen: Flicks,
    /// How far the multiplex is ahead of the main audio that has come, because a platform's
    /// decoder has that audio. Negative if it is this service that the decoder delays.
    pub lead: Flicks,
}

impl AssociatedService {
    pub fn clear(&mut self) {
        self.waiting.clear();
        self.waiting_length = Flicks::ZERO;
    }

    pub fn push(
        &mut self,
        time: StreamTime,
        unit: AccessUnit,
        arrived: Flicks,
        faults: &mut Faults,
    ) {
        let arrival = arrived + self.lead;
        let span = Span { at: Flicks::ZERO, time, duration: unit.duration, arrival };
        let missed =
            Flicks::ZERO..self.released_since_chosen.min(MAX_SKEW - self.lead.min(Flicks::ZERO));
        if self.released_to.is_some_and(|end| missed.contains(&(end - span.end_time()))) {
            faults.late_frames += 1;
        }
        self.waiting_length += unit.duration;
        self.waiting.push_back((span, unit));
        let longest = MAX_WAITING + self.lead.max(Flicks::ZERO);
        while self.waiting_length > longest || self.waiting.len() > MAX_WAITING_UNITS {
            self.take_first();
            // It is a loss only if its main audio exists, which it does if the platform has it.
            faults.late_frames += u64::from(self.lead > Flicks::ZERO);
        }
    }

    /// Whether the service has got past `main`, so that no more will come for it.
    pub fn has_passed(&self, main: &Span) -> bool {
        let is_past = |(newest, _): &(Span, _)| {
            let ahead = newest.end_time() - main.end_time();
            let most = MAX_SKEW + self.lead.max(Flicks::ZERO);
            (Flicks::ZERO..=most).contains(&ahead) && (newest.arrival - main.arrival).abs() <= most
        };
        self.covers(main) || self.waiting.back().is_some_and(is_past)
    }

    pub fn covers(&self, main: &Span) -> bool {
        self.placed_to.is_some_and(|end| end >= main.end())
    }

    /// The next unit that starts within `main`, until there is none.
    pub fn place_next(&mut self, main: &Span) -> Option<PlacedUnit> {
        if self.covers(main) {
            return None;
        }
        let from = if self.released_to.is_none() { main.at - PRE_ROLL } else { main.at };
        let place = |span: &Span| Span { at: main.at + (span.time - main.time), ..*span };
        let index = self.waiting.iter().position(|(span, unit)| {
            let span = place(span);
            span.at < main.end()
                && span.end() > from
                && self.placed_to.is_none_or(|end| span.at + tolerance(unit) > end)
                && (span.arrival - main.arrival).abs() <= MAX_SKEW
        })?;
        // Those before it are late, or left over from before a splice.
        for _ in 0..index {
            self.take_first();
        }
        let (span, unit) = self.take_first()?;
        let span = place(&span);
        self.placed_to = Some(span.end());
        Some(PlacedUnit { span, unit: Some(unit) })
    }

    /// Notes that `main` has gone on, with all that could be placed in it.
    pub fn release(&mut self, main: &Span) {
        while self.waiting.front().is_some_and(|(span, _)| span.arrival + MAX_SKEW < main.arrival) {
            self.take_first();
        }
        self.released_to = Some(main.end_time());
        self.released_since_chosen += main.duration;
    }

    fn take_first(&mut self) -> Option<(Span, AccessUnit)> {
        self.waiting.pop_front().inspect(|(span, _)| self.waiting_length -= span.duration)
    }
}
