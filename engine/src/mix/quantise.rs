//! From float to integer samples.

use multiversion::multiversion;

/// Turns the mix into integers, with triangular dither, rounding and clamping.
///
/// A sample that needs no rounding gets no dither, so silence stays silent and untouched PCM stays
/// exact. The dither depends only on how many samples came before, not on how they were grouped.
/// Nothing here allocates or waits.
#[derive(Clone, Debug, Default)]
pub struct Quantiser {
    samples_done: u32,
}

impl Quantiser {
    /// Converts as many samples as both slices hold.
    pub fn to_i16(&mut self, samples: &[f32], out: &mut [i16]) {
        to_i16(samples, out, self.count(samples.len().min(out.len())));
    }

    /// As [`Self::to_i16`], to 24-bit values in the low bits of each `i32`.
    pub fn to_i24(&mut self, samples: &[f32], out: &mut [i32]) {
        to_i24(samples, out, self.count(samples.len().min(out.len())));
    }

    fn count(&mut self, samples: usize) -> u32 {
        let first = self.samples_done;
        self.samples_done = first.wrapping_add(samples as u32);
        first
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn to_i16(samples: &[f32], out: &mut [i16], first: u32) {
    for (n, (out, &sample)) in out.iter_mut().zip(samples).enumerate() {
        *out = quantise(sample, 32_768.0, first.wrapping_add(n as u32)) as i16;
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn to_i24(samples: &[f32], out: &mut [i32], first: u32) {
    for (n, (out, &sample)) in out.iter_mut().zip(samples).enumerate() {
        *out = quantise(sample, 8_388_608.0, first.wrapping_add(n as u32));
    }
}

#[inline(always)]
fn quantise(sample: f32, full_scale: f32, index: u32) -> i32 {
    // Adding this leaves a whole number in the low bits of an f64, which vectorises; `as` does not.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    let scaled = f64::from(sample * full_scale);
    let is_whole = (scaled + ROUNDER) - ROUNDER == scaled;
    let dithered = if is_whole { scaled } else { scaled + f64::from(dither(index)) };
    let limit = f64::from(full_scale);
    (dithered.clamp(-limit, limit - 1.0) + ROUNDER).to_bits() as i32
}

/// Noise of triangular density between -1 and 1: the difference of the halves of a hash.
#[inline(always)]
fn dither(index: u32) -> f32 {
    let mut hash = index.wrapping_add(0x9E37_79B9);
    hash = (hash ^ hash >> 16).wrapping_mul(0x85EB_CA6B);
    hash = (hash ^ hash >> 13).wrapping_mul(0xC2B2_AE35);
    hash ^= hash >> 16;
    ((hash >> 16) as i32 - (hash & 0xFFFF) as i32) as f32 / 65_536.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_values_are_exact_and_overloads_are_clamped() {
        let mut out = [0; 6];
        Quantiser::default().to_i24(&[0.0, -1.0, 0.5, 3.0 / 8_388_608.0, 1.0, -7.3], &mut out);
        assert_eq!(out, [0, -8_388_608, 4_194_304, 3, 8_388_607, -8_388_608]);
    }

    /// Triangular dither leaves an error with no bias and a variance of 1/4, whatever the signal.
    #[test]
    fn the_error_is_independent_of_the_signal() {
        for level in [0.1, 0.25, 0.5, -100.8] {
            let mut out = vec![0; 200_000];
            Quantiser::default().to_i16(&vec![level / 32_768.0; out.len()], &mut out);
            let errors = || out.iter().map(|&value| f64::from(value) - f64::from(level));
            let mean = errors().sum::<f64>() / out.len() as f64;
            let variance = errors().map(|error| error * error).sum::<f64>() / out.len() as f64;
            assert!(mean.abs() < 0.005 && (variance - 0.25).abs() < 0.005, "{mean} {variance}");
        }
    }
}
