//! AC-4 (ETSI TS 103 190-1). Its frames are measured and passed on, never decoded.

use crate::bits::BitReader;
use crate::model::{Codec, Flicks};
use crate::seam::{AccessUnit, Coding, NoHeader, SyncHeader, Syntax};

pub(crate) const CODING: Coding =
    Coding { syntaxes: &[&SYNTAX], format: |_| None, decoder: |_| None };

/// Sync frames (Annex G).
pub static SYNTAX: Syntax = Syntax {
    name: "AC-4",
    sync_word: &[(0xAC, 0xFF), (0x40, 0xFE)],
    header_bytes: HEADER_BYTES,
    steady_bits: 0xFFFE_0000,
    has_substreams: false,
    has_inner_headers: false,
    measure,
    reader: || Box::new(read),
};

const HEADER_BYTES: usize = 12;

/// The length of a frame in seconds, as a fraction, for each frame_rate_index at 48 kHz.
const FRAME_SECONDS: [(usize, u32); 14] = [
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

/// The length in bytes and the duration of the frame that `bytes` start with.
fn sync_frame(bytes: &[u8]) -> Option<(usize, Flicks)> {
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
        (true, index) => *FRAME_SECONDS.get(index)?,
        (false, 13) => (2048, 44_100),
        _ => return None,
    };
    let is_valid = sync == 0xAC40 >> 1 && version < 3 && length >= HEADER_BYTES;
    is_valid.then(|| (length, Flicks::from_samples(samples, rate)))
}

fn measure(bytes: &[u8]) -> Result<SyncHeader, NoHeader> {
    let (length, duration) = sync_frame(bytes).ok_or(NoHeader::Invalid)?;
    Ok(SyncHeader::new(&SYNTAX, length, duration.to_ticks() as u32, 0))
}

fn read(frame: &[u8]) -> Option<AccessUnit> {
    Some(AccessUnit::new(Codec::Ac4, sync_frame(frame)?.1, frame.to_vec()))
}
