//! What the library that reads audio files does not tell of a WAV header.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

/// More than any real file has.
const MAX_CHUNKS: usize = 1024;

/// A WAV file's channel mask, or 0 if it has none. The library would make one up.
pub fn channel_mask(path: &Path) -> Option<u64> {
    const EXTENSIBLE: [u8; 2] = [0xFE, 0xFF];
    let file = &mut File::open(path).ok()?;
    let format = chunk(file, b"fmt ")?;
    let has_mask = read(file, format)? == EXTENSIBLE;
    Some(if has_mask { u32::from_le_bytes(read(file, format + 20)?).into() } else { 0 })
}

/// Where the samples of an RF64 or BW64 file end (EBU Tech 3306). Other chunks may follow them.
pub fn rf64_end(path: &Path) -> Option<u64> {
    let file = &mut File::open(path).ok()?;
    let form = read(file, 0)?;
    if &form != b"RF64" && &form != b"BW64" {
        return None;
    }
    let sizes = chunk(file, b"ds64")?;
    let size = u64::from_le_bytes(read(file, sizes + 8)?);
    let start = chunk(file, b"data")?;
    // One that was written to a pipe says 0.
    Some(if size == 0 { u64::MAX } else { start.saturating_add(size) })
}

/// Where the contents of the chunk `name` start.
fn chunk(file: &mut File, name: &[u8; 4]) -> Option<u64> {
    read::<4>(file, 8).filter(|form| form == b"WAVE")?;
    let mut at = 12;
    for _ in 0..MAX_CHUNKS {
        if &read(file, at)? == name {
            return Some(at + 8);
        }
        at += 8 + u64::from(u32::from_le_bytes(read(file, at + 4)?)).next_multiple_of(2);
    }
    None
}

fn read<const N: usize>(file: &mut File, at: u64) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    file.seek(SeekFrom::Start(at)).ok()?;
    file.read_exact(&mut bytes).ok()?;
    Some(bytes)
}
