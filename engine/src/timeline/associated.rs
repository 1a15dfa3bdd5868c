//! The associated service, which waits for the stretch of main audio that has its time.

use std::collections::VecDeque;

use super::job::Placed;
use super::main_track::Span;
use super::piece::Timed;
use crate::faults::Faults;
use crate::time::{Flicks, StreamTime};

/// How far apart in the multiplex two pieces with the same time may be. Beyond this they belong
/// to different recordings that happen to share time stamps.
const MAX_SKEW: Flicks = Flicks::from_millis(6000);
/// How much of the service from before the first main audio is decoded, to prime the decoder.
const PRE_ROLL: Flicks = Flicks::from_millis(1000);
/// The longest hole in the main and the skew, with room to spare.
const MAX_WAITING: Flicks = Flicks::from_millis(20_000);
const MAX_WAITING_PIECES: usize = 16_384;

struct Waiting {
    timed: Timed,
    /// How much main audio had come before it.
    arrival: Flicks,
    service: u32,
}

#[derive(Default)]
pub(super) struct AssociatedTrack {
    waiting: VecDeque<Waiting>,
    waiting_length: Flicks,
    /// Where the last piece to be placed ends.
    placed_to: Option<Flicks>,
    /// The main audio that has gone on without waiting: where it ends, and how much of it there
    /// has been since this service was chosen.
    passed: Option<(StreamTime, Flicks)>,
    service: u32,
}

impl AssociatedTrack {
    /// Another service takes over at once.
    pub fn hand_over(&mut self) {
        self.service += 1;
        self.waiting.clear();
        self.waiting_length = Flicks::ZERO;
    }

    /// What a new stream sent before it was chosen is not late.
    pub fn forgive_the_past(&mut self) {
        self.passed = self.passed.map(|(time, _)| (time, Flicks::ZERO));
    }

    pub fn push(&mut self, timed: Timed, arrival: Flicks, faults: &mut Faults) {
        if let Some((time, length)) = self.passed {
            let lateness = time - timed.end();
            faults.late_frames +=
                u64::from((Flicks::ZERO..length.min(MAX_SKEW)).contains(&lateness));
        }
        self.waiting_length += timed.piece.duration;
        self.waiting.push_back(Waiting { timed, arrival, service: self.service });
        while self.waiting_length > MAX_WAITING || self.waiting.len() > MAX_WAITING_PIECES {
            self.take_first();
        }
    }

    /// Whether the service has got past `span`, so that no more will come for it.
    pub fn has_passed(&self, span: &Span) -> bool {
        let is_past = |newest: &Waiting| {
            let lead = newest.timed.end() - span.end_time();
            (Flicks::ZERO..=MAX_SKEW).contains(&lead) && is_near(newest, span)
        };
        self.covers(span) || self.waiting.back().is_some_and(is_past)
    }

    pub fn covers(&self, span: &Span) -> bool {
        self.placed_to.is_some_and(|end| end >= span.end())
    }

    /// Places each piece that starts within `span`.
    pub fn place(&mut self, span: &Span, mut each: impl FnMut(Placed)) {
        let reach = if self.passed.is_none() { PRE_ROLL } else { Flicks::ZERO };
        while !self.covers(span) {
            let belongs = |waiting: &Waiting| {
                let Timed { piece, time } = &waiting.timed;
                let at = span.at + (*time - span.time);
                at < span.end()
                    && at + piece.duration > span.at - reach
                    && self.placed_to.is_none_or(|end| at + piece.tolerance() > end)
                    && is_near(waiting, span)
            };
            let Some(index) = self.waiting.iter().position(belongs) else { break };
            // Those before it are late, or left over from before a splice.
            let Some(Waiting { timed, service, .. }) =
                (0..=index).filter_map(|_| self.take_first()).last()
            else {
                break;
            };
            let at = span.at + (timed.time - span.time);
            self.placed_to = Some(at + timed.piece.duration);
            each(Placed { piece: timed.piece, at, origin: span.origin(), service });
        }
        while self.waiting.front().is_some_and(|it| it.arrival + MAX_SKEW < span.arrival) {
            self.take_first();
        }
        let length = self.passed.map_or(Flicks::ZERO, |(_, length)| length) + span.duration;
        self.passed = Some((span.end_time(), length));
    }

    fn take_first(&mut self) -> Option<Waiting> {
        let first = self.waiting.pop_front()?;
        self.waiting_length = self.waiting_length - first.timed.piece.duration;
        Some(first)
    }
}

fn is_near(waiting: &Waiting, span: &Span) -> bool {
    (waiting.arrival - span.arrival).abs() <= MAX_SKEW
}
