//! MPEG-1 and MPEG-2 audio frames (ISO/IEC 11172-3, 2.4.2.3, and ISO/IEC 13818-3).

use crate::bits::BitReader;
#[cfg(feature = "mpeg-audio")]
use crate::bits::Crc16;
use crate::model::Codec;
#[cfg(feature = "mpeg-audio")]
use crate::model::{Format, Layout};

pub(super) const HEADER_BYTES: usize = 4;

/// In kbit/s, for bitrate_index 1 to 14.
const MPEG1_BITRATES: [[u16; 14]; 3] = [
    [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
    [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
];
const LOW_RATE_BITRATES: [[u16; 14]; 2] = [
    [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];

/// A frame header. Free-format streams, which state no bit rate, are not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields are those of the header")]
pub struct Header {
    /// The layer.
    pub codec: Codec,
    pub has_crc: bool,
    pub kbit_per_second: u32,
    pub rate: u32,
    pub channels: usize,
    /// Its two channels are two programmes, such as two languages.
    pub is_dual_channel: bool,
    /// In joint stereo of Layers I and II, the first subband that the channels share.
    pub bound: Option<usize>,
    /// In bytes, with the header.
    pub frame_length: usize,
    pub samples: usize,
}

impl Header {
    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let mut bits = BitReader::new(bytes.get(..HEADER_BYTES)?);
        let (sync, version, layer) = (bits.read(11), bits.read(2), 3 - bits.size(2));
        let codec = *[Codec::Mp1, Codec::Mp2, Codec::Mp3].get(layer)?;
        let (halvings, bitrates) = match (version, codec) {
            (3, _) => (0, &MPEG1_BITRATES[layer]),
            (2, _) => (1, &LOW_RATE_BITRATES[layer.min(1)]),
            (0, Codec::Mp3) => (2, &LOW_RATE_BITRATES[1]),
            _ => return None,
        };
        let has_crc = !bits.flag();
        let kbit_per_second = u32::from(*bitrates.get(bits.size(4).checked_sub(1)?)?);
        let rate = [44_100u32, 48_000, 32_000].get(bits.size(2))? >> halvings;
        let padding = bits.size(1);
        bits.skip(1);
        let (mode, mode_extension) = (bits.read(2), bits.size(2));

        let (samples, slot_bytes) = match codec {
            Codec::Mp1 => (384, 4),
            Codec::Mp3 if halvings > 0 => (576, 1),
            _ => (1152, 1),
        };
        let slots = samples * 125 * kbit_per_second as usize / rate as usize / slot_bytes;
        (sync == 0x7FF).then_some(Self {
            codec,
            has_crc,
            kbit_per_second,
            rate,
            channels: if mode == 3 { 1 } else { 2 },
            is_dual_channel: mode == 2,
            bound: (mode == 1).then_some(4 + 4 * mode_extension),
            frame_length: (slots + padding) * slot_bytes,
            samples,
        })
    }
}

#[cfg(feature = "mpeg-audio")]
impl Header {
    pub(super) fn format(&self) -> Format {
        let layout = match self.channels {
            1 => Layout::MONO,
            _ if self.is_dual_channel => Layout::DUAL_MONO,
            _ => Layout::STEREO,
        };
        Format { codec: Some(self.codec), rate: self.rate, layout }
    }

    /// Whether one decoder can go on from this frame to `other`.
    pub(super) fn decodes_like(&self, other: &Self) -> bool {
        (self.codec, self.rate, self.channels) == (other.codec, other.rate, other.channels)
    }

    /// The first bit after the header and any CRC.
    pub(super) fn side_start(&self) -> usize {
        8 * HEADER_BYTES + if self.has_crc { 16 } else { 0 }
    }

    /// The CRC covers the header's second half and the side information (2.4.3.1).
    pub(super) fn crc_matches(&self, frame: &[u8], side_bits: usize) -> bool {
        let mut crc = Crc16::new();
        crc.update(frame, 16..32);
        crc.update(frame, self.side_start()..self.side_start() + side_bits);
        crc.value() == BitReader::at(frame, 8 * HEADER_BYTES).read(16)
    }
}
