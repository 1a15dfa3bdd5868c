//! Finds a time in a file without decoding what comes before it.
//!
//! A time stamp alone does not give a time: stamps wrap, and start again where recordings were
//! joined. So the file is mapped from its start, as far as is needed, with a mark every few
//! seconds. Where the stamps at two marks are plainly of one recording, what lies between them is
//! not even read. Elsewhere the engine counts its frames, by the rules that it plays by.

use std::time::Duration;

use anyhow::Result;
use rxmix::{Config, Controls, Feeder, Pts};

use crate::input::Input;

/// Counting every frame of this much takes a moment, and leaves nothing to chance.
const SMALL_FILE: u64 = 32 << 20;
/// From a mark to the time that is sought: room for narration that is sent early, and for the
/// decoders to settle.
const RUN_UP: Duration = Duration::from_secs(6);
/// The time from mark to mark that is aimed for, and the bytes that it may come to.
const STRIDE_SECONDS: f64 = 6.0;
const LEAST_STRIDE: u64 = 32 << 10;
const MOST_STRIDE: u64 = 128 << 20;
/// A longer step in the stamps may be a splice, and not a hole.
const LONGEST_HOLE_SECONDS: f64 = 10.0;
/// How far the bit rate may move from one stride to the next without raising doubts.
const RATE_TOLERANCE: f64 = 0.2;
/// The lengths of AAC and MPEG audio frames are multiples of one of these, in seconds.
const FRAME_GRIDS: [f64; 2] = [128.0 / 48_000.0, 128.0 / 44_100.0];
/// Two counts that end closer than this end on the same frame.
const SAME_FRAME_TICKS: i64 = 900;
/// How much is fed between two looks at what has been found.
const SLICE: usize = 4096;
const TICKS_PER_SECOND: f64 = Pts::TICKS_PER_SECOND as f64;

/// The first audio after a place in the file.
#[derive(Clone, Copy)]
struct Mark {
    offset: u64,
    pts: Pts,
    /// Its time in the output.
    time: Duration,
}

/// What the audio between two places in the file comes to.
#[derive(Clone, Copy)]
struct Count {
    end_offset: u64,
    end_pts: Pts,
    length: Duration,
    has_splice: bool,
}

pub struct Seeker {
    rate: u32,
    /// An engine that counts and never plays.
    scout: Feeder,
    scouted: Controls,
    marks: Vec<Mark>,
    /// Where the last look for a mark was taken.
    mapped_to: u64,
    /// Between the last two marks.
    bytes_per_second: Option<f64>,
}

impl Seeker {
    pub fn new(config: Config) -> Result<Self> {
        let (scout, _, scouted) = rxmix::open(config)?;
        let marks = Vec::new();
        Ok(Self { rate: config.rate, scout, scouted, marks, mapped_to: 0, bytes_per_second: None })
    }

    /// Moves `input` and `feeder` so that the output goes on from `time`, and gives the input's
    /// new offset. A pipe must still be at its start.
    pub fn go_to(&mut self, time: Duration, input: &mut Input, feeder: &mut Feeder) -> Result<u64> {
        let rate = f64::from(self.rate);
        let time = Duration::from_secs_f64((time.as_secs_f64() * rate).round() / rate);
        let latest = time.saturating_sub(RUN_UP);
        if let Some(len) = input.len.filter(|&len| len > SMALL_FILE && !latest.is_zero()) {
            self.map(latest, input, len)?;
        }
        let mark = self.marks.iter().skip(1).rfind(|mark| mark.time <= latest).copied();
        if mark.is_some() && feeder.reach().is_none() {
            // The start of the file decides the programme and the output's layout.
            restart(feeder);
            feed_from(0, input, feeder, |feeder, _| feeder.reach().is_some())?;
        }
        let (offset, from) = mark.map_or((0, Duration::ZERO), |mark| (mark.offset, mark.time));
        input.go_to(offset)?;
        match mark {
            Some(mark) => feeder.seek(Some(mark.pts)),
            None if feeder.reach().is_some() => feeder.flush(),
            None => {}
        }
        feeder.skip(time - from);
        Ok(offset)
    }

