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
    out.fill(0.0);
    for &Term { samples, gain, step } in terms {
        let pairs = out.iter_mut().zip(samples);
        if step == 0.0 {
            pairs.for_each(|(out, sample)| *out += sample * gain);
        } else {
            for (n, (out, sample)) in pairs.enumerate() {
                *out += sample * (gain + first.wrapping_add(n as i32) as f32 * step);
            }
        }
    }
    // Without their signs, floats are ordered as their bits are, and integers vectorise better.
    f32::from_bits(out.iter().fold(0, |peak, sample| peak.max(sample.to_bits() & 0x7FFF_FFFF)))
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
