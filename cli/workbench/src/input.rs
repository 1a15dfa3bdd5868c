//! A transport stream in chunks, from anything that can seek or from a pipe.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use crossbeam_channel::{Receiver, RecvTimeoutError};
use rxmix::{Accuracy, Feeder, Seeker};

use crate::interrupt;

/// Small enough to stay in the processor's cache between being read and being parsed.
const CHUNK: usize = 128 * 1024;
/// The kernel copies from its cache five times faster to the start of a page than to just past
/// it, which is where a large allocation begins (measured on AMD Zen 3).
const PAGE: usize = 4096;
const CHUNKS_AHEAD: usize = 4;
/// How long a quiet pipe may keep its reader from other work, and from seeing Ctrl-C.
const PIPE_WAIT: Duration = Duration::from_millis(10);

/// Bytes that can be read from any place.
pub trait Seekable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Seekable for T {}

/// What one call of [`Input::feed`] did.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fed {
    /// How many bytes were taken.
    pub bytes: usize,
    /// Some bytes were refused, and will be offered again.
    pub is_full: bool,
    /// The input has no more bytes.
    pub has_ended: bool,
}

/// A transport stream that is being read.
pub struct Input {
    /// What to call it in a message.
    pub name: String,
    /// Its length in bytes, unless it is a pipe.
    pub len: Option<u64>,
    source: Source,
    buffer: Vec<u8>,
    /// Where the chunk is in `buffer`.
    filled: Range<usize>,
    /// The part of the chunk that [`Self::feed`] last had taken.
    fed: Range<usize>,
    has_ended: bool,
}

enum Source {
    Seekable(Box<dyn Seekable>),
    Pipe(Receiver<io::Result<Vec<u8>>>),
}

impl Input {
    /// Opens a file, a named pipe or a device.
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
        let metadata = file.metadata().with_context(|| format!("cannot open {name}"))?;
        if metadata.is_dir() {
            bail!("{name} is a folder; name a transport stream in it");
        }
        if metadata.is_file() {
            Ok(Self::from_seekable(name, metadata.len(), file))
        } else {
            Ok(Self::from_pipe(name, file))
        }
    }

    /// `len` bytes that can be read in any order.
    pub fn from_seekable(name: String, len: u64, reader: impl Seekable + 'static) -> Self {
        Self::new(name, Some(len), Source::Seekable(Box::new(reader)))
    }

    /// Bytes that can be read only once, and may be slow to come.
    pub fn from_pipe(name: String, reader: impl Read + Send + 'static) -> Self {
        Self::new(name, None, pipe(reader))
    }

    /// Chunks that another thread receives. The input ends when that thread does.
    pub fn from_channel(name: String, chunks: Receiver<io::Result<Vec<u8>>>) -> Self {
        Self::new(name, None, Source::Pipe(chunks))
    }

    fn new(name: String, len: Option<u64>, source: Source) -> Self {
        Self {
            name,
            len,
            source,
            buffer: vec![0; PAGE + CHUNK],
            filled: 0..0,
            fed: 0..0,
            has_ended: false,
        }
    }

    /// Reads the next [`Self::chunk`], which is empty while a pipe is quiet. `false` at the end.
    pub fn advance(&mut self) -> Result<bool> {
        interrupt::check()?;
        self.filled = 0..0;
        self.fed = 0..0;
        let read = match &mut self.source {
            Source::Seekable(reader) => {
                let start = self.buffer.as_ptr().addr().wrapping_neg() % PAGE;
                reader.read(&mut self.buffer[start..][..CHUNK]).map(|count| start..start + count)
            }
            Source::Pipe(chunks) => match chunks.recv_timeout(PIPE_WAIT) {
                Ok(chunk) => chunk.map(|chunk| {
                    self.buffer = chunk;
                    0..self.buffer.len()
                }),
                Err(RecvTimeoutError::Timeout) => return Ok(true),
                Err(RecvTimeoutError::Disconnected) => Ok(0..0),
            },
        };
        self.filled = read.with_context(|| format!("cannot read {}", self.name))?;
        Ok(!self.filled.is_empty())
    }

    /// Offers `take` the bytes that it has not had yet, up to the end of one chunk. `take` says how
    /// many it took, as [`rxmix::Feeder::feed`] does.
    pub fn feed(&mut self, take: impl FnOnce(&[u8]) -> usize) -> Result<Fed> {
        if self.fed.end == self.chunk().len() && !self.has_ended {
            self.has_ended = !self.advance()?;
        }
        let start = self.fed.end;
        let offered = &self.chunk()[start..];
        let taken = take(offered);
        let is_full = taken < offered.len();
        self.fed = start..start + taken;
        Ok(Fed { bytes: taken, is_full, has_ended: self.has_ended })
    }

    /// The bytes that were taken in the last call of [`Self::feed`].
    pub fn last_fed(&self) -> &[u8] {
        &self.chunk()[self.fed.clone()]
    }

    /// Moves this input and `feeder` so that the output goes on from `time`, and gives the new
    /// offset. A pipe must still be at its start.
    pub fn seek(
        &mut self,
        seeker: &mut Seeker,
        feeder: &mut Feeder,
        time: Duration,
        accuracy: Accuracy,
    ) -> Result<u64> {
        self.filled = 0..0;
        self.fed = 0..0;
        self.has_ended = false;
        let offset = match &mut self.source {
            Source::Seekable(file) => seeker.seek(&mut Stoppable(file), feeder, time, accuracy),
            // With nothing to index, the feeder is told to skip all that comes before the time.
            Source::Pipe(_) => seeker.seek(&mut io::empty(), feeder, time, accuracy),
        };
        interrupt::check()?;
        offset.with_context(|| format!("cannot read {}", self.name))
    }

    /// What [`Self::advance`] last read.
    pub fn chunk(&self) -> &[u8] {
        &self.buffer[self.filled.clone()]
    }
}

