//! Marks every few seconds through a file, each with its time in the output.
//!
//! Where the stamps at two marks are plainly of one recording, what lies between them is not read.
//! Elsewhere its frames are counted.

use std::time::Duration;

use anyhow::Result;
use rxmix::{Config, Pts};

use super::SMALL_FILE;
use super::scout::{Count, Scout};
use crate::input::Input;

/// The time from mark to mark that is aimed for, and the bytes that it may come to.
const STRIDE_SECONDS: f64 = 6.0;
const LEAST_STRIDE: u64 = 32 << 10;
const MOST_STRIDE: u64 = 128 << 20;
/// A longer step in the stamps may be a splice, and not a hole.
const LONGEST_HOLE_SECONDS: f64 = 10.0;
/// How far the bit rate may move from one stride to the next without raising doubts.
const RATE_TOLERANCE: f64 = 0.2;
/// A unit in which a sample at 32, 44.1 or 48 kHz is whole.
const UNITS_PER_SECOND: f64 = 14_112_000.0;
const TICKS_PER_SECOND: f64 = Pts::TICKS_PER_SECOND as f64;
/// Stamps are rounded, so two that agree may be this far apart.
const ROUNDING_TICKS: i64 = 1;

/// The first audio after a place in the file.
#[derive(Clone, Copy)]
pub struct Mark {
    pub offset: u64,
    pub pts: Pts,
    pub time: Duration,
    /// Its stamp is where counting from the start would put it, so that an engine which starts
    /// here goes on just as one that had played everything.
    pub is_exact: bool,
}

pub struct Map {
    sampler: Scout,
    counter: Scout,
    marks: Vec<Mark>,
    /// The offset and the time of the last look.
    mapped_to: (u64, Duration),
    /// Between the last two marks.
    bytes_per_second: Option<f64>,
    /// The longest span, in units, that divides all that was counted: a number of whole frames.
    step: u64,
    /// A file that has shown a join or a stray stamp may hide more.
    is_suspect: bool,
}

impl Map {
    pub fn new(config: Config) -> Result<Self> {
        Ok(Self {
            sampler: Scout::new(config)?,
            counter: Scout::new(config)?,
            marks: Vec::new(),
            mapped_to: Default::default(),
            bytes_per_second: None,
            step: 0,
            is_suspect: false,
        })
    }

    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }

    /// Goes on until it is past `time`, or at the end of the `len` bytes.
    pub fn extend(&mut self, time: Duration, input: &mut Input, len: u64) -> Result<()> {
        while self.mapped_to.1 <= time {
            let stride = (self.bytes_per_second.unwrap_or(0.0) * STRIDE_SECONDS) as u64;
            let stride =
                if self.marks.is_empty() { 0 } else { stride.clamp(LEAST_STRIDE, MOST_STRIDE) };
            let offset = self.mapped_to.0 + stride;
            let found = if offset < len { self.sampler.sample(offset, input)? } else { None };
            let Some(found) = found else { break };
            let last = self.marks.last().copied();
            let mut mark =
                Mark { offset, pts: found.first_pts(), time: Duration::ZERO, is_exact: true };
            if let Some(last) = last {
                // A long stretch without audio is crossed once.
                self.mapped_to.0 = offset.max(found.end_offset.saturating_sub(stride));
                let Some(placed) = self.place(mark, found, last, input)? else { continue };
                let seconds = (placed.time - last.time).as_secs_f64();
                self.bytes_per_second = Some((offset - last.offset) as f64 / seconds);
                mark = placed;
            }
            self.marks.push(mark);
        }
        Ok(())
    }

    /// Gives `mark` its time, if it is of any use.
    fn place(
        &mut self,
        mut mark: Mark,
        found: Count,
        last: Mark,
        input: &mut Input,
    ) -> Result<Option<Mark>> {
        self.is_suspect |= found.has_splice;
        if let Some(gap) = self.plain_gap(last, mark) {
            mark.time = last.time + gap;
        } else {
            let base = *self.marks.iter().rfind(|it| it.is_exact).expect("the first mark is exact");
            let Some(all) = self.counter.measure(base.offset, found.end_offset, input)? else {
                return Ok(None);
            };
            let gap = all.length.saturating_sub(found.length);
            mark.time = base.time + gap;
            mark.is_exact = all.end_pts.ticks_since(found.end_pts).abs() <= ROUNDING_TICKS;
            self.is_suspect |= all.has_splice || !mark.is_exact;
            if !all.has_hole {
                let mut other = (gap.as_secs_f64() * UNITS_PER_SECOND).round() as u64;
                while other != 0 {
                    (self.step, other) = (other, self.step % other);
                }
            }
        }
        self.mapped_to.1 = mark.time;
        Ok((mark.time > last.time && !found.has_splice).then_some(mark))
    }

    /// The time between two marks by their stamps, if it is whole frames and fits their bytes.
    fn plain_gap(&self, last: Mark, next: Mark) -> Option<Duration> {
        let seconds = next.pts.ticks_since(last.pts) as f64 / TICKS_PER_SECOND;
        let expected = (next.offset - last.offset) as f64 / self.bytes_per_second?;
        let step = self.step as f64 / UNITS_PER_SECOND;
        let whole = (seconds / step).round() * step;
        let is_plain = !self.is_suspect
            // Some faults cancel out in the stamps, so a file has to show that it is free of them.
            && last.offset > SMALL_FILE
            && (seconds / expected - 1.0).abs() < RATE_TOLERANCE
            && (seconds - whole).abs() * TICKS_PER_SECOND <= ROUNDING_TICKS as f64
            && seconds <= LONGEST_HOLE_SECONDS;
        is_plain.then(|| Duration::from_secs_f64(whole))
    }
}
