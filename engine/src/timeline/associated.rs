//! The associated service, which waits for the stretch of main audio that has its time.

use std::collections::VecDeque;

use rxmix_codecs::AccessUnit;

use super::placed::{PlacedUnit, Span, tolerance};
use crate::model::{Faults, Flicks, StreamTime, Summary};

/// How far apart in the multiplex two units with the same time may be. Beyond this they belong
/// to different recordings that happen to share time stamps.
const MAX_SKEW: Flicks = Flicks::from_millis(6000);
/// The same for a recording, where the main has no splice in between. It is also the longest wait.
pub(crate) const RECORDING_SKEW: Flicks = Flicks::from_millis(12_000);
/// A unit that starts this little before the end of the last one repeats it.
const MAX_REPEAT: Flicks = Flicks::from_millis(200);
/// How much of the service from before the first main audio is decoded, to prime the decoder.
const PRE_ROLL: Flicks = Flicks::from_millis(1000);
/// The longest hole in the main and the skew, with room to spare.
const MAX_WAITING: Flicks = Flicks::from_millis(25_000);
const MAX_WAITING_UNITS: usize = 16_384;

struct Waiting {
    /// It has no `at` yet.
    span: Span,
    unit: AccessUnit,
    /// Its time less that of the main audio that came with it.
    offset: Option<Flicks>,
}

#[derive(Default)]
pub(crate) struct AssociatedService {
    pub is_recording: bool,
    /// The main's `arrived` at its last splice.
    pub spliced_at: Flicks,
    /// What has found no place, since this was last taken.
    pub summary: Summary,
    /// The output has not begun, so nothing is missed.
    pub is_skipping: bool,
    waiting: VecDeque<Waiting>,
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

    /// Takes a unit that came after `arrived` of main audio, which reached `main_time`.
    pub fn push(
        &mut self,
        time: StreamTime,
        unit: AccessUnit,
        (arrived, main_time): (Flicks, Option<StreamTime>),
        faults: &mut Faults,
    ) {
        let arrival = arrived + self.lead;
        let span = Span { at: Flicks::ZERO, time, duration: unit.duration, arrival };
        let offset = main_time.map(|main_time| time - main_time);
        let missed =
            Flicks::ZERO..self.released_since_chosen.min(MAX_SKEW - self.lead.min(Flicks::ZERO));
        if self.released_to.is_some_and(|end| missed.contains(&(end - span.end_time()))) {
            faults.late_frames += 1;
            self.summary.note_offset(offset);
        }
        self.waiting_length += unit.duration;
        self.waiting.push_back(Waiting { span, unit, offset });
        let longest = MAX_WAITING + self.lead.max(Flicks::ZERO);
        while self.waiting_length > longest || self.waiting.len() > MAX_WAITING_UNITS {
            self.drop_first();
            // It is a loss only if its main audio exists, which it does if the platform has it.
            faults.late_frames += u64::from(self.lead > Flicks::ZERO);
        }
    }

    /// Whether the service has got past `main`, so that no more will come for it.
    pub fn has_passed(&self, main: &Span) -> bool {
        let is_past = |Waiting { span: newest, .. }: &Waiting| {
            let ahead = newest.end_time() - main.end_time();
            let most = self.skew(newest, main) + self.lead.max(Flicks::ZERO);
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
        let index = self.waiting.iter().position(|Waiting { span, unit, .. }| {
            let span = place(span);
            span.at < main.end()
                && span.end() > from
                && self.placed_to.is_none_or(|end| span.at + tolerance(unit) > end)
                && (span.arrival - main.arrival).abs() <= self.skew(&span, main)
        })?;
        // Those before it are repeats, or late, or left over from before a splice.
        for _ in 0..index {
            let at = place(&self.waiting[0].span).at;
            if self.placed_to.is_some_and(|end| (Flicks::ZERO..MAX_REPEAT).contains(&(end - at))) {
                self.take_first();
            } else {
                self.drop_first();
            }
        }
        let Waiting { span, unit, .. } = self.take_first()?;
        let span = place(&span);
        self.placed_to = Some(span.end());
        Some(PlacedUnit { span, unit: Some(unit) })
    }

    /// Notes that `main` has gone on, with all that could be placed in it.
    pub fn release(&mut self, main: &Span) {
        while let Some(Waiting { span, .. }) = self.waiting.front()
            && span.arrival + self.skew(span, main) < main.arrival
        {
            self.drop_first();
        }
        self.released_to = Some(main.end_time());
        self.released_since_chosen += main.duration;
    }

    /// No more main audio will come.
    pub fn finish(&mut self) {
        while !self.waiting.is_empty() {
            self.drop_first();
        }
    }

    fn skew(&self, own: &Span, main: &Span) -> Flicks {
        let is_one_recording = own.arrival.min(main.arrival) >= self.spliced_at;
        if self.is_recording && is_one_recording { RECORDING_SKEW } else { MAX_SKEW }
    }

    fn drop_first(&mut self) {
        if let Some(dropped) = self.take_first().filter(|_| !self.is_skipping) {
            self.summary.narration_unplaced += dropped.span.duration.to_duration();
            self.summary.note_offset(dropped.offset);
        }
    }

    fn take_first(&mut self) -> Option<Waiting> {
        self.waiting.pop_front().inspect(|first| self.waiting_length -= first.span.duration)
    }
}