    /// Adds marks until one lies beyond `time`.
    fn map(&mut self, time: Duration, input: &mut Input, len: u64) -> Result<()> {
        if self.mapped_to == 0 {
            let first = self.count(0, None, input)?;
            self.mapped_to = first.map_or(len, |first| first.end_offset);
            let mark = |it: Count| Mark { offset: 0, pts: it.first_pts(), time: Duration::ZERO };
            self.marks.extend(first.map(mark));
        }
        while let Some(&last) = self.marks.last().filter(|last| last.time <= time) {
            let stride = (self.bytes_per_second.unwrap_or(0.0) * STRIDE_SECONDS) as u64;
            // Where marks cannot be had, the strides double, so that the counting stays bounded.
            let stride = stride.clamp(LEAST_STRIDE, MOST_STRIDE).max(self.mapped_to - last.offset);
            let offset = self.mapped_to + stride;
            let found = if offset < len { self.count(offset, None, input)? } else { None };
            let Some(found) = found else { break };
            self.mapped_to = offset;
            let pts = found.first_pts();
            let gap = match self.plain_gap(last, offset, pts) {
                _ if found.has_splice => None,
                Some(gap) => Some(gap),
                None => (self.count(last.offset, Some(found.end_offset), input)?)
                    .filter(|all| all.end_pts.ticks_since(found.end_pts).abs() < SAME_FRAME_TICKS)
                    .and_then(|all| all.length.checked_sub(found.length)),
            };
            if let Some(gap) = gap.filter(|gap| !gap.is_zero()) {
                self.bytes_per_second = Some((offset - last.offset) as f64 / gap.as_secs_f64());
                self.marks.push(Mark { offset, pts, time: last.time + gap });
            }
        }
        Ok(())
    }

    /// The time since `last` by the stamps, if it is a whole number of frames and fits the bytes.
    fn plain_gap(&self, last: Mark, offset: u64, pts: Pts) -> Option<Duration> {
        let seconds = pts.ticks_since(last.pts) as f64 / TICKS_PER_SECOND;
        let expected = (offset - last.offset) as f64 / self.bytes_per_second?;
        let fits = (seconds / expected - 1.0).abs() < RATE_TOLERANCE;
        let mut wholes = FRAME_GRIDS.iter().map(|step| (seconds / step).round() * step);
        let whole = wholes.find(|whole| (seconds - whole).abs() * TICKS_PER_SECOND < 1.1)?;
        (fits && seconds <= LONGEST_HOLE_SECONDS).then(|| Duration::from_secs_f64(whole))
    }

    /// Counts the audio from the offset `from` to `to`, or else until there is some.
    fn count(&mut self, from: u64, to: Option<u64>, input: &mut Input) -> Result<Option<Count>> {
        restart(&mut self.scout);
        let splices = self.scouted.faults().splices;
        let is_done = |scout: &Feeder, at: u64| to.map_or(scout.reach().is_some(), |to| at >= to);
        let end_offset = feed_from(from, input, &mut self.scout, is_done)?;
        let has_splice = self.scouted.faults().splices != splices;
        let count = |(end_pts, length)| Count { end_offset, end_pts, length, has_splice };
        Ok(self.scout.reach().map(count))
    }
}

impl Count {
    fn first_pts(self) -> Pts {
        self.end_pts.offset(-(self.length.as_secs_f64() * TICKS_PER_SECOND).round() as i64)
    }
}

/// Makes `feeder` ready for input from elsewhere, none of which it will decode.
fn restart(feeder: &mut Feeder) {
    feeder.seek(None);
    feeder.skip(Duration::MAX);
}

/// Feeds from `offset` until `is_done` or the end, and says where that was. It stops only at
/// multiples of [`SLICE`], so that two runs can stop at the same byte.
fn feed_from(
    mut offset: u64,
    input: &mut Input,
    feeder: &mut Feeder,
    is_done: impl Fn(&Feeder, u64) -> bool,
) -> Result<u64> {
    input.go_to(offset)?;
    while input.advance()? {
        let mut rest = input.chunk();
        while !rest.is_empty() {
            let length = rest.len().min(SLICE - (offset % SLICE as u64) as usize);
            // A feeder that skips everything is never full.
            let taken = feeder.feed(&rest[..length]);
            (rest, offset) = (&rest[taken..], offset + taken as u64);
            if offset.is_multiple_of(SLICE as u64) && is_done(feeder, offset) {
                return Ok(offset);
            }
        }
    }
    Ok(offset)
}
