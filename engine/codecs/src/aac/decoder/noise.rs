//! Random numbers, for noise substitution (ISO/IEC 14496-3, 4.6.13) and for concealment.

use super::spectrum::Quad;

/// Four of Marsaglia's xorshift generators side by side.
pub(super) struct Noise([u32; 4]);

impl Default for Noise {
    fn default() -> Self {
        Self([0x9E37_79B9, 0x7F4A_7C15, 0xBF58_476D, 0x94D0_49BB])
    }
}

impl Noise {
    /// Evenly spread, and never zero.
    #[inline(always)]
    pub fn quad(&mut self) -> Quad {
        let mut quad = [0.0; 4];
        for (value, state) in quad.iter_mut().zip(&mut self.0) {
            *state ^= *state << 13;
            *state ^= *state >> 17;
            *state ^= *state << 5;
            *value = *state as i32 as f32;
        }
        quad
    }

    /// Fills `band` with noise whose squares add up to that of `magnitude`.
    #[inline(always)]
    pub fn fill(&mut self, band: &mut [f32], magnitude: f32) {
        let (quads, mut sums) = (band.as_chunks_mut().0, [0.0; 4]);
        for quad in quads.iter_mut() {
            *quad = self.quad();
            sums = std::array::from_fn(|lane| sums[lane] + quad[lane] * quad[lane]);
        }
        let scale = magnitude / ((sums[0] + sums[2]) + (sums[1] + sums[3])).sqrt();
        band.iter_mut().for_each(|line| *line *= scale);
    }
}
