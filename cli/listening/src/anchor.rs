//! The low-pass anchors of ITU-R BS.1534-3 section 5.1.

use std::f64::consts::{PI, TAU};

use serde::Deserialize;

/// Named as in webMUSHRA's results.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Anchor {
    /// The reference up to 3.5 kHz.
    #[serde(rename = "anchor35")]
    Low,
    /// The reference up to 7 kHz.
    #[serde(rename = "anchor70")]
    Mid,
}

/// The stop band begins this far above the pass band.
const TRANSITION_HZ: f64 = 500.0;

impl Anchor {
    pub fn name(self) -> &'static str {
        match self {
            Self::Low => "anchor35",
            Self::Mid => "anchor70",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::Low, Self::Mid].into_iter().find(|anchor| anchor.name() == name)
    }

    /// Filters interleaved `samples` without delaying them, so that switching stays in step.
    pub fn apply(self, samples: &[f32], channels: usize, rate: u32) -> Vec<f32> {
        let taps = self.taps(f64::from(rate));
        let margin = vec![0.0; taps.len() / 2 * channels];
        let padded = [&margin, samples, &margin].concat();
        let mut filtered = vec![0.0; samples.len()];
        // Tap by tap over chunks that fit the cache, which vectorises for any number of channels.
        const CHUNK: usize = 4096;
        for (chunk, output) in filtered.chunks_mut(CHUNK).enumerate() {
            for (delay, tap) in taps.iter().enumerate() {
                let input = &padded[chunk * CHUNK + delay * channels..][..output.len()];
                for (sum, sample) in output.iter_mut().zip(input) {
                    *sum += tap * sample;
                }
            }
        }
        filtered
    }

    /// A sinc under a Hamming window, whose transition is 3.3 / length wide and 53 dB deep.
    fn taps(self, rate: f64) -> Vec<f32> {
        let pass_hz = if self == Self::Low { 3500.0 } else { 7000.0 };
        let cutoff = (pass_hz + TRANSITION_HZ / 2.0) / rate;
        let half = (3.3 * rate / TRANSITION_HZ / 2.0).ceil() as i32;
        let tap = |n: f64| {
            let sinc = if n == 0.0 { 2.0 * cutoff } else { (TAU * cutoff * n).sin() / (PI * n) };
            sinc * (0.54 + 0.46 * (PI * n / f64::from(half)).cos())
        };
        (-half..=half).map(|n| tap(f64::from(n)) as f32).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The response to an impulse on the right of two channels, in dB, and with its delay if any.
    fn response_db(anchor: Anchor, hz: u32) -> f64 {
        let mut impulse = vec![0.0; 2 * 4001];
        impulse[2 * 2000 + 1] = 1.0;
        let output = anchor.apply(&impulse, 2, 48_000);
        assert!(output.iter().step_by(2).all(|&left| left == 0.0));
        let right = output.iter().skip(1).step_by(2).zip(-2000..);
        let turn = TAU * f64::from(hz) / 48_000.0;
        let in_phase: f64 = right.map(|(&x, n)| f64::from(x) * (turn * f64::from(n)).cos()).sum();
        20.0 * in_phase.abs().log10()
    }

    #[test]
    fn anchors_meet_the_mask_of_bs_1534() {
        for (anchor, pass_hz) in [(Anchor::Low, 3500), (Anchor::Mid, 7000)] {
            for hz in (0..=24_000).step_by(250) {
                let db = response_db(anchor, hz);
                assert!(hz > pass_hz || db.abs() < 0.1, "{db} dB at {hz} Hz");
                assert!(hz < pass_hz + 500 || db < -25.0, "{db} dB at {hz} Hz");
                assert!(hz < pass_hz + 1000 || db < -50.0, "{db} dB at {hz} Hz");
            }
        }
    }
}
