//! sbr_extension_data() (ISO/IEC 14496-3, 4.4.2.8). The decoder reads it to play it, and the
//! scanner to find parametric stereo, which comes last.

mod bands;
pub mod codebooks;
mod data;
mod grid;
mod header;
mod huffman;
pub mod ps_codebooks;

use std::ops::Range;

pub use self::bands::{Bands, Edges, MAX_BANDS, MAX_NOISE_BANDS, MAX_PATCHES, Patch, octaves};
pub use self::data::{ChannelData, Data, Deltas};
pub use self::grid::{Grid, MAX_ENVELOPES};
pub use self::header::{Header, Spectrum};
pub use self::huffman::Codebook;
use crate::bits::BitReader;

/// The SBR data that follows a channel element.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SbrPayload {
    /// From just after extension_type to the end of the fill element.
    pub bits: Range<usize>,
    pub has_crc: bool,
    /// bs_header_flag.
    pub has_header: bool,
    /// Known only for a single channel, in a payload with a header.
    pub ps: Option<ParametricStereo>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParametricStereo {
    Absent,
    /// With enable_ps_header = 0.
    WithoutHeader,
    WithHeader,
}

/// Reads sbr_header() and sbr_single_channel_element(), which must reach the position `end`.
pub(super) fn find_ps(mut bits: BitReader, end: usize, core_rate: u32) -> Option<ParametricStereo> {
    let header = Header::read(&mut bits);
    let bands = Bands::new(&header.spectrum, core_rate)?;
    let mut from_start = bits.clone();
    // Any grid that fits a frame of 15 time slots fits one of 16, in the same bits.
    let data = Data::read(&mut bits, &header, &bands, false, 16)?;
    let Some(ps_start) = data.ps_start.filter(|_| bits.position() <= end) else {
        return reaches(&bits, end).then_some(ParametricStereo::Absent);
    };
    from_start.skip(ps_start - from_start.position());
    Some(match from_start.flag() {
        true => ParametricStereo::WithHeader,
        false => ParametricStereo::WithoutHeader,
    })
}

/// Whether SBR data that stops at `bits` accounts for a fill element that stops at `end`. Bytes to
/// spare mean damage, unless they are padding or another extension_payload().
pub(crate) fn reaches(bits: &BitReader, end: usize) -> bool {
    let Some(spare) = end.checked_sub(bits.position()) else { return false };
    let next_byte = bits.window_after(spare % 8) >> 56;
    // EXT_FILL, EXT_FILL_DATA, EXT_DATA_ELEMENT and EXT_DYNAMIC_RANGE.
    let starts_payload = matches!(next_byte, 0x00 | 0x10 | 0x20 | 0xB0..=0xBF);
    spare < 8 || (bits.peek(spare % 8) == 0 && starts_payload)
}
