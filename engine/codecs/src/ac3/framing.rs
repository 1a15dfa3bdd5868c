//! Makes one access unit of all the sync frames that cover the same time.

use super::sync_frame::{HEADER_BYTES, SyncFrame};
use crate::model::Codec;
use crate::seam::{AccessUnit, MAX_FRAME_BYTES, NoHeader, SyncHeader, Syntax};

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

/// Takes in the substreams that follow the first frame.
fn measure(bytes: &[u8]) -> Result<SyncHeader, NoHeader> {
    let first = SyncFrame::parse(bytes).filter(|it| !it.is_follower()).ok_or(NoHeader::Invalid)?;
    let mut length = first.length;
    while length <= MAX_FRAME_BYTES
        && let Some(rest @ [0x0B, ..]) = bytes.get(length..)
    {
        if rest.len() < HEADER_BYTES {
            return Err(NoHeader::Short);
        }
        let Some(frame) = SyncFrame::parse(rest).filter(SyncFrame::is_follower) else { break };
        length += frame.length;
    }
    let format = (first.duration().to_ticks() as u32) << 1 | u32::from(first.codec == Codec::Ac3);
    Ok(SyncHeader::new(&SYNTAX, length, format, length as u32))
}

fn read(frames: &[u8]) -> Option<AccessUnit> {
    let first = SyncFrame::parse(frames)?;
    Some(AccessUnit::new(codec(&first, frames), first.duration(), frames.to_vec()))
}

/// An AC-3 core with further substreams is E-AC-3.
pub(super) fn codec(first: &SyncFrame, frames: &[u8]) -> Codec {
    if first.length < frames.len() { Codec::Eac3 } else { first.codec }
}
