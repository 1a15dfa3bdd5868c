//! The adaptive hybrid transform: each bin's six mantissas sent together, as a DCT (clause E.2.4).

use std::f32::consts::SQRT_2;
use std::hint::select_unpredictable;
use std::ops::Range;

use fearless_simd::i32x8;

use super::codebooks::vector;
use crate::ac3::decoder::mantissas::{Mantissas, ONE};
use crate::ac3::decoder::{BINS, MAX_BLOCKS, require};
use crate::bits::BitReader;
use crate::dsp::vector::{LANES, Simd, SimdBase, SimdFloat, SimdInt, f32x8, vectorised};
use crate::seam::{DecodeError, Outcome};

/// hebap, by address (Table E.2.1).
const POINTERS: [u8; 64] = [
    0, 1, 2, 3, 4, 5, 6, 7, 8, 8, 8, 8, 9, 9, 9, 10, 10, 10, 10, 11, 11, 11, 11, 12, 12, 12, 12,
    13, 13, 13, 13, 14, 14, 14, 14, 15, 15, 15, 15, 16, 16, 16, 16, 17, 17, 17, 17, 18, 18, 18, 18,
    18, 18, 18, 18, 19, 19, 19, 19, 19, 19, 19, 19, 19,
];
/// By hebap, the bits of an index into a codebook, or of each mantissa (Table E.2.2).
const BITS: [usize; 20] = [0, 2, 3, 4, 5, 7, 8, 9, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16];
/// From this hebap on, each mantissa has a code of its own.
const FIRST_SCALAR: usize = 8;
/// By gaqmod, the addresses whose bins have a gain: none, hebap 8 to 11, or 8 to 16 (Table E.2.3).
const WITH_GAIN: [Range<u8>; 4] = [0..0, 8..23, 8..43, 8..43];
/// By its bits, the step of a symmetric quantiser from -1 to 1.
static STEPS: [i32; 17] = {
    let (mut steps, mut width) = ([0; 17], 1);
    while width < steps.len() {
        steps[width] = 2 * ONE / ((1 << width) - 1);
        width += 1;
    }
    steps
};

/// One channel's mantissas for each block of the frame.
#[derive(Clone)]
#[repr(align(32))]
pub(super) struct HybridMantissas(pub [Mantissas; MAX_BLOCKS]);

impl Default for HybridMantissas {
    fn default() -> Self {
        Self([[0; BINS]; MAX_BLOCKS])
    }
}

impl HybridMantissas {
    pub fn read(
        &mut self,
        bits: &mut BitReader,
        addresses: &[u8; BINS],
        bins: Range<usize>,
    ) -> Outcome {
        vectorised!(simd => {
            let mut reader = bits.clone();
            self.read_coefficients(&mut reader, addresses, bins.clone())?;
            *bits = reader;
            self.invert(simd, bins.clone());
            Ok(())
        })
    }

    #[inline(always)]
    fn read_coefficients(
        &mut self,
        bits: &mut BitReader,
        addresses: &[u8; BINS],
        bins: Range<usize>,
    ) -> Outcome {
        let gaqmod = bits.size(2);
        let with_gain = WITH_GAIN[gaqmod].clone();
        let count: u8 = addresses.iter().map(|it| u8::from(with_gain.contains(it))).sum();
        let mut gains = read_gains(bits, gaqmod, count.into())?.into_iter();
        for bin in bins {
            let pointer = usize::from(POINTERS[usize::from(addresses[bin])]);
            let width = BITS[pointer];
            let values = if pointer < FIRST_SCALAR {
                vector(pointer, bits.size(width)).map(|it| i32::from(it as i16) * (ONE >> 15))
            } else {
                match with_gain.contains(&addresses[bin]).then(|| gains.next()).flatten() {
                    Some(doublings @ 1..) => read_amplified(bits, width, doublings.into()),
                    _ => read_plain(bits, width),
                }
            };
            for (block, value) in self.0.iter_mut().zip(values) {
                block[bin] = value;
            }
        }
        Ok(())
    }

