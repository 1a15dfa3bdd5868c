//! Marks every few seconds through a file, each with its time in the output.
//!
//! Where the stamps at two marks are plainly of one recording, what lies between them is not read.
//! Elsewhere its frames are counted.

use std::io;
use std::time::Duration;

use super::indexer::{Count, Indexer};
use super::source::Source;
use crate::timeline::MAX_HOLE;
use crate::{Config, Error, Pts};

/// Counting every frame of this many bytes takes a moment, and leaves nothing to chance.
pub(super) const SMALL_FILE: u64 = 32 << 20;
/// The time from mark to mark that is aimed for, and the bytes that it may come to.
const STRIDE_SECONDS: f64 = 6.0;
const LEAST_STRIDE: u64 = 32 << 10;
const MOST_STRIDE: u64 = 128 << 20;
/// How far the bit rate may move from one stride to the next without raising doubts.
const RATE_TOLERANCE: f64 = 0.2;
/// A unit in which a sample at 32, 44.1 or 48 kHz is whole.
const UNITS_PER_SECOND: f64 = 14_112_000.0;
const TICKS_PER_SECOND: f64 = Pts::TICKS_PER_SECOND as f64;
/// Stamps are rounded, so two that agree may be this far apart.
const ROUNDING_TICKS: i64 = 1;

/// The first audio after a place in the file.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub offset: u64,
    pub pts: Pts,
    pub time: Duration,
    /// Its stamp is where counting from the start would put it, so that an engine which starts
    /// here goes on just as one that had played everything.
    pub is_exact: bool,
}

pub(super) struct Index {
    /// Finds the audio at each new mark.
    sampler: Indexer,
    /// Counts the frames between two marks.
    counter: Indexer,
    marks: Vec<Mark>,
    /// How far the index reaches.
    end_offset: u64,
    end_time: Duration,
    /// Between the last two marks.
    bytes_per_second: Option<f64>,
    /// The longest span, in units, that divides all that was counted: a number of whole frames.
    step: u64,
    /// A file that has shown a join or a stray stamp may hide more.
    is_suspect: bool,
}

impl Index {
    pub fn new(config: Config) -> Result<Self, Error> {
        Ok(Self {
            sampler: Indexer::new(config)?,
            counter: Indexer::new(config)?,
            marks: Vec::new(),
            end_offset: 0,
            end_time: Duration::ZERO,
            bytes_per_second: None,
            step: 0,
            is_suspect: false,
        })
    }

    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }

    /// Goes on until it is past `time`, or at the end of the `len` bytes.
    pub fn extend(&mut self, time: Duration, source: &mut Source, len: u64) -> io::Result<()> {
        while self.end_time <= time {
            let stride = self.stride();
            let offset = self.end_offset + stride;
            if offset >= len {
                break;
            }
            let Some(found) = self.sampler.sample(offset, source)? else { break };
            let mark =
                Mark { offset, pts: found.first_pts(), time: Duration::ZERO, is_exact: true };
            let Some(&last) = self.marks.last() else {
                self.marks.push(mark);
                continue;
            };
            let placed = self.place(mark, found, last, source)?;
            // A long stretch without audio is crossed once.
            self.end_offset = offset.max(found.end_offset.saturating_sub(stride));
            if let Some(placed) = placed {
                let seconds = (placed.time - last.time).as_secs_f64();
                self.bytes_per_second = Some((offset - last.offset) as f64 / seconds);
                self.marks.push(placed);
            }
        }
        Ok(())
    }

    /// The bytes to the next mark.
    fn stride(&self) -> u64 {
        if self.marks.is_empty() {
            return 0;
        }
        let bytes = self.bytes_per_second.unwrap_or(0.0) * STRIDE_SECONDS;
        (bytes as u64).clamp(LEAST_STRIDE, MOST_STRIDE)
    }

    /// Gives `mark` its time, if it is of any use.
    fn place(
        &mut self,
        mut mark: Mark,
        found: Count,
        last: Mark,
        source: &mut Source,
    ) -> io::Result<Option<Mark>> {
        if found.has_splice {
            self.is_suspect = true;
        }
        if let Some(gap) = self.plain_gap(last, mark) {
            mark.time = last.time + gap;
        } else {
            let base = *self.marks.iter().rfind(|it| it.is_exact).expect("the first mark is exact");
            let Some(all) = self.counter.measure(base.offset..found.end_offset, source)? else {
                return Ok(None);
            };
            let gap = all.length.saturating_sub(found.length);
            mark.time = base.time + gap;
            mark.is_exact = all.end_pts.ticks_since(found.end_pts).abs() <= ROUNDING_TICKS;
            if all.has_splice || !mark.is_exact {
                self.is_suspect = true;
            }
            if !all.has_hole {
                let units = (gap.as_secs_f64() * UNITS_PER_SECOND).round() as u64;
                self.step = greatest_common_divisor(self.step, units);
            }
        }
        self.end_time = mark.time;
        Ok((mark.time > last.time && !found.has_splice).then_some(mark))
    }

    /// The time between two marks by their stamps, if it is whole frames and fits their bytes.
    ///
    /// For example, at 1 MB a second, marks 6 MB apart should be 4.8 to 7.2 s apart. Stamps that are
    /// 5.952 s apart, which is 279 AAC frames, are believed. At 5.96 s the frames are counted.
    fn plain_gap(&self, last: Mark, next: Mark) -> Option<Duration> {
        // Some faults cancel out in the stamps, so a file must first show that it is free of them.
        if self.is_suspect || last.offset <= SMALL_FILE {
            return None;
        }
        let seconds = next.pts.ticks_since(last.pts) as f64 / TICKS_PER_SECOND;
        let expected = (next.offset - last.offset) as f64 / self.bytes_per_second?;
        let step = self.step as f64 / UNITS_PER_SECOND;
        let whole = (seconds / step).round() * step;
        let fits_bytes = (seconds / expected - 1.0).abs() < RATE_TOLERANCE;
        let is_whole_frames = (seconds - whole).abs() * TICKS_PER_SECOND <= ROUNDING_TICKS as f64;
        // A longer step may hide a splice, which the output closes up.
        let is_short = seconds <= MAX_HOLE.to_duration().as_secs_f64();
        (fits_bytes && is_whole_frames && is_short).then(|| Duration::from_secs_f64(whole))
    }
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
