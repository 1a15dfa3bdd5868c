//! Small operations on vectors of subband samples.

use fearless_simd::mask32x8;

use crate::dsp::vector::{Complex, Select, Simd, SimdBase, f32x8, load};
pub(in crate::aac) use crate::dsp::vector::{transpose, transposed};

#[inline(always)]
pub(in crate::aac) fn zero<S: Simd>(simd: S) -> Complex<S> {
    Complex { re: f32x8::splat(simd, 0.0), im: f32x8::splat(simd, 0.0) }
}

#[inline(always)]
pub(in crate::aac) fn scaled<S: Simd>(z: Complex<S>, gain: f32x8<S>) -> Complex<S> {
    Complex { re: z.re * gain, im: z.im * gain }
}

/// The squared magnitude.
#[inline(always)]
pub(in crate::aac) fn power<S: Simd>(z: Complex<S>) -> f32x8<S> {
    z.re * z.re + z.im * z.im
}

/// True in the first `count` lanes.
#[inline(always)]
pub(in crate::aac) fn lanes_below<S: Simd>(simd: S, count: usize) -> mask32x8<S> {
    load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]).simd_lt(count as f32)
}

/// `a` where `mask` is true, and `b` elsewhere.
#[inline(always)]
pub(in crate::aac) fn select<S: Simd>(
    mask: mask32x8<S>,
    a: Complex<S>,
    b: Complex<S>,
) -> Complex<S> {
    Complex { re: mask.select(a.re, b.re), im: mask.select(a.im, b.im) }
}
