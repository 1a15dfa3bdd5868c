//! sbr_header() (ISO/IEC 14496-3, Table 4.63).

use crate::bits::BitReader;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// bs_amp_res: envelopes are in steps of 3 dB, and not of 1.5 dB.
    pub is_coarse: bool,
    pub spectrum: Spectrum,
    pub limiter_bands: usize,
    pub limiter_gains: usize,
    /// bs_interpol_freq: each subband gets its own gain, and not that of its band.
    pub interpolates: bool,
    /// bs_smoothing_mode is 0.
    pub smooths: bool,
}

/// The fields that the frequency bands follow from. A change in any of them resets the decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spectrum {
    pub start_frequency: usize,
    pub stop_frequency: usize,
    pub crossover_band: usize,
    pub frequency_scale: usize,
    pub alters_scale: bool,
    pub noise_bands: usize,
}

impl Header {
    pub(crate) fn read(bits: &mut BitReader) -> Self {
        let is_coarse = bits.flag();
        let (start_frequency, stop_frequency) = (bits.size(4), bits.size(4));
        let crossover_band = bits.size(3);
        bits.skip(2);
        let (has_scales, has_limiter) = (bits.flag(), bits.flag());
        let (frequency_scale, alters_scale, noise_bands) =
            if has_scales { (bits.size(2), bits.flag(), bits.size(2)) } else { (2, true, 2) };
        let (limiter_bands, limiter_gains, interpolates, smooths) = match has_limiter {
            true => (bits.size(2), bits.size(2), bits.flag(), !bits.flag()),
            false => (2, 2, true, false),
        };
        let spectrum = Spectrum {
            start_frequency,
            stop_frequency,
            crossover_band,
            frequency_scale,
            alters_scale,
            noise_bands,
        };
        Self { is_coarse, spectrum, limiter_bands, limiter_gains, interpolates, smooths }
    }
}
