//! Spans of a recording, and times as counts of frames.

use std::time::Duration;

/// The part of a recording that is wanted. The default is all of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    /// From the start of the recording.
    pub start: Duration,
    /// `None` runs to the end.
    pub duration: Option<Duration>,
}

impl Span {
    /// Its length at `rate`, or `u64::MAX` if it has no end.
    pub fn most_frames(self, rate: u32) -> u64 {
        self.duration.map_or(u64::MAX, |duration| frames(duration, rate))
    }
}

/// The nearest whole number of frames.
pub fn frames(length: Duration, rate: u32) -> u64 {
    (length.as_secs_f64() * f64::from(rate)).round() as u64
}

/// How long `frames` last at `rate`.
pub fn duration(frames: u64, rate: u32) -> Duration {
    Duration::from_secs_f64(frames as f64 / f64::from(rate))
}
