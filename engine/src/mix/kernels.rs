//! The loops over samples, compiled for AVX2 as well as the baseline and chosen at run time.
//!
//! None fuses a multiply and an add, so every machine gives the same samples.

use multiversion::multiversion;
use rxmix_codecs::dsp::vector::*;

use crate::model::MAX_CHANNELS;

pub(super) const LANE_NUMBERS: Lanes = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

/// One input channel's part in an output channel. Its gain at frame `n` of a glide is
/// `gain + n * step`, which does not depend on where the glide was cut into spans.
#[derive(Clone, Copy, Default)]
pub(super) struct Term<'a> {
    pub samples: &'a [f32],
    pub gain: f32,
    pub step: f32,
}

/// Sets `out` to the sum of `terms`, starting at frame `first` of the glide. Gives its peak.
#[inline(always)]
pub(super) fn sum<S: Simd>(simd: S, out: &mut [f32], terms: &[Term<'_>], first: i32) -> f32 {
    // Two terms to a pass, so that the usual programme and narration take only one.
    let (mut peak, rest) = match *terms {
        [] => (pass::<S, 0, false>(simd, out, [], first), terms),
        [a, b, ref rest @ ..] if rest.len() % 2 == 0 => {
            (pass::<S, 2, false>(simd, out, [a, b], first), rest)
        }
        [a, ref rest @ ..] => (pass::<S, 1, false>(simd, out, [a], first), rest),
    };
    for &pair in rest.as_chunks::<2>().0 {
        peak = pass::<S, 2, true>(simd, out, pair, first);
    }
    peak
}

/// Adds `terms` to `out` if it `KEEPS` that, and otherwise to silence. Gives the peak.
#[inline(always)]
fn pass<S: Simd, const N: usize, const KEEPS: bool>(
    simd: S,
    out: &mut [f32],
    terms: [Term; N],
    first: i32,
) -> f32 {
    let (vectors, rest) = out.as_chunks_mut::<LANES>();
    let mut inputs: [&[Lanes]; N] = [&[]; N];
    for (input, term) in inputs.iter_mut().zip(&terms) {
        *input = &term.samples.as_chunks().0[..vectors.len()];
    }
    let is_gliding = terms.iter().any(|term| term.step != 0.0);
    let silence = f32x8::splat(simd, 0.0);
    let (mut frames, mut peaks) = (load(simd, &LANE_NUMBERS) + first as f32, silence);
    for index in 0..vectors.len() {
        let mut sums = if KEEPS { load(simd, &vectors[index]) } else { silence };
        for term in 0..N {
            let mut gains = f32x8::splat(simd, terms[term].gain);
            if is_gliding {
                gains += frames * terms[term].step;
            }
            sums += load(simd, &inputs[term][index]) * gains;
        }
        vectors[index] = sums.to_array();
        peaks = peaks.max(sums.abs());
        frames += LANES as f32;
    }
    let mut peak = peaks.reduce_max();
    for (n, out) in (vectors.len() * LANES..).zip(rest) {
        let (frame, start) = ((first + n as i32) as f32, if KEEPS { *out } else { 0.0 });
        *out =
            terms.iter().fold(start, |sum, it| sum + it.samples[n] * (it.gain + frame * it.step));
        peak = peak.max(out.abs());
    }
    peak
}

/// Fills `out` with frames from `planes`.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn interleave(out: &mut [f32], planes: &[&[f32]]) {
    match planes.len() {
        1 => interleave_n::<1>(out, planes),
        2 => interleave_n::<2>(out, planes),
        3 => interleave_n::<3>(out, planes),
        4 => interleave_n::<4>(out, planes),
        5 => interleave_n::<5>(out, planes),
        6 => interleave_n::<6>(out, planes),
        7 => interleave_n::<7>(out, planes),
        _ => interleave_n::<MAX_CHANNELS>(out, planes),
    }
}

#[inline(always)]
fn interleave_n<const N: usize>(out: &mut [f32], planes: &[&[f32]]) {
    let frames = out.as_chunks_mut::<N>().0;
    let planes: [&[f32]; N] = std::array::from_fn(|channel| &planes[channel][..frames.len()]);
    for (n, frame) in frames.iter_mut().enumerate() {
        for channel in 0..N {
            frame[channel] = planes[channel][n];
        }
    }
}
