//! The true peak (ITU-R BS.1770 Annex 2), oversampling only the audio that could hold it.

use anyhow::Result;
use ebur128::{EbuR128, Mode};
use rxmix::Decibels;

use rxmix::mux::RATE;

use super::peak::sample_peak;

/// A sine's crest lies at most 3 dB above its samples, at a quarter of the rate. This allows 4 dB.
const MOST_OVERSHOOT: f32 = 1.6;
/// More than the interpolating filter is long.
const HISTORY_FRAMES: usize = 32;

/// Finds the highest level between the samples.
pub struct TruePeak {
    meter: EbuR128,
    channels: usize,
    /// The end of what came before the next samples.
    history: Vec<f32>,
    peak: f32,
}

impl TruePeak {
    /// For interleaved audio at [`RATE`].
    pub fn new(channels: usize) -> Result<Self> {
        let meter = EbuR128::new(channels as u32, RATE, Mode::TRUE_PEAK)?;
        Ok(Self { meter, channels, history: vec![0.0; HISTORY_FRAMES * channels], peak: 0.0 })
    }

    /// Takes any number of whole frames.
    pub fn push(&mut self, samples: &[f32]) -> Result<()> {
        let highest_sample = sample_peak(samples.iter().chain(&self.history).copied());
        if highest_sample * MOST_OVERSHOOT > self.peak {
            // The history takes up the jump from the last audio that was measured.
            self.meter.add_frames_f32(&self.history)?;
            self.meter.add_frames_f32(samples)?;
            for channel in 0..self.channels {
                self.peak = self.peak.max(self.meter.prev_true_peak(channel as u32)? as f32);
            }
        }
        let newest = &samples[samples.len().saturating_sub(self.history.len())..];
        self.history.drain(..newest.len());
        self.history.extend(newest);
        Ok(())
    }

    /// The highest so far, in dBTP.
    pub fn level(&self) -> Decibels {
        Decibels::from_factor(self.peak)
    }
}