/// Fails to read after Ctrl-C, which stops a long indexing.
struct Stoppable<R>(R);

impl<R: Read> Read for Stoppable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        interrupt::check().map_err(io::Error::other)?;
        self.0.read(buffer)
    }
}

impl<R: Seek> Seek for Stoppable<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

/// A pipe is read on a thread of its own, because a read from it cannot be broken off.
fn pipe(mut reader: impl Read + Send + 'static) -> Source {
    let (sender, chunks) = crossbeam_channel::bounded(CHUNKS_AHEAD);
    thread::spawn(move || {
        let mut buffer = vec![0; CHUNK];
        loop {
            let chunk = match reader.read(&mut buffer) {
                Ok(0) => return,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                read => read.map(|count| buffer[..count].to_vec()),
            };
            let has_failed = chunk.is_err();
            if sender.send(chunk).is_err() || has_failed {
                return;
            }
        }
    });
    Source::Pipe(chunks)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_is_fed_once_however_little_is_taken() {
        let bytes = Vec::from_iter((0..CHUNK * 2 + 7).map(|index| (index % 251) as u8));
        let reader = io::Cursor::new(bytes.clone());
        let mut input = Input::from_seekable("bytes".into(), bytes.len() as u64, reader);
        let mut seeker = Seeker::new(rxmix::Config::default()).unwrap();
        let (mut feeder, _, _) = rxmix::open(rxmix::Config::default()).unwrap();
        for _ in 0..2 {
            input.seek(&mut seeker, &mut feeder, Duration::ZERO, Accuracy::Sample).unwrap();
            let mut taken = Vec::new();
            for most in [0, 1, 50_000].into_iter().cycle() {
                let fed = input.feed(|offered| offered.len().min(most)).unwrap();
                taken.extend_from_slice(input.last_fed());
                assert!(fed.is_full || fed.has_ended || fed.bytes > 0);
                if fed.has_ended {
                    break;
                }
            }
            assert!(taken == bytes);
        }
    }
}
