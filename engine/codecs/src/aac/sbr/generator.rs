//! The HF generator (ISO/IEC 14496-3, 4.6.18.6). It copies core subbands up, through a filter that
//! takes out as much of their tonality as the encoder asks.

use std::ops::Range;

use crate::aac::qmf::{Slot, lanes_below, power, scaled, select, zero};
use crate::aac::syntax::sbr::{Bands, MAX_NOISE_BANDS};
use crate::dsp::vector::{Complex, LANES, Select, Simd, SimdBase, f32x8, vectorised};

/// The earlier slots that the filter looks at.
pub(super) const ORDER: usize = 2;

#[derive(Clone, Copy, Default)]
pub(super) struct Generator {
    /// bs_invf_mode in the last frame, and the chirp factor, of each noise band.
    modes: [u8; MAX_NOISE_BANDS],
    chirps: [f32; MAX_NOISE_BANDS],
}

impl Generator {
    /// Moves the chirp factors on by a frame (4.6.18.6.2). `modes` has an entry for each noise band.
    pub fn follow(&mut self, modes: &[u8]) {
        for ((chirp, last), &mode) in self.chirps.iter_mut().zip(&mut self.modes).zip(modes) {
            let goal = match (std::mem::replace(last, mode), mode) {
                (0, 1) | (1, 0) => 0.6,
                (_, 0) => 0.0,
                (_, 1) => 0.75,
                (_, 2) => 0.9,
                _ => 0.98,
            };
            let inertia = if goal < *chirp { 0.25 } else { 0.09375 };
            let smoothed = (1.0 - inertia) * goal + inertia * *chirp;
            *chirp = if smoothed < 0.015625 { 0.0 } else { smoothed };
        }
    }

    /// Fills the high band in the range `span` of a frame's slots. `slots` starts [`ORDER`] before
    /// the frame, and ends with the last that has been analysed.
    pub fn generate(&self, bands: &Bands, slots: &mut [Slot], span: Range<usize>) {
        vectorised!(simd => self.generate_with(simd, bands, slots, span.clone()));
    }

    #[inline(always)]
    fn generate_with<S: Simd>(
        &self,
        simd: S,
        bands: &Bands,
        slots: &mut [Slot],
        span: Range<usize>,
    ) {
        // Each subband's prediction coefficients, and each subband's chirp factor.
        let mut predictors = [Slot::SILENT; ORDER];
        let mut chirps = Slot::SILENT.re;
        for (edges, chirp) in bands.noise.windows(2).zip(self.chirps) {
            chirps[edges[0]..edges[1]].fill(chirp);
        }
        if self.chirps != [0.0; MAX_NOISE_BANDS] {
            let lowest = bands.patches.iter().map(|it| it.source).min().unwrap_or(0);
            let end = bands.patches.iter().map(|it| it.source + it.target.len()).max().unwrap_or(0);
            for first in (lowest..end).step_by(LANES) {
                let [alpha_0, alpha_1] = predict(simd, slots, first);
                predictors[0].store(first, alpha_0);
                predictors[1].store(first, alpha_1);
            }
        }

        let slots = &mut slots[span.start..span.end + ORDER];
        for patch in &bands.patches {
            for target in patch.target.clone().step_by(LANES) {
                let source = patch.source + target - patch.target.start;
                let chirp = f32x8::from_slice(simd, &chirps[target..target + LANES]);
                let taps = [
                    scaled(predictors[0].load(simd, source), chirp),
                    scaled(predictors[1].load(simd, source), chirp * chirp),
                ];
                copy_up(simd, slots, source, target..patch.target.end, taps);
            }
        }
    }
}

/// Fills eight subbands from the start of `target`. Those past its end are silenced.
#[inline(always)]
fn copy_up<S: Simd>(
    simd: S,
    slots: &mut [Slot],
    source: usize,
    target: Range<usize>,
    taps: [Complex<S>; ORDER],
) {
    let is_inside = lanes_below(simd, target.len());
    let (mut older, mut old) = (slots[0].load(simd, source), slots[1].load(simd, source));
    for slot in &mut slots[ORDER..] {
        let new = slot.load(simd, source);
        slot.store(
            target.start,
            select(is_inside, older * taps[1] + old * taps[0] + new, zero(simd)),
        );
        (older, old) = (old, new);
    }
}

/// `a` times the conjugate of `b`.
#[inline(always)]
fn correlate<S: Simd>(a: Complex<S>, b: Complex<S>) -> Complex<S> {
    Complex { re: a.re * b.re + a.im * b.im, im: a.im * b.re - a.re * b.im }
}

/// The two coefficients that best predict eight subbands, by the covariance method (4.6.18.6.2).
#[inline(always)]
fn predict<S: Simd>(simd: S, slots: &[Slot], first: usize) -> [Complex<S>; ORDER] {
    // The covariances differ only in their first or last term, so the rest is summed once.
    let (oldest, second) = (slots[0].load(simd, first), slots[1].load(simd, first));
    let nothing = zero(simd).re;
    let (mut energy, mut lag_1, mut lag_2) = (nothing, zero(simd), zero(simd));
    let (mut older, mut old) = (second, slots[2].load(simd, first));
    let first_lag_2 = correlate(old, oldest);
    for slot in &slots[3..] {
        let new = slot.load(simd, first);
        energy += power(older);
        lag_1 = lag_1 + correlate(old, older);
        lag_2 = lag_2 + correlate(new, older);
        (older, old) = (old, new);
    }
    let (phi_11, phi_22) = (energy + power(older), energy + power(oldest));
    let (phi_01, phi_12) = (lag_1 + correlate(old, older), lag_1 + correlate(second, oldest));
    let phi_02 = lag_2 + first_lag_2;

    let determinant = phi_22 * phi_11 - power(phi_12) / 1.000_001;
    let alpha_1 = quotient(simd, phi_01 * phi_12 - scaled(phi_02, phi_11), determinant);
    let alpha_0 = quotient(simd, phi_01 + correlate(alpha_1, phi_12), -phi_11);
    let is_stable = power(alpha_0).simd_lt(16.0) & power(alpha_1).simd_lt(16.0);
    [select(is_stable, alpha_0, zero(simd)), select(is_stable, alpha_1, zero(simd))]
}

/// Zero where `divisor` is.
#[inline(always)]
fn quotient<S: Simd>(simd: S, z: Complex<S>, divisor: f32x8<S>) -> Complex<S> {
    let divisor = divisor.simd_eq(0.0).select(f32x8::splat(simd, f32::INFINITY), divisor);
    Complex { re: z.re / divisor, im: z.im / divisor }
}
