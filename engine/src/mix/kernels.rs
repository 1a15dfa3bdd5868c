//! The loops over samples, compiled for AVX2 as well as the baseline and chosen at run time.
//!
//! None fuses a multiply and an add, so every machine gives the same samples.

use multiversion::multiversion;

use crate::layout::MAX_CHANNELS;

/// One input channel's part in an output channel. Its gain at frame `n` of a glide is
/// `gain + n * step`, which does not depend on where the glide was cut into spans.
#[derive(Clone, Copy, Default)]
pub(super) struct Term<'a> {
    pub samples: &'a [f32],
    pub gain: f32,
    pub step: f32,
}

/// Sets `out` to the sum of `terms`, starting at frame `first` of the glide. Gives its peak.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn sum(out: &mut [f32], terms: &[Term<'_>], first: i32) -> f32 {
    let Some((head, rest)) = terms.split_first() else {
        out.fill(0.0);
        return 0.0;
    };
    let mut peak = add(out, head, first, |_| 0.0);
    for term in rest {
        peak = add(out, term, first, |so_far| so_far);
    }
    f32::from_bits(peak)
}

/// Adds `term` to what `keep` leaves of `out`, and gives the bits of the peak: without their signs,
/// floats are ordered as their bits are, and integers vectorise better.
#[inline(always)]
fn add(out: &mut [f32], term: &Term, first: i32, keep: impl Fn(f32) -> f32) -> u32 {
    let &Term { samples, gain, step } = term;
    let (mut peak, mut frame) = (0, first);
    if step == 0.0 {
        for (out, sample) in out.iter_mut().zip(samples) {
            *out = keep(*out) + sample * gain;
            peak = out.abs().to_bits().max(peak);
        }
    } else {
        for (out, sample) in out.iter_mut().zip(samples) {
            *out = keep(*out) + sample * (gain + frame as f32 * step);
            peak = out.abs().to_bits().max(peak);
            frame = frame.wrapping_add(1);
        }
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
