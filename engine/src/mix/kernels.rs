//! The loops over samples, compiled for AVX2 as well as the baseline and chosen at run time.
//!
//! None fuses a multiply and an add, so every machine gives the same samples.

use multiversion::multiversion;

use crate::model::MAX_CHANNELS;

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
    // Two terms to a pass, so that the usual programme and narration take only one.
    let (mut peak, rest) = match *terms {
        [] => (add(out, [], first, |_| 0.0), terms),
        [a, b, ref rest @ ..] if rest.len() % 2 == 0 => (add(out, [a, b], first, |_| 0.0), rest),
        [a, ref rest @ ..] => (add(out, [a], first, |_| 0.0), rest),
    };
    for &pair in rest.as_chunks::<2>().0 {
        peak = add(out, pair, first, |so_far| so_far);
    }
    f32::from_bits(peak)
}

/// Adds `terms` to what `keep` leaves of `out`, and gives the bits of the peak: without their
/// signs, floats are ordered as their bits are, and integers vectorise better.
#[inline(always)]
fn add<const N: usize>(
    out: &mut [f32],
    terms: [Term; N],
    first: i32,
    keep: impl Fn(f32) -> f32,
) -> u32 {
    if terms.iter().all(|term| term.step == 0.0) {
        pass(out, terms, first, keep, |term, _| term.gain)
    } else {
        pass(out, terms, first, keep, |term, frame| term.gain + frame as f32 * term.step)
    }
}

#[inline(always)]
fn pass<const N: usize>(
    out: &mut [f32],
    mut terms: [Term; N],
    first: i32,
    keep: impl Fn(f32) -> f32,
    gain: impl Fn(&Term, i32) -> f32,
) -> u32 {
    terms.iter_mut().for_each(|term| term.samples = &term.samples[..out.len()]);
    let (mut peak, mut frame) = (0, first);
    for (n, out) in (0..out.len()).zip(out) {
        *out = terms.iter().fold(keep(*out), |sum, it| sum + it.samples[n] * gain(it, frame));
        peak = out.abs().to_bits().max(peak);
        frame = frame.wrapping_add(1);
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
