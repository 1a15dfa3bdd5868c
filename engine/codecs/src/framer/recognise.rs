//! Tells audio from other payloads at a glance, where the labels around them may be wrong.

use crate::codings::syntax_at;
use crate::model::Codec;
use crate::seam::SyncHeader;

/// The core's and the extension substream's (ETSI TS 102 114 clauses 5.3 and 7.4.1).
const DTS_SYNC_WORDS: [[u8; 4]; 2] = [[0x7F, 0xFE, 0x80, 0x01], [0x64, 0x58, 0x20, 0x25]];

/// More than any coding needs to measure a frame.
const LONGEST_HEADER: usize = 16;

fn header_at(bytes: &[u8]) -> Option<SyncHeader> {
    syntax_at(bytes)?.header(bytes).ok()
}

/// Whether `bytes` start with the header of any coding that has a sync word.
pub fn starts_with_frame(bytes: &[u8]) -> bool {
    header_at(bytes).is_some()
}

/// Whether `bytes` hold a frame that another follows, or are just one frame. Scrambled bytes do not.
pub fn holds_frames(bytes: &[u8]) -> bool {
    (0..bytes.len()).any(|at| {
        header_at(&bytes[at..]).is_some_and(|first| {
            let next = bytes.get(at + first.length..).and_then(header_at);
            next.is_some_and(|next| next.same_format(&first))
                || (at == 0 && first.length == bytes.len())
        })
    })
}

/// Whether `bytes` start with a frame that no header follows, as when only their start is in the clear.
pub fn breaks_off(bytes: &[u8]) -> bool {
    let rest = header_at(bytes).and_then(|first| bytes.get(first.length..));
    rest.is_some_and(|rest| rest.len() >= LONGEST_HEADER && header_at(rest).is_none())
}

/// The coding of a PES payload, if it is one of those that are only named, and never framed.
pub fn name_unframed(payload: &[u8]) -> Option<Codec> {
    if DTS_SYNC_WORDS.iter().any(|word| payload.starts_with(word)) {
        return Some(Codec::Dts);
    }
    let mut rest = after_opus_unit(payload)?;
    while !rest.is_empty() {
        rest = after_opus_unit(rest)?;
    }
    Some(Codec::Opus)
}

/// Opus in a transport stream has a control header: 11 bits of prefix, three flags, and a size.
fn after_opus_unit(bytes: &[u8]) -> Option<&[u8]> {
    let [0x7F, flags @ 0xE0..=0xFF, rest @ ..] = bytes else { return None };
    let (size, rest) = rest.split_at(rest.iter().position(|&byte| byte != 0xFF)? + 1);
    let trims = 2 * (flags & 0x18).count_ones() as usize;
    let extension = if flags & 0x04 == 0 { 0 } else { 1 + usize::from(*rest.get(trims)?) };
    rest.get(trims + extension + size.iter().map(|&byte| usize::from(byte)).sum::<usize>()..)
}
