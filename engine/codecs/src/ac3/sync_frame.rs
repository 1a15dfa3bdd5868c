//! What the first six bytes of a sync frame say, and its CRC.

use crate::bits::BitReader;
use crate::model::{Codec, Flicks};

pub(super) const HEADER_BYTES: usize = 6;
pub(super) const BLOCK_SAMPLES: usize = 256;
const RATES: [u32; 3] = [48_000, 44_100, 32_000];
const KBIT_PER_SECOND: [usize; 19] =
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];

/// strmtyp (clause E.1.3.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StreamType {
    /// A programme of its own. An AC-3 frame counts as one.
    Independent,
    /// More channels for the independent substream before it.
    Dependent,
    /// Independent, and converted from AC-3.
    Converted,
}

/// The size and time of one sync frame, and its place in the stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SyncFrame {
    /// AC-3 or E-AC-3.
    pub codec: Codec,
    /// The version of the syntax: 0 to 8, or 11 to 16.
    pub bsid: u8,
    /// strmtyp.
    pub stream_type: StreamType,
    /// substreamid, 0 to 7. Dependent substreams are numbered apart from independent ones.
    pub substream_id: u8,
    /// In bytes.
    pub length: usize,
    /// Samples a second.
    pub rate: u32,
    /// fscod, or fscod2 at a halved rate: 0 to 2.
    pub rate_code: usize,
    /// Blocks of 256 samples: 1, 2, 3 or 6.
    pub blocks: usize,
}

impl SyncFrame {
    /// `None` unless `bytes` start with a sync frame of a version that can be decoded.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let bsid = bytes.strip_prefix(&[0x0B, 0x77])?.get(3)? >> 3;
        match bsid {
            0..=8 => Self::parse_ac3(BitReader::at(bytes, 32), bsid),
            11..=16 => Self::parse_eac3(BitReader::at(bytes, 16), bsid),
            _ => None,
        }
    }

    fn parse_ac3(mut bits: BitReader, bsid: u8) -> Option<Self> {
        let (rate_code, size_code) = (bits.size(2), bits.size(6));
        let rate = *RATES.get(rate_code)?;
        let words = KBIT_PER_SECOND.get(size_code / 2)? * 96_000 / rate as usize;
        Some(Self {
            codec: Codec::Ac3,
            bsid,
            stream_type: StreamType::Independent,
            substream_id: 0,
            length: 2 * (words + if rate == 44_100 { size_code % 2 } else { 0 }),
            rate,
            rate_code,
            blocks: 6,
        })
    }

    fn parse_eac3(mut bits: BitReader, bsid: u8) -> Option<Self> {
        use StreamType::*;
        let stream_type = *[Independent, Dependent, Converted].get(bits.size(2))?;
        let (substream_id, length) = (bits.byte(3), 2 * (bits.size(11) + 1));
        let (rate_code, divisor, blocks) = match (bits.size(2), bits.size(2)) {
            (3, fscod2) => (fscod2, 2, 6),
            (fscod, numblkscod) => (fscod, 1, [1, 2, 3, 6][numblkscod]),
        };
        let (codec, rate) = (Codec::Eac3, RATES.get(rate_code)? / divisor);
        let frame =
            Self { codec, bsid, stream_type, substream_id, length, rate, rate_code, blocks };
        (length > HEADER_BYTES).then_some(frame)
    }

    /// Of each channel.
    pub fn samples(&self) -> usize {
        BLOCK_SAMPLES * self.blocks
    }

    /// How long it plays.
    pub fn duration(&self) -> Flicks {
        Flicks::from_samples(self.samples(), self.rate)
    }

    pub(super) fn has_halved_rate(&self) -> bool {
        self.rate != RATES[self.rate_code]
    }

    /// A dependent substream, or a further independent one: it shares the time of the frame before.
    pub(super) fn is_follower(&self) -> bool {
        self.stream_type == StreamType::Dependent || self.substream_id != 0
    }
}

/// Whether one whole sync frame passes its check. AC-3's two CRC words are checked as one, since
/// the first leaves the register at zero (clause 6.10.1).
pub fn crc_matches(frame: &[u8]) -> bool {
    frame.get(2..).is_some_and(|covered| crc(covered) == 0)
}

pub(super) fn crc(bytes: &[u8]) -> u16 {
    static CRC: crc::Crc<u16, crc::Table<16>> =
        crc::Crc::<u16, crc::Table<16>>::new(&crc::CRC_16_UMTS);
    CRC.checksum(bytes)
}
