//! Small operations on vectors of subband samples.

use fearless_simd::mask32x8;

use crate::dsp::vector::{Complex, LANES, Select, Simd, SimdBase, f32x8, load};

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

/// Lane `j` of row `i` becomes lane `i` of row `j`.
#[inline(always)]
pub(in crate::aac) fn transposed<S: Simd>(mut rows: [Complex<S>; LANES]) -> [Complex<S>; LANES] {
    let (mut re, mut im) = ([rows[0].re; LANES], [rows[0].im; LANES]);
    for (index, row) in rows.iter().enumerate() {
        (re[index], im[index]) = (row.re, row.im);
    }
    let (re, im) = (transpose(re), transpose(im));
    for (index, row) in rows.iter_mut().enumerate() {
        *row = Complex { re: re[index], im: im[index] };
    }
    rows
}

/// The same for real numbers. Only the last step crosses the middle of a vector, which is slow.
#[inline(always)]
pub(in crate::aac) fn transpose<S: Simd>(mut rows: [f32x8<S>; LANES]) -> [f32x8<S>; LANES] {
    for _ in 0..2 {
        for [a, b, c, d] in rows.as_chunks_mut().0 {
            ((*a, *b), (*c, *d)) = (interleave_halves(*a, *c), interleave_halves(*b, *d));
        }
    }
    for row in 0..LANES / 2 {
        let simd = rows[row].simd;
        let (top, bottom) = (simd.split_f32x8(rows[row]), simd.split_f32x8(rows[row + 4]));
        rows[row] = simd.combine_f32x4(top.0, bottom.0);
        rows[row + 4] = simd.combine_f32x4(top.1, bottom.1);
    }
    rows
}

/// Interleaves as if each half were a vector of its own.
#[inline(always)]
fn interleave_halves<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
    let simd = a.simd;
    let (a, b) = (simd.split_f32x8(a), simd.split_f32x8(b));
    let (low, high) = (a.0.interleave(b.0), a.1.interleave(b.1));
    (simd.combine_f32x4(low.0, high.0), simd.combine_f32x4(low.1, high.1))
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
