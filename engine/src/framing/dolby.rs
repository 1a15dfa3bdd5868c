//! The sync frames of AC-3 and E-AC-3 (ETSI TS 102 366) and of AC-4 (ETSI TS 103 190-1, Annex G).
//! They are measured and passed on, never decoded.

use crate::bits::BitReader;
use crate::codec::Codec;
use crate::time::Flicks;

pub(super) const AC3_HEADER_BYTES: usize = 6;
pub(super) const AC4_HEADER_BYTES: usize = 12;

const AC3_RATES: [u32; 3] = [48_000, 44_100, 32_000];
const AC3_KBIT_PER_SECOND: [usize; 19] =
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];

/// The length of a frame in seconds, as a fraction, for each frame_rate_index at 48 kHz.
const AC4_FRAME_SECONDS: [(usize, u32); 14] = [
    (1001, 24_000),
    (1, 24),
    (1, 25),
    (1001, 30_000),
    (1, 30),
    (1001, 48_000),
    (1, 48),
    (1, 50),
    (1001, 60_000),
    (1, 60),
    (1, 100),
    (1001, 120_000),
    (1, 120),
    (2048, 48_000),
];

pub(super) struct SyncFrame {
    pub codec: Codec,
    pub length: usize,
    pub duration: Flicks,
    /// A dependent substream, or a further independent one: it shares the time of the frame before.
    pub is_follower: bool,
}

pub(super) fn ac3(bytes: &[u8]) -> Option<SyncFrame> {
    let bsid = bytes.strip_prefix(&[0x0B, 0x77])?.get(3)? >> 3;
    let mut bits = BitReader::at(bytes, 16);
    if bsid <= 8 {
        bits.skip(16);
        let (rate, size_code) = (*AC3_RATES.get(bits.size(2))?, bits.size(6));
        let words = AC3_KBIT_PER_SECOND.get(size_code / 2)? * 96_000 / rate as usize;
        let length = 2 * (words + if rate == 44_100 { size_code % 2 } else { 0 });
        let duration = Flicks::from_samples(1536, rate);
        return Some(SyncFrame { codec: Codec::Ac3, length, duration, is_follower: false });
    }
    let (stream_type, substream, length) = (bits.read(2), bits.read(3), 2 * (bits.size(11) + 1));
    let (rate, blocks) = match AC3_RATES.get(bits.size(2)) {
        Some(&rate) => (rate, [1, 2, 3, 6][bits.size(2)]),
        None => (AC3_RATES.get(bits.size(2))? / 2, 6),
    };
    ((11..=16).contains(&bsid) && stream_type != 3 && length > AC3_HEADER_BYTES).then(|| {
        SyncFrame {
            codec: Codec::Eac3,
            length,
            duration: Flicks::from_samples(256 * blocks, rate),
            is_follower: stream_type == 1 || substream != 0,
        }
    })
}

pub(super) fn ac4(bytes: &[u8]) -> Option<SyncFrame> {
    let mut bits = BitReader::new(bytes);
    let (sync, crc_bytes) = (bits.read(15), 2 * bits.size(1));
    let size = match bits.size(16) {
        0xFFFF => bits.size(24),
        size => size,
    };
    let length = bits.position() / 8 + size + crc_bytes;

    let version = bits.read(2);
    bits.skip(10);
    if bits.optional(3).is_some_and(|wait_frames| wait_frames > 0) {
        bits.skip(2);
    }
    let (samples, rate) = match (bits.flag(), bits.size(4)) {
        (true, index) => *AC4_FRAME_SECONDS.get(index)?,
        (false, 13) => (2048, 44_100),
        _ => return None,
    };
    (sync == 0xAC40 >> 1 && version < 3 && length >= AC4_HEADER_BYTES).then(|| SyncFrame {
        codec: Codec::Ac4,
        length,
        duration: Flicks::from_samples(samples, rate),
        is_follower: false,
    })
}
