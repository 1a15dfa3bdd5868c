//! Loudness, compression and downmix metadata as it is sent (ISO/IEC 14496-3, 4.5.2.7 and 4.5.2.14).

use crate::bits::BitReader;

const MAX_BANDS: usize = 16;

/// One band of light compression.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Band {
    /// The spectral line, of 1024, that the band ends just below.
    pub top: u16,
    /// The gain in 24ths of a doubling.
    pub steps: i8,
}

/// dynamic_range_info().
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DynamicRange {
    /// A bit for each channel that is exempt, from bit 0 in the order of the elements.
    pub excluded: u32,
    /// In steps of -0.25 LKFS.
    pub prog_ref_level: Option<u8>,
    /// drc_interpolation_scheme: with SBR, how the gains take over from those before.
    pub interpolation_scheme: u8,
    bands: [Band; MAX_BANDS],
    band_count: usize,
}

impl DynamicRange {
    pub(super) fn read(bits: &mut BitReader) -> Self {
        let mut info = Self { band_count: 1, ..Self::default() };
        bits.optional(8);
        let mut channel = 0;
        while bits.flag() {
            let mask = u32::from(bits.byte(7).reverse_bits() >> 1);
            info.excluded |= mask.checked_shl(channel).unwrap_or(0);
            channel += 7;
        }
        info.bands[0].top = 1024;
        if bits.flag() {
            info.band_count += bits.size(4);
            info.interpolation_scheme = bits.byte(4);
            for band in &mut info.bands[..info.band_count] {
                band.top = 4 * (u16::from(bits.byte(8)) + 1);
            }
        }
        info.prog_ref_level = bits.optional(8).map(|field| field >> 1);
        for band in &mut info.bands[..info.band_count] {
            let (is_cut, steps) = (bits.flag(), bits.byte(7) as i8);
            band.steps = if is_cut { -steps } else { steps };
        }
        info
    }

    pub fn bands(&self) -> &[Band] {
        &self.bands[..self.band_count]
    }
}

/// MPEG4_ancillary_data(). A field is `None` if it is absent or switched off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ancillary {
    pub drc_presentation_mode: u8,
    /// stereo_downmix_mode = 1.
    pub prefers_lt_rt: bool,
    /// downmixing_levels_MPEG4_status.
    pub has_downmix_levels: bool,
    pub center_mix_level: Option<u8>,
    pub surround_mix_level: Option<u8>,
    /// audio_coding_mode_and_compression_status.
    pub has_compression: bool,
    pub compression_value: Option<u8>,
    /// dmix_a_idx and dmix_b_idx.
    pub dmix_a_b: Option<[u8; 2]>,
    /// dmx_gain_5 and dmx_gain_2, in steps of 0.25 dB.
    pub dmx_gains: Option<[i8; 2]>,
    pub dmix_lfe: Option<u8>,
}

impl Ancillary {
    /// From the `bytes` of a data stream element; `None` if they hold something else.
    pub(super) fn read(mut bits: BitReader, bytes: usize) -> Option<Self> {
        let end = bits.position() + 8 * bytes;
        if bits.read(8) != 0xBC || bits.read(2) != 3 {
            return None;
        }
        bits.skip(2);
        let mut data = Self { drc_presentation_mode: bits.byte(2), ..Self::default() };
        data.prefers_lt_rt = bits.flag();
        bits.skip(4);
        data.has_downmix_levels = bits.flag();
        let has_extension = bits.flag();
        data.has_compression = bits.flag();
        let timecodes = bits.read(2).count_ones() as usize;

        let switched = |bits: &mut BitReader, width| {
            let (is_on, value) = (bits.flag(), bits.byte(width));
            is_on.then_some(value)
        };
        if data.has_downmix_levels {
            data.center_mix_level = switched(&mut bits, 3);
            data.surround_mix_level = switched(&mut bits, 3);
        }
        if data.has_compression {
            bits.skip(7);
            data.compression_value = switched(&mut bits, 8);
        }
        bits.skip(16 * timecodes);
        if has_extension {
            data.read_extension(&mut bits);
        }
        (bits.position() <= end).then_some(data)
    }

    fn read_extension(&mut self, bits: &mut BitReader) {
        bits.skip(1);
        let (has_levels, has_gains, has_lfe) = (bits.flag(), bits.flag(), bits.flag());
        bits.skip(4);
        self.dmix_a_b = has_levels.then(|| [bits.byte(3), bits.byte(5) >> 2]);
        self.dmx_gains = has_gains.then(|| {
            [(); 2].map(|()| {
                let (is_negative, steps) = (bits.flag(), (bits.byte(7) >> 1) as i8);
                if is_negative { -steps } else { steps }
            })
        });
        self.dmix_lfe = has_lfe.then(|| bits.byte(8) >> 4);
    }
}
