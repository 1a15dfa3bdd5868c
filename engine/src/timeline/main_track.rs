//! The main service, which makes the timeline: its holes are kept and its jumps closed up.

use std::collections::VecDeque;

use super::MAX_HOLE;
use super::piece::{Piece, Timed};
use crate::faults::Faults;
use crate::time::{Flicks, StreamTime};

/// How far the first audio after a seek may be from the time that was named.
const MAX_LANDING_ERROR: Flicks = Flicks::from_millis(60_000);

/// A stretch of the output.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub at: Flicks,
    pub time: StreamTime,
    pub duration: Flicks,
    /// How much main audio had come before it: a measure of its place in the multiplex.
    pub arrival: Flicks,
}

impl Span {
    pub fn end(&self) -> Flicks {
        self.at + self.duration
    }

    pub fn end_time(&self) -> StreamTime {
        self.time + self.duration
    }

    pub fn origin(&self) -> StreamTime {
        self.time + -self.at
    }
}

pub(super) struct Entry {
    pub span: Span,
    /// `None` is a hole.
    pub piece: Option<Piece>,
    pub service: u32,
}

#[derive(Default)]
pub(super) struct MainTrack {
    /// What has a place, and waits for the associated service.
    pub waiting: VecDeque<Entry>,
    last: Option<Span>,
    /// Where the last entry to leave `waiting` ends.
    pub released: Flicks,
    pub arrived: Flicks,
    /// The sender's time that is to be output frame 0.
    start: Option<StreamTime>,
    /// How much later than that the output is to begin.
    pub skip: Flicks,
    /// The place of the first audio.
    first_at: Flicks,
    service: u32,
    /// Another service is taking over, from as early as it can.
    in_handover: bool,
}

impl MainTrack {
    pub fn starting_at(start: Option<StreamTime>) -> Self {
        Self { start, ..Self::default() }
    }

    /// Where the audio that has come so far ends.
    pub fn end(&self) -> Flicks {
        self.last.map_or(Flicks::ZERO, |last| last.end())
    }

    /// The sender's time at the end of that audio, and its length.
    pub fn reach(&self) -> Option<(StreamTime, Flicks)> {
        self.last.map(|last| (last.end_time(), last.end() - self.first_at))
    }

    pub fn hand_over(&mut self) {
        self.service += 1;
        self.in_handover = true;
    }

    pub fn push(&mut self, Timed { piece, time }: Timed, faults: &mut Faults) {
        let Some(last) = self.last else {
            let early = self.start.map(|start| time - start);
            let early = early.filter(|it| it.abs() <= MAX_LANDING_ERROR).unwrap_or_default();
            self.first_at = (early - self.skip).min(Flicks::ZERO);
            self.released = self.first_at;
            return self.append(self.released, time, piece.duration, Some(piece));
        };
        let gap = time - last.end_time();
        let mut at = last.end();
        if self.in_handover && (-MAX_HOLE..Flicks::ZERO).contains(&gap) {
            at += gap;
            if at + piece.duration <= self.released {
                return;
            }
            while let Some(replaced) = self.waiting.pop_back_if(|entry| entry.span.at >= at) {
                self.arrived = replaced.span.arrival;
            }
        } else if Flicks::ZERO < gap && gap <= MAX_HOLE && !piece.stamp.discontinuity {
            faults.holes += 1;
            self.append(at, last.end_time(), gap, None);
            at += gap;
        } else if gap != Flicks::ZERO {
            faults.splices += 1;
        }
        self.in_handover = false;
        self.append(at, time, piece.duration, Some(piece));
    }

    fn append(&mut self, at: Flicks, time: StreamTime, duration: Flicks, piece: Option<Piece>) {
        let span = Span { at, time, duration, arrival: self.arrived };
        if piece.is_some() {
            self.arrived += duration;
        }
        self.last = Some(span);
        self.waiting.push_back(Entry { span, piece, service: self.service });
    }
}
