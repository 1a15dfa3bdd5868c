//! What the library that reads audio files does not tell of their headers.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

/// More than any level of a real file has, fragments apart.
const MAX_BOXES: usize = 1024;

/// A WAV file's channel mask, or 0 if it has none. The library would make one up.
pub fn wav_mask(path: &Path) -> Option<u64> {
    const EXTENSIBLE: [u8; 2] = [0xFE, 0xFF];
    let file = &mut File::open(path).ok()?;
    let format = wav_chunk(file, b"fmt ")?;
    let has_mask = read(file, format)? == EXTENSIBLE;
    Some(if has_mask { u32::from_le_bytes(read(file, format + 20)?).into() } else { 0 })
}

/// Where the samples of an RF64 or BW64 file end (EBU Tech 3306). Other chunks may follow them.
pub fn rf64_end(path: &Path) -> Option<u64> {
    let file = &mut File::open(path).ok()?;
    read(file, 0).filter(|form| [b"RF64", b"BW64"].contains(&form))?;
    let sizes = wav_chunk(file, b"ds64")?;
    // One that was written to a pipe says 0.
    let size = Some(u64::from_le_bytes(read(file, sizes + 8)?)).filter(|&size| size > 0);
    Some(wav_chunk(file, b"data")?.saturating_add(size.unwrap_or(u64::MAX)))
}

/// Where the contents of the chunk `name` start.
fn wav_chunk(file: &mut File, name: &[u8; 4]) -> Option<u64> {
    read::<4>(file, 8).filter(|form| form == b"WAVE")?;
    let mut at = 12;
    for _ in 0..MAX_BOXES {
        if &read(file, at)? == name {
            return Some(at + 8);
        }
        at += 8 + u64::from(u32::from_le_bytes(read(file, at + 4)?)).next_multiple_of(2);
    }
    None
}

/// The time that an MP4 file's edit list leaves out of its first sound track, in that track's
/// units (ISO/IEC 14496-12, 8.6.6). It is the encoder's delay.
pub fn mp4_delay(path: &Path) -> Option<u64> {
    let file = &mut File::open(path).ok()?;
    let whole = 0..file.metadata().ok()?.len();
    let movie = descend(file, whole, &[b"moov"])?;
    let track = children(file, movie, b"trak").into_iter().find(|track| {
        let handler = descend(file, track.clone(), &[b"mdia", b"hdlr"]);
        handler.and_then(|handler| read(file, handler.start + 8)) == Some(*b"soun")
    })?;
    let list = descend(file, track, &[b"edts", b"elst"])?.start;
    let time = match read(file, list)? {
        [0] => i32::from_be_bytes(read(file, list + 12)?).into(),
        _ => i64::from_be_bytes(read(file, list + 16)?),
    };
    time.try_into().ok()
}

fn descend(file: &mut File, within: Range<u64>, names: &[&[u8; 4]]) -> Option<Range<u64>> {
    names.iter().try_fold(within, |within, name| children(file, within, name).into_iter().next())
}

/// The contents of the boxes called `name`.
fn children(file: &mut File, within: Range<u64>, name: &[u8; 4]) -> Vec<Range<u64>> {
    let mut at = within.start;
    let boxes = std::iter::from_fn(|| {
        let found: [u8; 4] = read(file, at.checked_add(4).filter(|&it| it < within.end)?)?;
        let (header, size) = match u32::from_be_bytes(read(file, at)?) {
            0 => (8, within.end - at),
            1 => (16, u64::from_be_bytes(read(file, at + 8)?)),
            size => (8, size.into()),
        };
        let contents = at + header..at.checked_add(size.max(header))?.min(within.end);
        at = contents.end;
        Some((found, contents))
    });
    boxes.take(MAX_BOXES).filter(|(found, _)| found == name).map(|(_, contents)| contents).collect()
}

fn read<const N: usize>(file: &mut File, at: u64) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    file.seek(SeekFrom::Start(at)).and_then(|_| file.read_exact(&mut bytes)).ok().map(|()| bytes)
}
