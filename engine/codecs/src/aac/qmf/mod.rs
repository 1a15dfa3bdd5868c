//! The complex QMF banks of SBR (ISO/IEC 14496-3, 4.6.18.4), and the samples between them.
//!
//! Subband samples have the standard's scale, where full scale in time is 32768. A vector holds
//! eight neighbouring subbands of one slot, and is called a column.

mod analysis;
mod lanes;
mod synthesis;
mod window;

pub(super) use self::analysis::Analysis;
pub(super) use self::lanes::{lanes_below, power, scaled, select, transpose, transposed, zero};
pub(super) use self::synthesis::Synthesis;
use crate::dsp::vector::{Complex, LANES, Simd, SimdBase, f32x8};

pub(super) const SUBBANDS: usize = 64;
/// The subbands that the core's samples are split into.
pub(super) const CORE_SUBBANDS: usize = 32;
pub(super) const COLUMNS: usize = SUBBANDS / LANES;
/// The slots in a frame of 1024 samples. One of 960 has 30.
pub(super) const MAX_SLOTS: usize = 32;

const FULL_SCALE: f64 = 32_768.0;

/// A number for each subband.
pub(super) type PerSubband = [f32; SUBBANDS];

/// One sample of each subband. Zeros follow, so that a vector can start at any subband.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Slot {
    pub re: [f32; SUBBANDS + LANES],
    pub im: [f32; SUBBANDS + LANES],
}

impl Slot {
    pub const SILENT: Self = Self { re: [0.0; _], im: [0.0; _] };

    /// Eight subbands from `first` on.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, first: usize) -> Complex<S> {
        let first = first % SUBBANDS;
        Complex {
            re: f32x8::from_slice(simd, &self.re[first..first + LANES]),
            im: f32x8::from_slice(simd, &self.im[first..first + LANES]),
        }
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, first: usize, samples: Complex<S>) {
        let first = first % SUBBANDS;
        samples.re.store_slice(&mut self.re[first..first + LANES]);
        samples.im.store_slice(&mut self.im[first..first + LANES]);
    }

    /// Silences the subbands from `first` up.
    pub fn clear_from(&mut self, first: usize) {
        self.re[first..].fill(0.0);
        self.im[first..].fill(0.0);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    fn assert_close(pairs: impl Iterator<Item = (f32, f64)>) {
        let (mut signal, mut error) = (0.0, 0.0);
        for (got, expected) in pairs {
            signal += expected * expected;
            error += (expected - f64::from(got)).powi(2);
        }
        assert!(error < signal * 1e-12, "{}", error / signal);
    }

    fn scatter(n: usize) -> f32 {
        ((n * n * 37) % 101) as f32 / 100.0 - 0.5
    }

    #[test]
    fn analysis_follows_the_definition() {
        let input = Vec::from_iter((0..1920).map(scatter));
        let (mut bank, mut slots) = (Analysis::new(), [Slot::SILENT; 60]);
        for (frame, slots) in input.chunks(960).zip(slots.chunks_mut(30)) {
            bank.split(frame, 32, slots);
        }
        let expected = |slot: usize, band: usize, part: fn(f64) -> f64| {
            let term = |n: usize| {
                let sample = (32 * slot + 31).checked_sub(n).map_or(0.0, |at| input[at]);
                let angle = PI / 64.0 * (band as f64 + 0.5) * (2.0 * (n % 64) as f64 - 0.5);
                2.0 * FULL_SCALE * f64::from(sample * window::coefficient(2 * n)) * part(angle)
            };
            (0..320).map(term).sum::<f64>()
        };
        assert_close((0..60 * 32).map(|at| (at / 32, at % 32)).flat_map(|(slot, band)| {
            let Slot { re, im } = &slots[slot];
            [(re[band], expected(slot, band, f64::cos)), (im[band], expected(slot, band, f64::sin))]
        }));
    }

    #[test]
    fn synthesis_follows_the_definition_at_both_rates() {
        let mut slots = [Slot::SILENT; 12];
        for at in 0..slots.len() * 64 {
            slots[at / 64].re[at % 64] = scatter(at);
            slots[at / 64].im[at % 64] = scatter(at + 17);
        }
        for (bands, offset) in [(64, 255.0), (32, 127.5)] {
            let v = |slot: &Slot, n: usize| {
                let term = |k: usize| {
                    let angle =
                        PI / (2 * bands) as f64 * (k as f64 + 0.5) * (2.0 * n as f64 - offset);
                    f64::from(slot.re[k]) * angle.cos() - f64::from(slot.im[k]) * angle.sin()
                };
                (0..bands).map(term).sum::<f64>() / 64.0 / FULL_SCALE
            };
            let expected = |slot: usize, n: usize| {
                let term = |age: usize| {
                    let weight = window::coefficient(64 * age + 64 / bands * n);
                    f64::from(weight) * v(&slots[slot - age], age % 2 * bands + n)
                };
                (0..=slot.min(9)).map(term).sum::<f64>()
            };
            let (mut bank, mut output) = (Synthesis::new(bands == 32), vec![0.0; 12 * bands]);
            for (slots, output) in slots.chunks(6).zip(output.chunks_mut(6 * bands)) {
                bank.join(slots, None, output);
            }
            assert_close((0..12 * bands).map(|at| (output[at], expected(at / bands, at % bands))));
        }
    }
}
