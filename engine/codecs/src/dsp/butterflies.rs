//! Small forward Fourier transforms, done in all eight lanes at once.

use std::f32::consts::FRAC_1_SQRT_2;

use super::vector::{Complex, Simd};

/// `a - ib` and `a + ib`.
#[inline(always)]
fn turn_and_combine<S: Simd>(a: Complex<S>, b: Complex<S>) -> (Complex<S>, Complex<S>) {
    (Complex { re: a.re + b.im, im: a.im - b.re }, Complex { re: a.re - b.im, im: a.im + b.re })
}

#[inline(always)]
pub(crate) fn dft2<S: Simd>([a, b]: [Complex<S>; 2]) -> [Complex<S>; 2] {
    [a + b, a - b]
}

#[inline(always)]
pub(crate) fn dft4<S: Simd>([a, b, c, d]: [Complex<S>; 4]) -> [Complex<S>; 4] {
    let (even, odd) = (a + c, b + d);
    let (first, third) = turn_and_combine(a - c, b - d);
    [even + odd, first, even - odd, third]
}

#[inline(always)]
pub(crate) fn dft8<S: Simd>(x: [Complex<S>; 8]) -> [Complex<S>; 8] {
    let even = dft4([x[0], x[2], x[4], x[6]]);
    let odd = dft4([x[1], x[3], x[5], x[7]]);
    let (odd_1, odd_3) = (eighth_turn(odd[1]), eighth_turn(odd[3]));
    let (second, sixth) = turn_and_combine(even[2], odd[2]);
    let (third, seventh) = turn_and_combine(even[3], odd_3);
    let (zeroth, fourth) = (even[0] + odd[0], even[0] - odd[0]);
    [zeroth, even[1] + odd_1, second, third, fourth, even[1] - odd_1, sixth, seventh]
}

/// Turns `z` clockwise by 45 degrees.
#[inline(always)]
fn eighth_turn<S: Simd>(z: Complex<S>) -> Complex<S> {
    Complex { re: (z.re + z.im) * FRAC_1_SQRT_2, im: (z.im - z.re) * FRAC_1_SQRT_2 }
}
