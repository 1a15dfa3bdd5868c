//! The noise of dither and of spectral extension.

use super::BINS;

/// The powers of a multiplier that is known to be good for 32 bits (L'Ecuyer, 1999).
static POWERS: [u32; BINS] = {
    let (mut powers, mut bin) = ([1u32; BINS], 1);
    while bin < BINS {
        powers[bin] = powers[bin - 1].wrapping_mul(741_103_597);
        bin += 1;
    }
    powers
};

/// Gives fresh noise for each spectrum of a sync frame.
#[derive(Default)]
pub(super) struct NoiseSource(u64);

impl NoiseSource {
    /// Seeded by the CRC, and by some audio in case the encoder leaves that out.
    pub fn for_frame(bytes: &[u8]) -> Self {
        let seed = bytes[bytes.len() / 4..].iter().take(6).chain(bytes.iter().rev().take(2));
        Self(seed.fold(0, |seed, &byte| seed << 8 | u64::from(byte)))
    }

    /// One step of SplitMix64.
    pub fn draw(&mut self) -> Noise {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        Noise((mixed >> 32) as u32 | 1)
    }
}

/// A multiplicative generator that can jump to any bin, so that loops over bins vectorise.
#[derive(Clone, Copy, Default)]
pub(super) struct Noise(u32);

impl Noise {
    /// For the bins from `first` on, uniform from `-peak` to `peak`.
    #[inline(always)]
    pub fn run<const COUNT: usize>(self, first: usize, peak: f32) -> [f32; COUNT] {
        let scale = peak / (1u32 << 31) as f32;
        let mut values = [0.0; COUNT];
        for (value, &power) in values.iter_mut().zip(&POWERS[first..first + COUNT]) {
            *value = self.0.wrapping_mul(power) as i32 as f32 * scale;
        }
        values
    }
}
