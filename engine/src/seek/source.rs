//! Feeds part of the caller's file to an engine that decodes nothing.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::time::Duration;

use crate::Feeder;

/// Small enough to stay in the processor's cache between being read and being parsed.
const CHUNK: usize = 128 * 1024;
/// A kernel may copy much faster to the start of a page than to just past it, which is where a
/// large allocation begins.
const PAGE: usize = 4096;
/// How much is fed between two looks at what has been found.
const SLICE: u64 = 4096;

pub(super) trait ReadSeek: Read + Seek {}
impl<T: Read + Seek> ReadSeek for T {}

pub(super) struct Source<'a> {
    reader: &'a mut dyn ReadSeek,
    buffer: Vec<u8>,
}

impl<'a> Source<'a> {
    pub fn new(reader: &'a mut dyn ReadSeek) -> Self {
        Self { reader, buffer: vec![0; PAGE + CHUNK] }
    }

    /// Starts `feeder` afresh at `offset`, to decode nothing, and says where it found audio.
    pub fn feed_until_audio(&mut self, offset: u64, feeder: &mut Feeder) -> io::Result<u64> {
        feeder.seek(None);
        feeder.skip(Duration::MAX);
        self.feed_until(offset, feeder, |feeder, _| feeder.reach().is_some())
    }

    /// Feeds from `offset` until `is_done` or the end, and says where that was. It stops only at
    /// multiples of [`SLICE`], so that two indexers can stop at the same byte.
    pub fn feed_until(
        &mut self,
        mut offset: u64,
        feeder: &mut Feeder,
        is_done: impl Fn(&Feeder, u64) -> bool,
    ) -> io::Result<u64> {
        self.reader.seek(SeekFrom::Start(offset))?;
        loop {
            let mut rest = self.read()?;
            if rest.is_empty() {
                return Ok(offset);
            }
            while !rest.is_empty() {
                let length = rest.len().min((SLICE - offset % SLICE) as usize);
                let taken = feeder.feed(&rest[..length]);
                // A feeder that skips everything fills only if it decodes externally.
                if taken == 0 {
                    let cause = "the seeker and the feeder must have the same configuration";
                    return Err(io::Error::new(ErrorKind::InvalidInput, cause));
                }
                rest = &rest[taken..];
                offset += taken as u64;
                if offset.is_multiple_of(SLICE) && is_done(feeder, offset) {
                    return Ok(offset);
                }
            }
        }
    }

    fn read(&mut self) -> io::Result<&[u8]> {
        let start = self.buffer.as_ptr().addr().wrapping_neg() % PAGE;
        let chunk = &mut self.buffer[start..][..CHUNK];
        loop {
            match self.reader.read(chunk) {
                Ok(count) => return Ok(&chunk[..count]),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }
}
