//! The rate, sample format and speakers that are agreed with a device.

use std::fmt;
use std::time::Duration;

use rxmix::Layout;

/// What the device is asked to take at a time. It holds two of these: long enough to ride out a
/// busy machine, and short enough for a key to feel prompt.
const PERIOD: Duration = Duration::from_millis(64);

/// What the user asked of the device. What is left open is as the device prefers.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub name: Option<String>,
    pub rate: Option<u32>,
    pub layout: Option<Layout>,
}

impl Request {
    pub(super) fn rate_or(&self, usual: u32) -> u32 {
        self.rate.unwrap_or(usual.clamp(8_000, 384_000))
    }
}

/// The best comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SampleFormat {
    F32,
    I32,
    I24,
    I16,
    U8,
}

impl SampleFormat {
    /// The bits to dither to, unless it is float. 24 are all that a float holds, and more than any
    /// converter resolves.
    pub(super) fn dithered_bits(self) -> Option<u32> {
        match self {
            Self::F32 => None,
            Self::I32 | Self::I24 => Some(24),
            Self::I16 => Some(16),
            Self::U8 => Some(8),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub rate: u32,
    pub format: SampleFormat,
    /// The speakers to mix for.
    pub layout: Layout,
    /// For each of the device's channels, the channel of the mix that feeds it.
    pub routes: Vec<Option<usize>>,
    pub period_frames: u32,
}

impl Plan {
    pub fn period(&self) -> Duration {
        Duration::from_secs(self.period_frames.into()) / self.rate
    }
}

/// The frames to take at a time, within the `limits` that the device states. Limits that leave no
/// choice are only the period of WASAPI's own mixer, which takes a buffer of any size.
pub(super) fn period_frames(rate: u32, limits: Option<(u32, u32)>) -> u32 {
    let frames = (PERIOD.as_secs_f64() * f64::from(rate)) as u32;
    limits
        .filter(|(least, most)| least < most)
        .map_or(frames, |(least, most)| frames.clamp(least, most))
}

/// Such as `stereo, 48000 Hz, f32`.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let format = format!("{:?}", self.format).to_lowercase();
        write!(f, "{}, {} Hz, {format}", self.layout, self.rate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_period_gives_way_to_a_range_and_not_to_a_single_size() {
        let limits = [None, Some((480, 480)), Some((64, 1024)), Some((4096, 8192))];
        assert_eq!(limits.map(|it| period_frames(48_000, it)), [3072, 3072, 1024, 4096]);
    }
}
