//! AC-3 and E-AC-3 (ETSI TS 102 366). Their frames are measured and passed on, never decoded.

use crate::bits::BitReader;
use crate::model::{Codec, Flicks};
use crate::seam::{AccessUnit, Coding, MAX_FRAME_BYTES, NoHeader, SyncHeader, Syntax};

pub(crate) const CODING: Coding = Coding { syntaxes: &[&SYNTAX], decoder: |_| None };

/// Sync frames. Further substreams stay with the frame that they follow.
pub static SYNTAX: Syntax = Syntax {
    name: "AC-3",
    sync_word: &[(0x0B, 0xFF), (0x77, 0xFF)],
    header_bytes: HEADER_BYTES,
    steady_bits: 0xFFFF_0000,
    has_substreams: true,
    has_inner_headers: false,
    measure,
    reader: || Box::new(read),
};

const HEADER_BYTES: usize = 6;
const RATES: [u32; 3] = [48_000, 44_100, 32_000];
const KBIT_PER_SECOND: [usize; 19] =
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];

struct SyncFrame {
    codec: Codec,
    length: usize,
    duration: Flicks,
    /// A dependent substream, or a further independent one: it shares the time of the frame before.
    is_follower: bool,
}

fn sync_frame(bytes: &[u8]) -> Option<SyncFrame> {
    let bsid = bytes.strip_prefix(&[0x0B, 0x77])?.get(3)? >> 3;
    let mut bits = BitReader::at(bytes, 16);
    if bsid <= 8 {
        bits.skip(16);
        let (rate, size_code) = (*RATES.get(bits.size(2))?, bits.size(6));
        let words = KBIT_PER_SECOND.get(size_code / 2)? * 96_000 / rate as usize;
        let length = 2 * (words + if rate == 44_100 { size_code % 2 } else { 0 });
        let duration = Flicks::from_samples(1536, rate);
        return Some(SyncFrame { codec: Codec::Ac3, length, duration, is_follower: false });
    }
    let (stream_type, substream, length) = (bits.read(2), bits.read(3), 2 * (bits.size(11) + 1));
    let (rate, blocks) = match RATES.get(bits.size(2)) {
        Some(&rate) => (rate, [1, 2, 3, 6][bits.size(2)]),
        None => (RATES.get(bits.size(2))? / 2, 6),
    };
    ((11..=16).contains(&bsid) && stream_type != 3 && length > HEADER_BYTES).then(|| SyncFrame {
        codec: Codec::Eac3,
        length,
        duration: Flicks::from_samples(256 * blocks, rate),
        is_follower: stream_type == 1 || substream != 0,
    })
}

/// Takes in the substreams that follow the first frame.
fn measure(bytes: &[u8]) -> Result<SyncHeader, NoHeader> {
    let first = sync_frame(bytes).filter(|frame| !frame.is_follower).ok_or(NoHeader::Invalid)?;
    let mut length = first.length;
    while length <= MAX_FRAME_BYTES
        && let Some(rest @ [0x0B, ..]) = bytes.get(length..)
    {
        if rest.len() < HEADER_BYTES {
            return Err(NoHeader::Short);
        }
        let Some(frame) = sync_frame(rest).filter(|frame| frame.is_follower) else { break };
        length += frame.length;
    }
    let format = (first.duration.to_ticks() as u32) << 1 | u32::from(first.codec == Codec::Ac3);
    Ok(SyncHeader::new(&SYNTAX, length, format, length as u32))
}

fn read(frame: &[u8]) -> Option<AccessUnit> {
    let first = sync_frame(frame)?;
    // An AC-3 core with dependent substreams is E-AC-3.
    let codec = if first.length < frame.len() { Codec::Eac3 } else { first.codec };
    Some(AccessUnit::new(codec, first.duration, frame.to_vec()))
}
