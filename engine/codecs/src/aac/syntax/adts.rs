//! ADTS (ISO/IEC 14496-3, 1.A.2.2).

use super::rates::RATES;
use crate::bits::BitReader;

pub const HEADER_BYTES: usize = 7;

/// adts_fixed_header() and adts_variable_header().
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// ID = 1.
    pub is_mpeg2: bool,
    /// protection_absent = 0.
    pub has_crc: bool,
    pub object_type: u8,
    pub rate: u32,
    pub channel_configuration: u8,
    /// In bytes, with the header.
    pub frame_length: usize,
    /// Raw data blocks, 1 to 4.
    pub blocks: usize,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut bits = BitReader::new(bytes.get(..HEADER_BYTES)?);
        let (sync, is_mpeg2, layer) = (bits.read(12), bits.flag(), bits.read(2));
        let (has_crc, object_type) = (!bits.flag(), bits.byte(2) + 1);
        let rate = *RATES.get(bits.size(4))?;
        bits.skip(1);
        let channel_configuration = bits.byte(3);
        bits.skip(4);
        let frame_length = bits.size(13);
        bits.skip(11);
        let blocks = bits.size(2) + 1;
        let header = Self {
            is_mpeg2,
            has_crc,
            object_type,
            rate,
            channel_configuration,
            frame_length,
            blocks,
        };
        (sync == 0xFFF && layer == 0 && frame_length > HEADER_BYTES).then_some(header)
    }

    /// Bytes before the first block. With protection, the later blocks' positions and a CRC.
    pub fn payload_offset(self) -> usize {
        HEADER_BYTES + if self.has_crc { 2 * self.blocks } else { 0 }
    }
}
