//! The encoder's delay in an MP4 file, which the library that reads audio files does not tell.
//!
//! Only the boxes on the way to the edit list are read. The rest of `moov` can be very large, and
//! one odd box in it would fail the whole.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use mp4_atom::{Atom, Edts, Elst, FourCC, Hdlr, Header, Mdia, Moov, ReadFrom, Trak};

/// More than any level of a real file has, fragments apart.
const MAX_BOXES: usize = 1024;
/// Room for over 50,000 edits.
const MAX_EDIT_LIST_BYTES: u64 = 1 << 20;
/// A handler box without its name, which QuickTime does not write in UTF-8.
const HANDLER_BYTES: u64 = 24;
const SOUND: FourCC = FourCC::new(b"soun");

/// The time that the edit list leaves out of the first sound track, in that track's units
/// (ISO/IEC 14496-12, 8.6.6).
pub fn delay(path: &Path) -> Option<u64> {
    let file = &mut File::open(path).ok()?;
    let whole = 0..file.metadata().ok()?.len();
    let movie = child(file, whole, Moov::KIND)?;
    let tracks = children(file, movie, Trak::KIND);
    let sound = tracks.into_iter().find(|track| handler(file, track.clone()) == Some(SOUND))?;
    let edits = child(file, sound, Edts::KIND)?;
    let list: Elst = decode_child(file, edits, MAX_EDIT_LIST_BYTES)?;
    list.entries.first()?.media_time
}

fn handler(file: &mut File, track: Range<u64>) -> Option<FourCC> {
    let media = child(file, track, Mdia::KIND)?;
    let handler: Hdlr = decode_child(file, media, HANDLER_BYTES)?;
    Some(handler.handler)
}

fn decode_child<A: Atom>(file: &mut File, parent: Range<u64>, most_bytes: u64) -> Option<A> {
    let contents = child(file, parent, A::KIND)?;
    let len = most_bytes.min(contents.end - contents.start);
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(contents.start)).ok()?;
    file.take(len).read_to_end(&mut bytes).ok()?;
    A::decode_body(&mut bytes.as_slice()).ok()
}

fn child(file: &mut File, parent: Range<u64>, kind: FourCC) -> Option<Range<u64>> {
    children(file, parent, kind).into_iter().next()
}

/// Where the contents of each box of `kind` are.
fn children(file: &mut File, mut rest: Range<u64>, kind: FourCC) -> Vec<Range<u64>> {
    let mut found = Vec::new();
    for _ in 0..MAX_BOXES {
        let Some((its_kind, contents)) = first_box(file, &rest) else { break };
        rest.start = contents.end;
        if its_kind == kind {
            found.push(contents);
        }
    }
    found
}

fn first_box(file: &mut File, within: &Range<u64>) -> Option<(FourCC, Range<u64>)> {
    file.seek(SeekFrom::Start(within.start)).ok()?;
    let mut reader = file.take(within.end - within.start);
    let header = Header::read_from(&mut reader).ok()?;
    let room = reader.limit();
    let start = within.end - room;
    let len = header.size.map_or(room, |size| room.min(size as u64));
    Some((header.kind, start..start + len))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn boxed(kind: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
        let contents = parts.concat();
        [&(contents.len() as u32 + 8).to_be_bytes(), kind, &contents[..]].concat()
    }

    /// With one edit in a version 0 list, and a QuickTime name in Mac OS Roman.
    fn track(handler: &[u8; 4], media_time: i32) -> Vec<u8> {
        let count_and_length = [0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 9, 0];
        let list = boxed(b"elst", &[&count_and_length, &media_time.to_be_bytes(), &[0, 1, 0, 0]]);
        let handler = boxed(b"hdlr", &[&[0; 8], handler, &[0; 12], b"\x05M\x8Edia"]);
        boxed(b"trak", &[&boxed(b"edts", &[&list]), &boxed(b"mdia", &[&handler])])
    }

    #[test]
    fn the_delay_is_the_first_sound_tracks_and_a_cut_file_has_none() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let movie = boxed(b"moov", &[&track(b"vide", 512), &track(b"soun", 2112)]);
        let bytes = [boxed(b"mdat", &[&[0; 50]]), movie].concat();
        std::fs::write(&file, &bytes).unwrap();
        assert_eq!(delay(file.path()), Some(2112));

        let sound_handler = bytes.windows(4).position(|window| window == b"soun").unwrap();
        for len in 0..sound_handler {
            std::fs::write(&file, &bytes[..len]).unwrap();
            assert_eq!(delay(file.path()), None, "{len}");
        }
    }
}
