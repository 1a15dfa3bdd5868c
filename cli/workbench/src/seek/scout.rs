//! An engine that counts the audio in part of a file, by the rules that it plays by.

use std::time::Duration;

use anyhow::Result;
use rxmix::{Config, Controls, Faults, Feeder, Pts};

use crate::input::Input;

/// How much is fed between two looks at what has been found.
const SLICE: u64 = 4096;

/// What the audio between two places in the file comes to.
#[derive(Clone, Copy)]
pub struct Count {
    pub end_offset: u64,
    pub end_pts: Pts,
    pub length: Duration,
    pub has_hole: bool,
    pub has_splice: bool,
}

impl Count {
    /// It is right only if there is no splice.
    pub fn first_pts(self) -> Pts {
        let ticks = self.length.as_secs_f64() * f64::from(Pts::TICKS_PER_SECOND);
        self.end_pts.offset(-ticks.round() as i64)
    }
}

pub struct Scout {
    feeder: Feeder,
    controls: Controls,
    /// Where the count began, and where it has got to.
    span: Option<(u64, u64)>,
    faults_before: Faults,
}

impl Scout {
    pub fn new(config: Config) -> Result<Self> {
        let (feeder, _, controls) = rxmix::open(config)?;
        Ok(Self { feeder, controls, span: None, faults_before: Faults::default() })
    }

    /// Counts from the offset `from` until there is some audio.
    pub fn sample(&mut self, from: u64, input: &mut Input) -> Result<Option<Count>> {
        self.faults_before = self.controls.faults();
        let end = feed_until_audio(from, input, &mut self.feeder)?;
        self.span = Some((from, end));
        Ok(self.count(end))
    }

    /// Counts from the offset `from` to `to`, going on from the last count if it began there too.
    pub fn measure(&mut self, from: u64, to: u64, input: &mut Input) -> Result<Option<Count>> {
        if self.span.is_none_or(|(began, _)| began != from) {
            self.sample(from, input)?;
        }
        let mut end = self.span.map_or(from, |(_, end)| end);
        if end < to {
            end = feed(end, input, &mut self.feeder, |_, offset| offset >= to)?;
        }
        self.span = Some((from, end));
        Ok(self.count(end))
    }

    fn count(&self, end_offset: u64) -> Option<Count> {
        let ((end_pts, length), faults) = (self.feeder.reach()?, self.controls.faults());
        let has_hole = faults.holes != self.faults_before.holes;
        let has_splice = faults.splices != self.faults_before.splices;
        Some(Count { end_offset, end_pts, length, has_hole, has_splice })
    }
}

/// Starts `feeder` afresh at `offset`, to decode nothing, and says where it found audio.
pub fn feed_until_audio(offset: u64, input: &mut Input, feeder: &mut Feeder) -> Result<u64> {
    feeder.seek(None);
    feeder.skip(Duration::MAX);
    feed(offset, input, feeder, |feeder, _| feeder.reach().is_some())
}

/// Feeds from `offset` until `is_done` or the end, and says where that was. It stops only at
/// multiples of [`SLICE`], so that two scouts can stop at the same byte.
fn feed(
    mut offset: u64,
    input: &mut Input,
    feeder: &mut Feeder,
    is_done: impl Fn(&Feeder, u64) -> bool,
) -> Result<u64> {
    input.go_to(offset)?;
    while input.advance()? {
        let mut rest = input.chunk();
        while !rest.is_empty() {
            let length = rest.len().min((SLICE - offset % SLICE) as usize);
            // A feeder that skips everything is never full.
            let taken = feeder.feed(&rest[..length]);
            (rest, offset) = (&rest[taken..], offset + taken as u64);
            if offset.is_multiple_of(SLICE) && is_done(feeder, offset) {
                return Ok(offset);
            }
        }
    }
    Ok(offset)
}
