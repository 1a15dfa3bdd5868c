//! One coded channel: of full bandwidth, LFE, or the coupling channel.

use std::f32::consts::FRAC_1_SQRT_2;
use std::hint::select_unpredictable;
use std::ops::Range;

use super::allocation::{Model, Parameters, allocate};
use super::exponents::{Exponents, Strategy, UNCODED};
use super::mantissas::{Mantissas, ONE, OpenGroups, Places};
use super::noise::Noise;
use super::{BINS, Spectrum};
use crate::bits::BitReader;
use crate::dsp::vector::vectorised;
use crate::seam::Outcome;

/// The peak of the dither that clause 6.3.4 calls best.
const DITHER: f32 = FRAC_1_SQRT_2;
/// The bins that are scaled at a time.
const STRIDE: usize = 16;

#[repr(C, align(32))]
pub(super) struct Channel {
    /// Stale where a bin has no bits.
    pub mantissas: Mantissas,
    /// The quantiser of each bin, from [`allocate`].
    pub addresses: [u8; BINS],
    pub exponents: Exponents,
    pub parameters: Parameters,
    /// What `addresses` were worked out from. `None` once the exponents have changed.
    allocated_by: Option<(Model, Parameters)>,
    places: Places,
}

impl Default for Channel {
    fn default() -> Self {
        Self {
            mantissas: [0; BINS],
            addresses: [0; BINS],
            exponents: Exponents::default(),
            parameters: Parameters::default(),
            allocated_by: None,
            places: Places::default(),
        }
    }
}

impl Channel {
    pub fn start_frame(&mut self) {
        self.exponents.bins = 0..0;
        self.parameters = Parameters::default();
    }

    pub fn read_exponents(
        &mut self,
        bits: &mut BitReader,
        strategy: Strategy,
        bins: Range<usize>,
    ) -> Outcome {
        self.allocated_by = None;
        self.exponents.read(bits, strategy, bins)
    }

    /// Works out `addresses` alone, for mantissas that are read in another way.
    pub fn allocate(&mut self, model: &Model) {
        self.allocated_by = None;
        allocate(&self.exponents, model, &self.parameters, &mut self.addresses);
    }

    pub fn read_mantissas(
        &mut self,
        bits: &mut BitReader,
        model: &Model,
        open: &mut OpenGroups,
    ) -> Outcome {
        let bins = self.exponents.bins.clone();
        if self.allocated_by.as_ref().is_none_or(|by| (&by.0, &by.1) != (model, &self.parameters)) {
            self.allocate(model);
            vectorised!(_simd => self.places.sort(&self.addresses, bins.clone()));
            self.allocated_by = Some((*model, self.parameters));
        }
        let Self { places, addresses, mantissas, .. } = self;
        vectorised!(_simd => places.read(bits, addresses, bins.clone(), open, mantissas))
    }

    /// Scales each mantissa by its exponent. A bin without bits gets `dither`, or else zero.
    pub fn write_spectrum(&self, dither: Option<Noise>, spectrum: &mut Spectrum) {
        vectorised!(_simd => self.scale(dither, spectrum));
    }

    #[inline(always)]
    fn scale(&self, dither: Option<Noise>, spectrum: &mut Spectrum) {
        let (noise, peak) = dither.map_or((Noise::default(), 0.0), |noise| (noise, DITHER));
        let bins = &self.exponents.bins;
        let coded = bins.start / STRIDE..bins.end.div_ceil(STRIDE);
        for (index, output) in spectrum.as_chunks_mut::<STRIDE>().0.iter_mut().enumerate() {
            let mut values = [0.0; STRIDE];
            if coded.contains(&index) {
                values = noise.run(index * STRIDE, peak);
                for (lane, value) in values.iter_mut().enumerate() {
                    let bin = index * STRIDE + lane;
                    let has_bits = self.addresses[bin] != 0;
                    let sent = self.mantissas[bin] as f32 / ONE as f32;
                    let mantissa = select_unpredictable(has_bits, sent, *value);
                    // Two to the power of minus the exponent, and zero where none is coded.
                    let biased = u32::from(UNCODED.wrapping_sub(self.exponents.values[bin]));
                    *value = mantissa * f32::from_bits(biased << 23);
                }
            }
            *output = values;
        }
    }
}
