//! The 32-band analysis bank (ISO/IEC 14496-3, 4.6.18.4.1).
//!
//! The 64 windowed samples of a slot are folded into 32 complex points. Their Fourier transform
//! holds the even subbands, and then the conjugates of the odd ones, backwards. Two slots are
//! transformed together, which makes a square of eight vectors.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use super::{CORE_SUBBANDS, FULL_SCALE, MAX_SLOTS, SUBBANDS, Slot, transposed, window, zero};
use crate::dsp::butterflies::{dft4, dft8};
use crate::dsp::vector::{
    Complex, ComplexLanes, LANES, Lanes, Select, Simd, SimdBase, f32x8, load, vectorised,
};

/// The vectors of samples in a slot.
const STEP: usize = CORE_SUBBANDS / LANES;
/// The vectors of earlier samples that the window covers.
const HISTORY: usize = 9 * STEP;
/// Samples outside this range count as zero, so that no product of four is infinite or subnormal.
const SMALLEST: f32 = 1e-12;
const LARGEST: f32 = 64.0;

struct Tables {
    /// For each of five runs of 64 samples, oldest first: the weights of its two halves.
    window: [[ComplexLanes; STEP]; 5],
    /// The turns before the transform and between its stages.
    before: [ComplexLanes; STEP],
    between: [ComplexLanes; STEP],
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let weights = |first: usize| from_fn(|lane| window::coefficient(2 * (319 - first - lane)));
    let run =
        |first: usize| ComplexLanes { re: weights(first), im: weights(first + 32).map(|it| -it) };
    Tables {
        window: from_fn(|index| from_fn(|row| run(64 * index + LANES * row))),
        before: from_fn(|row| {
            ComplexLanes::polar(1.0, |lane| -PI / 64.0 * (LANES * row + lane) as f64)
        }),
        between: from_fn(|row| ComplexLanes::polar(1.0, |lane| -TAU / 32.0 * (row * lane) as f64)),
    }
});

#[repr(C, align(32))]
pub(in crate::aac) struct Analysis {
    samples: [Lanes; HISTORY + MAX_SLOTS * STEP],
    folded: [[ComplexLanes; STEP]; MAX_SLOTS],
    /// The turn after the transform, and the same with zeros from the crossover up.
    all_after: [ComplexLanes; STEP],
    after: [ComplexLanes; STEP],
    crossover: usize,
    tables: &'static Tables,
    /// The history is all zeros.
    is_silent: bool,
}

impl Analysis {
    pub fn new() -> Self {
        let angle = |subband: usize| PI / 32.0 * (subband as f64 + 0.5) * 62.75;
        let after =
            from_fn(|row| ComplexLanes::polar(2.0 * FULL_SCALE, |lane| angle(LANES * row + lane)));
        Self {
            samples: [[0.0; _]; _],
            folded: Default::default(),
            all_after: after,
            after,
            crossover: CORE_SUBBANDS,
            tables: &TABLES,
            is_silent: true,
        }
    }

    fn set_crossover(&mut self, crossover: usize) {
        self.crossover = crossover;
        self.after = self.all_after;
        for subband in crossover..CORE_SUBBANDS {
            let turn = &mut self.after[subband / LANES];
            (turn.re[subband % LANES], turn.im[subband % LANES]) = (0.0, 0.0);
        }
    }

    /// Fills an even number of `slots`, each from 32 samples, and leaves the subbands from
    /// `crossover` up silent. Returns the largest sample's size.
    pub fn split(&mut self, input: &[f32], crossover: usize, slots: &mut [Slot]) -> f32 {
        if crossover != self.crossover {
            self.set_crossover(crossover);
        }
        vectorised!(simd => self.split_with(simd, input.as_chunks().0, slots))
    }

    #[inline(always)]
    fn split_with<S: Simd>(&mut self, simd: S, input: &[Lanes], slots: &mut [Slot]) -> f32 {
        let nothing = f32x8::splat(simd, 0.0);
        let mut peak = nothing;
        for (kept, samples) in self.samples[HISTORY..].iter_mut().zip(input) {
            let samples = load(simd, samples);
            let is_usable = samples.abs().simd_ge(SMALLEST) & samples.abs().simd_le(LARGEST);
            let samples = is_usable.select(samples, nothing);
            peak = peak.max(samples.abs());
            *kept = samples.to_array();
        }
        let peak = peak.reduce_max();

        if peak == 0.0 && self.is_silent {
            slots.fill(Slot::SILENT);
            return peak;
        }
        for row in 0..STEP {
            self.fold(simd, row, slots.len());
        }
        for (folded, pair) in self.folded.as_chunks().0.iter().zip(slots.as_chunks_mut().0) {
            self.transform(simd, folded, pair);
        }
        self.samples.copy_within(input.len()..input.len() + HISTORY, 0);
        self.is_silent = peak == 0.0;
        peak
    }

    /// Works out vector `row` of each slot's 32 points.
    #[inline(always)]
    fn fold<S: Simd>(&mut self, simd: S, row: usize, slots: usize) {
        let mut weights = [zero(simd); 5];
        for (weights, run) in weights.iter_mut().zip(&self.tables.window) {
            *weights = run[row].load(simd);
        }
        let (turn, samples) =
            (self.tables.before[row].load(simd), self.samples.as_chunks::<STEP>().0);
        for slot in 0..slots.min(MAX_SLOTS) {
            let mut sum = zero(simd);
            for (run, weights) in weights.iter().enumerate() {
                let term = Complex {
                    re: load(simd, &samples[slot + 2 * run][row]) * weights.re,
                    im: load(simd, &samples[slot + 2 * run + 1][row]) * weights.im,
                };
                sum = if run == 0 { term } else { sum + term };
            }
            self.folded[slot][row] = (sum * turn).stored();
        }
    }

    #[inline(always)]
    fn transform<S: Simd>(
        &self,
        simd: S,
        folded: &[[ComplexLanes; STEP]; 2],
        slots: &mut [Slot; 2],
    ) {
        let [a, b, c, d] = self.first_stage(simd, &folded[0]);
        let [e, f, g, h] = self.first_stage(simd, &folded[1]);
        // Each half of a vector now belongs to one slot.
        let points = dft8(transposed([a, b, c, d, e, f, g, h]));
        for row in 0..STEP {
            let (even, odd) = (points[row], points[LANES - 1 - row]);
            let re = even.re.interleave(reverse_halves(odd.re));
            let im = even.im.interleave(reverse_halves(-odd.im));
            let turn = self.after[row].load(simd);
            slots[0].store(LANES * row, Complex { re: re.0, im: im.0 } * turn);
            slots[1].store(LANES * row, Complex { re: re.1, im: im.1 } * turn);
        }
        for first in (CORE_SUBBANDS..SUBBANDS).step_by(LANES) {
            slots[0].store(first, zero(simd));
            slots[1].store(first, zero(simd));
        }
    }

    #[inline(always)]
    fn first_stage<S: Simd>(
        &self,
        simd: S,
        [a, b, c, d]: &[ComplexLanes; STEP],
    ) -> [Complex<S>; STEP] {
        let mut points = dft4([a.load(simd), b.load(simd), c.load(simd), d.load(simd)]);
        for (row, point) in points.iter_mut().enumerate().skip(1) {
            *point = *point * self.tables.between[row].load(simd);
        }
        points
    }
}

#[inline(always)]
fn reverse_halves<S: Simd>(lanes: f32x8<S>) -> f32x8<S> {
    lanes.reverse().rotate_elements_left::<4>()
}
