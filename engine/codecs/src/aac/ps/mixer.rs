//! Mixes a column to left and right, moving evenly from each matrix to the next (ISO/IEC 14496-3,
//! 8.6.4.6.4).

use std::ops::Range;

use super::matrices::Matrices;
use crate::aac::qmf::{MAX_SLOTS, Slot, scaled, transpose};
use crate::dsp::vector::{Complex, ComplexLanes, LANES, Lanes, Simd, f32x8, load};

/// Where a column of left and right goes.
pub(super) trait Sink {
    fn put<S: Simd>(&mut self, slot: usize, left: Complex<S>, right: Complex<S>);
}

/// For hybrid bands that have yet to be joined.
impl Sink for [&mut [ComplexLanes; MAX_SLOTS]; 2] {
    #[inline(always)]
    fn put<S: Simd>(&mut self, slot: usize, left: Complex<S>, right: Complex<S>) {
        (self[0][slot], self[1][slot]) = (left.stored(), right.stored());
    }
}

/// For the QMF subbands from the given one on.
impl Sink for (&mut [[Slot; MAX_SLOTS]; 2], usize) {
    #[inline(always)]
    fn put<S: Simd>(&mut self, slot: usize, left: Complex<S>, right: Complex<S>) {
        self.0[0][slot].store(self.1, left);
        self.0[1][slot].store(self.1, right);
    }
}

/// One column of a frame.
pub(super) struct Column<'a> {
    pub mono: &'a [ComplexLanes],
    pub decorrelated: &'a [ComplexLanes],
    /// The parameter band of each lane.
    pub bands: &'a [usize; LANES],
    /// The direction in which each lane's phase turns. `None` if every matrix is real.
    pub signs: Option<&'a Lanes>,
}

impl Column<'_> {
    /// `path` has the matrices at the start of the frame and at the end of each envelope, with
    /// their slots.
    #[inline(always)]
    pub fn mix<S: Simd>(&self, simd: S, path: &[(usize, Matrices)], mut sink: impl Sink) {
        let mut from = self.gather(simd, &path[0].1);
        for pair in path.windows(2) {
            let (slots, to) = (pair[0].0..pair[1].0.min(MAX_SLOTS), self.gather(simd, &pair[1].1));
            // Negative frequencies start each envelope from the conjugate matrix, but end it on the
            // matrix itself. That is what FFmpeg's output shows, and no other oracle has phases.
            if let Some(signs) = self.signs {
                for entry in &mut from[4..] {
                    *entry *= load(simd, signs);
                }
            }
            let mut step = to;
            for (step, from) in step.iter_mut().zip(from) {
                *step = (*step - from) * (1.0 / slots.len().max(1) as f32);
            }
            match self.signs {
                None => self.ramp::<S, false>(simd, slots, from, step, &mut sink),
                Some(_) => self.ramp::<S, true>(simd, slots, from, step, &mut sink),
            }
            from = to;
        }
    }

    /// A vector for each entry of the matrix.
    #[inline(always)]
    fn gather<S: Simd>(&self, simd: S, matrices: &Matrices) -> [f32x8<S>; LANES] {
        let mut rows = [load(simd, &matrices[0]); LANES];
        for (row, &band) in rows.iter_mut().zip(self.bands) {
            *row = load(simd, &matrices[band]);
        }
        transpose(rows)
    }

    #[inline(always)]
    fn ramp<S: Simd, const IS_COMPLEX: bool>(
        &self,
        simd: S,
        slots: Range<usize>,
        mut h: [f32x8<S>; LANES],
        step: [f32x8<S>; LANES],
        sink: &mut impl Sink,
    ) {
        let inputs = self.mono[slots.clone()].iter().zip(&self.decorrelated[slots.clone()]);
        for (slot, (mono, decorrelated)) in slots.zip(inputs) {
            for (entry, step) in h.iter_mut().zip(step).take(if IS_COMPLEX { 8 } else { 4 }) {
                *entry += step;
            }
            let (s, d) = (mono.load(simd), decorrelated.load(simd));
            if IS_COMPLEX {
                let left = s * Complex { re: h[0], im: h[4] } + d * Complex { re: h[2], im: h[6] };
                let right = s * Complex { re: h[1], im: h[5] } + d * Complex { re: h[3], im: h[7] };
                sink.put(slot, left, right);
            } else {
                sink.put(
                    slot,
                    scaled(s, h[0]) + scaled(d, h[2]),
                    scaled(s, h[1]) + scaled(d, h[3]),
                );
            }
        }
    }
}
