//! Signals, and measurements of them.

use std::f64::consts::TAU;
use std::ops::Range;

/// The rate of every test that does not say otherwise.
pub const RATE: u32 = 48_000;

/// Interleaved samples.
#[derive(Clone, Default, PartialEq)]
pub struct Audio {
    /// Samples in a frame.
    pub channels: usize,
    /// Frames in a second.
    pub rate: u32,
    /// The samples.
    pub samples: Vec<f32>,
}

impl Audio {
    /// `frames` at 48 kHz, from a function of the frame and the channel.
    pub fn from_fn(channels: usize, frames: usize, sample: impl Fn(usize, usize) -> f32) -> Self {
        let samples = (0..frames * channels).map(|n| sample(n / channels, n % channels)).collect();
        Self { channels, rate: RATE, samples }
    }

    /// One sine of peak 0.1 for each channel.
    pub fn tones(hertz: &[f64], seconds: f64) -> Self {
        Self::tones_at(RATE, hertz, seconds)
    }

    /// As [`Self::tones`], at another rate.
    pub fn tones_at(rate: u32, hertz: &[f64], seconds: f64) -> Self {
        let per_second = f64::from(rate);
        let sine =
            |n, channel: usize| (0.1 * (TAU * hertz[channel] * n as f64 / per_second).sin()) as f32;
        Self { rate, ..Self::from_fn(hertz.len(), (seconds * per_second).round() as usize, sine) }
    }

    /// From little-endian floats.
    pub fn from_f32_bytes(channels: usize, rate: u32, bytes: &[u8]) -> Self {
        let samples = bytes.as_chunks().0.iter().map(|&it| f32::from_le_bytes(it)).collect();
        Self { channels, rate, samples }
    }

    /// As little-endian floats.
    pub fn to_f32_bytes(&self) -> Vec<u8> {
        self.samples.iter().flat_map(|sample| sample.to_le_bytes()).collect()
    }

    /// Its length in frames.
    pub fn frames(&self) -> usize {
        self.samples.len() / self.channels.max(1)
    }

    /// Its length.
    pub fn seconds(&self) -> f64 {
        self.frames() as f64 / f64::from(self.rate)
    }

    /// One sample.
    pub fn at(&self, frame: usize, channel: usize) -> f32 {
        self.samples[frame * self.channels + channel]
    }

    /// One channel's samples.
    pub fn channel(&self, channel: usize) -> Vec<f32> {
        self.samples.iter().skip(channel).step_by(self.channels).copied().collect()
    }

    /// The part between two frames.
    pub fn frame_range(&self, frames: Range<usize>) -> Self {
        let samples =
            self.samples[frames.start * self.channels..frames.end * self.channels].to_vec();
        Self { samples, ..*self }
    }

    /// The part between two times in seconds.
    pub fn span(&self, seconds: Range<f64>) -> Self {
        let frame = |time: f64| (time * f64::from(self.rate)).round() as usize;
        self.frame_range(frame(seconds.start)..frame(seconds.end))
    }

    /// From the first frame that is not silent to the last.
    pub fn trimmed(&self) -> Self {
        let mut frames = self.samples.chunks(self.channels);
        let sounds = |frame: &[f32]| frame.iter().any(|&it| it != 0.0);
        let first = frames.clone().position(sounds).unwrap_or(0);
        self.frame_range(first..frames.rposition(sounds).map_or(0, |last| last + 1))
    }

    /// The peak amplitude of the sine at `hertz` in a channel, through a Hann window.
    pub fn amplitude(&self, channel: usize, hertz: f64) -> f64 {
        let (mut real, mut imaginary) = (0.0, 0.0);
        let length = self.frames() as f64;
        for (n, sample) in self.channel(channel).into_iter().enumerate() {
            let weighted = f64::from(sample) * (1.0 - (TAU * (n as f64 + 0.5) / length).cos());
            let (sin, cos) = (TAU * hertz * n as f64 / f64::from(self.rate)).sin_cos();
            (real, imaginary) = (real + weighted * cos, imaginary + weighted * sin);
        }
        2.0 * real.hypot(imaginary) / length
    }

    /// The level in dB of the sine at `hertz`, relative to the peak of 0.1 that test tones have.
    pub fn tone_db(&self, channel: usize, hertz: f64) -> f64 {
        decibels(self.amplitude(channel, hertz) / 0.1)
    }

    /// The highest magnitude; infinite if a sample is not a number.
    pub fn peak(&self) -> f32 {
        let magnitude = |sample: &f32| if sample.is_nan() { f32::INFINITY } else { sample.abs() };
        self.samples.iter().map(magnitude).fold(0.0, f32::max)
    }

    /// The largest second difference in any channel. A click shows in it and a tone hardly does: a
    /// sine gives its amplitude times the square of its radians per sample.
    pub fn roughness(&self) -> f32 {
        let (all, step) = (&self.samples, self.channels);
        let bend = |n: usize| (all[n] - 2.0 * all[n - step] + all[n - 2 * step]).abs();
        (2 * step..all.len()).map(bend).fold(0.0, f32::max)
    }

    /// How far in dB `reference` stands above its difference from this, which must be as long.
    pub fn snr_db(&self, reference: &Self) -> f64 {
        assert_eq!((self.channels, self.frames()), (reference.channels, reference.frames()));
        let (mut signal, mut noise) = (0.0, 0.0);
        for (&ours, &theirs) in self.samples.iter().zip(&reference.samples) {
            signal += f64::from(theirs).powi(2);
            noise += f64::from(ours - theirs).powi(2);
        }
        10.0 * (signal / noise).log10()
    }
}

/// Short, so that a failed comparison does not print every sample.
impl std::fmt::Debug for Audio {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let sum: f64 = self.samples.iter().map(|sample| f64::from(sample.abs())).sum();
        write!(
            f,
            "{} frames of {} channels, magnitudes summing to {sum}",
            self.frames(),
            self.channels
        )
    }
}

/// An amplitude ratio in dB.
pub fn decibels(ratio: f64) -> f64 {
    20.0 * ratio.log10()
}

/// Asserts that `actual` is within `tolerance` of `expected`. Minus infinity expects -60 or less,
/// which is what a coded tone leaves in other channels.
#[track_caller]
pub fn assert_db(actual: f64, expected: f64, tolerance: f64, what: impl std::fmt::Display) {
    let is_close = match expected {
        f64::NEG_INFINITY => actual <= -60.0,
        _ => (actual - expected).abs() <= tolerance,
    };
    assert!(is_close, "{what}: {actual:.3} dB, expected {expected:.3} dB");
}