    /// The inverse DCT of clause E.2.4.5, split into its even and odd terms.
    #[inline(always)]
    fn invert<S: Simd>(&mut self, simd: S, bins: Range<usize>) {
        // The square root of 2 times the cosines of 15, 30 and 75 degrees.
        let [cos_15, cos_30, cos_75] = [1.366_025_4, 1.224_744_9, 0.366_025_4];
        // What lies beside the bins is transformed too, and must stay in range.
        let vectors = bins.start / LANES..bins.end.div_ceil(LANES);
        for block in &mut self.0 {
            block[vectors.start * LANES..bins.start].fill(0);
            block[bins.end..vectors.end * LANES].fill(0);
        }
        for vector in vectors {
            let mut x = [f32x8::splat(simd, 0.0); MAX_BLOCKS];
            for (x, block) in x.iter_mut().zip(&self.0) {
                *x = i32x8::load_array_ref(simd, &block.as_chunks().0[vector]).to_float();
            }
            let outer = x[0] + x[4] * (SQRT_2 / 2.0);
            let even = [outer + x[2] * cos_30, x[0] - x[4] * SQRT_2, outer - x[2] * cos_30];
            let odd = [
                x[1] * cos_15 + x[3] + x[5] * cos_75,
                x[1] - x[3] - x[5],
                x[1] * cos_75 - x[3] + x[5] * cos_15,
            ];
            for block in 0..3 {
                let early: i32x8<S> = (even[block] + odd[block]).to_int();
                let late: i32x8<S> = (even[block] - odd[block]).to_int();
                self.0[block].as_chunks_mut().0[vector] = early.to_array();
                self.0[5 - block].as_chunks_mut().0[vector] = late.to_array();
            }
        }
    }
}

/// How many times the encoder doubled the small mantissas of each of `count` bins (Table E.2.3).
#[inline(always)]
fn read_gains(
    bits: &mut BitReader,
    gaqmod: usize,
    count: usize,
) -> Result<[u8; BINS], DecodeError> {
    let mut gains = [0; BINS];
    if gaqmod < 3 {
        gains[..count].fill_with(|| bits.byte(1) * gaqmod as u8);
        return Ok(gains);
    }
    for group in &mut gains.as_chunks_mut().0[..count.div_ceil(3)] {
        let code = bits.byte(5);
        require(code < 27)?;
        *group = [code / 9, code / 3 % 3, code % 3];
    }
    Ok(gains)
}

/// The first `width` bits of `window`, in two's complement.
#[inline(always)]
fn signed(window: u64, width: usize) -> i32 {
    (window as i64 >> (64 - width)) as i32
}

#[inline(always)]
fn read_plain(bits: &mut BitReader, width: usize) -> [i32; MAX_BLOCKS] {
    let mut values = [0; MAX_BLOCKS];
    for value in &mut values {
        *value = signed(bits.window(), width) * STEPS[width];
        bits.skip(width);
    }
    values
}

/// Small mantissas have short codes. The lowest of those is a tag, and a large mantissa follows it
/// (Table E.2.5).
#[inline(always)]
fn read_amplified(bits: &mut BitReader, width: usize, doublings: usize) -> [i32; MAX_BLOCKS] {
    let (small_width, large_width) = (width - doublings, width + doublings - 2);
    let tag = -1 << (small_width - 1);
    let small_step = ONE >> (width - 1);
    // Large mantissas start where the small ones end.
    let least_large = ONE >> doublings;
    let large_step = STEPS[large_width] - (STEPS[large_width] >> doublings);
    let mut values = [0; MAX_BLOCKS];
    for value in &mut values {
        let window = bits.window();
        let (small, large) =
            (signed(window, small_width), signed(window << small_width, large_width));
        let offset = select_unpredictable(large < 0, large_step - least_large, least_large);
        let is_large = small == tag;
        *value = select_unpredictable(is_large, large * large_step + offset, small * small_step);
        bits.skip(small_width + select_unpredictable(is_large, large_width, 0));
    }
    values
}
