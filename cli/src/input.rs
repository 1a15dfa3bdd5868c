//! Where a transport stream is read from: a file, a pipe or memory.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use crossbeam_channel::{Receiver, RecvTimeoutError};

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

pub struct Input {
    /// What to call it in a message.
    pub name: String,
    /// Its length in bytes, unless it is a pipe.
    pub len: Option<u64>,
    source: Source,
    buffer: Vec<u8>,
    /// Where the chunk is in `buffer`.
    filled: Range<usize>,
}

enum Source {
    Seekable(Box<dyn Seekable>),
    Pipe(Receiver<io::Result<Vec<u8>>>),
}

impl Input {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::new("standard input".into(), None, pipe(io::stdin())));
        }
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
        let metadata = file.metadata().with_context(|| format!("cannot open {name}"))?;
        if metadata.is_dir() {
            bail!("{name} is a folder; name a transport stream in it");
        }
        Ok(match metadata.is_file() {
            true => Self::new(name, Some(metadata.len()), Source::Seekable(Box::new(file))),
            false => Self::new(name, None, pipe(file)),
        })
    }

    pub fn from_memory(name: &str, bytes: &'static [u8]) -> Self {
        let source = Source::Seekable(Box::new(Cursor::new(bytes)));
        Self::new(name.into(), Some(bytes.len() as u64), source)
    }

    /// Chunks that another thread receives. The input ends when that thread does.
    pub fn from_channel(name: String, chunks: Receiver<io::Result<Vec<u8>>>) -> Self {
        Self::new(name, None, Source::Pipe(chunks))
    }

    fn new(name: String, len: Option<u64>, source: Source) -> Self {
        Self { name, len, source, buffer: vec![0; PAGE + CHUNK], filled: 0..0 }
    }

    /// Reads the next [`Self::chunk`], which is empty while a pipe is quiet. `false` at the end.
    pub fn advance(&mut self) -> Result<bool> {
        interrupt::check()?;
        self.filled = 0..0;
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

    /// Makes the next chunk start at `offset`. A pipe stays where it is.
    pub fn go_to(&mut self, offset: u64) -> Result<()> {
        self.filled = 0..0;
        if let Source::Seekable(reader) = &mut self.source {
            let moved = reader.seek(SeekFrom::Start(offset));
            moved.with_context(|| format!("cannot read {}", self.name))?;
        }
        Ok(())
    }

    pub fn chunk(&self) -> &[u8] {
        &self.buffer[self.filled.clone()]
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
