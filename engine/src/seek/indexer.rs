//! An engine that counts the audio in part of a file, by the rules that it plays by.

use std::io;
use std::ops::Range;
use std::time::Duration;

use super::source::Source;
use crate::{Config, Controls, Error, Faults, Feeder, Pts};

/// What the audio between two places in the file comes to.
#[derive(Clone, Copy)]
pub(super) struct Count {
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

pub(super) struct Indexer {
    feeder: Feeder,
    controls: Controls,
    /// The bytes that have been counted. `None` after a read has failed.
    counted: Option<Range<u64>>,
    faults_before: Faults,
}

impl Indexer {
    pub fn new(config: Config) -> Result<Self, Error> {
        let (feeder, _, controls) = crate::open(Config { reads_ahead: false, ..config })?;
        Ok(Self { feeder, controls, counted: None, faults_before: Faults::default() })
    }

    /// Counts from the offset `from` until there is some audio.
    pub fn sample(&mut self, from: u64, source: &mut Source) -> io::Result<Option<Count>> {
        let end = self.restart(from, source)?;
        self.counted = Some(from..end);
        Ok(self.count(end))
    }

    /// Counts the audio in `bytes`, going on from the last count if it began there too.
    pub fn measure(&mut self, bytes: Range<u64>, source: &mut Source) -> io::Result<Option<Count>> {
        let mut end = match self.counted.take() {
            Some(counted) if counted.start == bytes.start => counted.end,
            _ => self.restart(bytes.start, source)?,
        };
        if end < bytes.end {
            end = source.feed_until(end, &mut self.feeder, |_, offset| offset >= bytes.end)?;
        }
        self.counted = Some(bytes.start..end);
        Ok(self.count(end))
    }

    fn restart(&mut self, from: u64, source: &mut Source) -> io::Result<u64> {
        self.counted = None;
        self.faults_before = self.controls.faults();
        source.feed_until_audio(from, &mut self.feeder)
    }

    fn count(&self, end_offset: u64) -> Option<Count> {
        let (end_pts, length) = self.feeder.reach()?;
        let faults = self.controls.faults();
        let has_hole = faults.holes != self.faults_before.holes;
        let has_splice = faults.splices != self.faults_before.splices;
        Some(Count { end_offset, end_pts, length, has_hole, has_splice })
    }
}
