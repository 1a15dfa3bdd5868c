//! The inverse transform, its window and the overlap of blocks (clause 6.9).
//!
//! The 512 samples of an inverse MDCT are a DCT-IV of 256, mirrored. Its upper half overlaps the
//! block before and its lower half the block after. Two short transforms give one half each.

use super::{BINS, Spectrum};
use crate::dsp::vector::{LANES, Lanes, Simd, SimdBase, load, vectorised};
use crate::dsp::{Dct4, kaiser_bessel_slope};

const HALF: usize = BINS / 2;
const VECTORS: usize = HALF / LANES;
/// The forward transform is negated, and halved for headroom.
const SCALE: f64 = -2.0;
/// Of the Kaiser-Bessel derived window that Table 6.33 lists.
const ALPHA: f64 = 5.0;

/// What one channel's last block adds to its next.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Overlap([Lanes; VECTORS]);

#[repr(C, align(32))]
pub(super) struct FilterBank {
    /// The first half of the window's rise, and its second half backwards.
    window: [[Lanes; VECTORS]; 2],
    transformed: Spectrum,
    samples: [f32; BINS],
    long: Dct4,
    short: Dct4,
}

impl Default for FilterBank {
    fn default() -> Self {
        let rise = kaiser_bessel_slope(ALPHA, BINS);
        let mut window = [[Lanes::default(); VECTORS]; 2];
        for n in 0..HALF {
            window[0].as_flattened_mut()[n] = rise[n];
            window[1].as_flattened_mut()[n] = rise[BINS - 1 - n];
        }
        let (long, short) = (Dct4::new(BINS, SCALE), Dct4::new(HALF, SCALE));
        Self { window, transformed: [0.0; BINS], samples: [0.0; BINS], long, short }
    }
}

impl FilterBank {
    /// The next samples of the channel that `overlap` belongs to.
    pub fn synthesise(
        &mut self,
        spectrum: &Spectrum,
        is_switched: bool,
        gain: f32,
        overlap: &mut Overlap,
    ) -> &[f32; BINS] {
        if spectrum.iter().all(|&value| value == 0.0) {
            self.transformed.fill(0.0);
        } else if is_switched {
            let pairs = spectrum.as_chunks::<2>().0;
            for (half, output) in self.transformed.chunks_exact_mut(HALF).rev().enumerate() {
                let input: [f32; HALF] = std::array::from_fn(|bin| pairs[bin][half]);
                self.short.transform(&input, output);
            }
        } else {
            self.long.transform(spectrum, &mut self.transformed);
        }
        vectorised!(simd => self.overlap_and_add(simd, gain, overlap));
        &self.samples
    }

    #[inline(always)]
    fn overlap_and_add<S: Simd>(&mut self, simd: S, gain: f32, overlap: &mut Overlap) {
        let (later, current) = self.transformed.as_chunks::<LANES>().0.split_at(VECTORS);
        let samples = self.samples.as_chunks_mut::<LANES>().0;
        for n in 0..VECTORS {
            let mirror = VECTORS - 1 - n;
            let (new, old) = (load(simd, &current[n]) * gain, load(simd, &overlap.0[n]));
            let (low, high) = (load(simd, &self.window[0][n]), load(simd, &self.window[1][n]));
            samples[n] = (new * low + old * high).to_array();
            samples[VECTORS + mirror] = (old * low - new * high).reverse().to_array();
            overlap.0[n] = (load(simd, &later[mirror]).reverse() * -gain).to_array();
        }
    }
}
