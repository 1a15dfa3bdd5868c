//! Vectors of eight samples, and the choice of instructions for them.
//!
//! A kernel is an `#[inline(always)]` function that is generic over [`Simd`], and is entered
//! through [`vectorised!`]. It must not use `mul_add`, nor a sum across lanes whose order differs
//! between processors. Every path then gives the same samples.

use std::ops::{Add, Mul, Sub};

#[cfg(feature = "aac")]
pub(crate) use fearless_simd::f32x4;
pub use fearless_simd::f32x8;
pub use fearless_simd::prelude::*;

/// The samples in a vector.
pub const LANES: usize = 8;

/// One vector in memory.
pub type Lanes = [f32; LANES];

/// Runs `$body` with `$simd` as AVX2 if the processor has it. Otherwise it is what every processor
/// of the target has: SSE2, NEON, or plain arithmetic.
#[macro_export]
macro_rules! vectorised {
    ($simd:ident => $body:expr) => {{
        use $crate::dsp::vector::Simd as _;
        match $crate::dsp::vector::detect() {
            #[cfg(target_arch = "x86_64")]
            Some($simd) => $simd.vectorize(
                #[inline(always)]
                || $body,
            ),
            _ => {
                let $simd = $crate::dsp::vector::baseline();
                $simd.vectorize(
                    #[inline(always)]
                    || $body,
                )
            }
        }
    }};
}
pub use vectorised;

#[doc(hidden)]
#[cfg(target_arch = "x86_64")]
#[inline]
pub fn detect() -> Option<fearless_simd::Avx2> {
    #[cfg(test)]
    if testing::USES_BASELINE.get() {
        return None;
    }
    fearless_simd::Level::new().as_avx2()
}

#[doc(hidden)]
#[cfg(not(target_arch = "x86_64"))]
pub fn detect() -> Option<()> {
    None
}

#[doc(hidden)]
#[inline]
pub fn baseline() -> impl Simd {
    let level = fearless_simd::Level::baseline();
    cfg_select! {
        target_feature = "sse2" => { level.as_sse2().expect("the target has SSE2") }
        all(target_arch = "aarch64", target_feature = "neon") => {
            level.as_neon().expect("the target has NEON")
        }
        _ => {{
            let _ = level;
            fearless_simd::Fallback::new()
        }}
    }
}

/// From memory to a register.
#[inline(always)]
pub fn load<S: Simd>(simd: S, lanes: &Lanes) -> f32x8<S> {
    f32x8::load_array_ref(simd, lanes)
}

/// Lane `j` of row `i` becomes lane `i` of row `j`. Only the last step crosses the middle of a
/// vector, which is slow.
#[inline(always)]
pub fn transpose<S: Simd>(mut rows: [f32x8<S>; LANES]) -> [f32x8<S>; LANES] {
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

/// [`transpose`] for complex rows.
#[inline(always)]
pub(crate) fn transposed<S: Simd>(mut rows: [Complex<S>; LANES]) -> [Complex<S>; LANES] {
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

/// Interleaves as if each half were a vector of its own.
#[inline(always)]
fn interleave_halves<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
    let simd = a.simd;
    let (a, b) = (simd.split_f32x8(a), simd.split_f32x8(b));
    let (low, high) = (a.0.interleave(b.0), a.1.interleave(b.1));
    (simd.combine_f32x4(low.0, high.0), simd.combine_f32x4(low.1, high.1))
}

/// Eight complex numbers in memory.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub(crate) struct ComplexLanes {
    pub re: Lanes,
    pub im: Lanes,
}

impl ComplexLanes {
    /// Each lane has the magnitude `scale`, and the angle in radians that `angle` gives for it.
    pub fn polar(scale: f64, angle: impl Fn(usize) -> f64) -> Self {
        Self {
            re: std::array::from_fn(|lane| (scale * angle(lane).cos()) as f32),
            im: std::array::from_fn(|lane| (scale * angle(lane).sin()) as f32),
        }
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Complex<S> {
        Complex { re: load(simd, &self.re), im: load(simd, &self.im) }
    }
}

/// Eight complex numbers in registers.
#[derive(Clone, Copy)]
pub(crate) struct Complex<S: Simd> {
    pub re: f32x8<S>,
    pub im: f32x8<S>,
}

impl<S: Simd> Complex<S> {
    #[inline(always)]
    pub fn stored(self) -> ComplexLanes {
        ComplexLanes { re: self.re.to_array(), im: self.im.to_array() }
    }
}

impl<S: Simd> Add for Complex<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for Complex<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<S: Simd> Mul for Complex<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re * other.re - self.im * other.im,
            im: self.re * other.im + self.im * other.re,
        }
    }
}

#[cfg(test)]
pub(crate) mod testing {
    use std::cell::Cell;

    thread_local!(pub(super) static USES_BASELINE: Cell<bool> = const { Cell::new(false) });

    /// Runs `work` as on a processor without AVX2.
    pub fn on_baseline<T>(work: impl FnOnce() -> T) -> T {
        USES_BASELINE.set(true);
        let result = work();
        USES_BASELINE.set(false);
        result
    }
}
