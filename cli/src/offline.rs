//! Drives the engine through a file as fast as it can go, on two cores.
//!
//! The main service is decoded on a thread of its own. The caller's thread reads, demultiplexes,
//! decodes the narration, mixes, and does what it will with the result.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use rxmix::{Config, Controls, Decoder, Feeder, Flow, Layout, Mixed, Mixer, Role};

use crate::input::Input;
use crate::interrupt;
use crate::options::Span;
use crate::seek::{Accuracy, Seeker};

/// Enough for the two threads to work without waiting for each other.
const BUFFER: Duration = Duration::from_secs(1);
const BLOCK_SAMPLES: usize = 16_384;
/// How long to leave the decoder before looking for its work again.
const NAP: Duration = Duration::from_micros(300);
/// A pipe may never end, so one that brings this much without any sound is given up.
const MAX_SOUNDLESS_BYTES: u64 = 256 << 20;

pub enum Step<'a> {
    /// These bytes of the input have just been fed.
    Fed(&'a [u8]),
    Audio(Block<'a>),
}

/// Interleaved output.
pub struct Block<'a> {
    pub layout: Layout,
    pub mixed: Mixed,
    pub samples: &'a [f32],
    /// Empty unless [`Renderer::with_stems`] asked for them.
    pub programme: &'a [f32],
    pub narration: &'a [f32],
}

pub struct Renderer {
    input: Input,
    /// How much of the input's chunk has been fed, and how much of the whole input.
    chunk_fed: usize,
    bytes_fed: u64,
    has_ended: bool,
    feeder: Feeder,
    /// The feeder took all that it was last given.
    is_hungry: bool,
    mixer: Mixer,
    controls: Controls,
    worker: Worker,
    /// The mix, the programme and the narration.
    buffers: [Vec<f32>; 3],
    most_frames: usize,
    frames_since_boundary: usize,
    frames_left: u64,
}

impl Renderer {
    pub fn new(mut input: Input, mut config: Config, span: Span) -> Result<Self> {
        config.buffer = BUFFER;
        let (mut feeder, mixer, controls) = rxmix::open(config)?;
        if !span.start.is_zero() {
            Seeker::new(config)?.go_to(span.start, Accuracy::Sample, &mut input, &mut feeder)?;
        }
        let decoder = feeder.take_decoder(Role::Main).expect("a new feeder has both decoders");
        Ok(Self {
            input,
            chunk_fed: 0,
            bytes_fed: 0,
            has_ended: false,
            feeder,
            is_hungry: true,
            mixer,
            controls,
            worker: Worker::start(decoder)?,
            buffers: [vec![0.0; BLOCK_SAMPLES], Vec::new(), Vec::new()],
            most_frames: usize::MAX,
            frames_since_boundary: 0,
            frames_left: span.most_frames(config.rate),
        })
    }

    /// Also gives the programme and the narration, in blocks that end at each multiple of `frames`.
    pub fn with_stems(mut self, frames: usize) -> Self {
        self.buffers.iter_mut().for_each(|buffer| buffer.resize(BLOCK_SAMPLES, 0.0));
        self.most_frames = frames;
        self
    }

    pub fn controls(&self) -> &Controls {
        &self.controls
    }

    /// Does the next piece of work. `None` once the span is done.
    pub fn step(&mut self) -> Result<Option<Step<'_>>> {
        while self.frames_left > 0 {
            interrupt::check()?;
            if self.is_hungry {
                let from = self.feed()?;
                if from < self.chunk_fed {
                    return Ok(Some(Step::Fed(&self.input.chunk()[from..self.chunk_fed])));
                }
            }
            let mixed = self.mix();
            self.worker.wake()?;
            self.is_hungry = true;
            let frames = mixed.frames as u64;
            if let (Some(layout), 1..) = (self.mixer.layout(), frames) {
                self.frames_left -= frames;
                self.frames_since_boundary =
                    (self.frames_since_boundary + mixed.frames) % self.most_frames;
                let filled = mixed.frames * mixed.channels;
                let [samples, programme, narration] =
                    self.buffers.each_ref().map(|buffer| buffer.get(..filled).unwrap_or_default());
                return Ok(Some(Step::Audio(Block {
                    layout,
                    mixed,
                    samples,
                    programme,
                    narration,
                })));
            } else if mixed.flow == Flow::Finished {
                break;
            } else {
                thread::park_timeout(NAP);
            }
        }
        Ok(None)
    }

    /// Feeds what the feeder will take of one chunk, and says where in the chunk that began.
    fn feed(&mut self) -> Result<usize> {
        if self.chunk_fed == self.input.chunk().len() && !self.has_ended {
            self.chunk_fed = 0;
            self.has_ended = !self.input.advance()?;
        }
        let (from, rest) = (self.chunk_fed, &self.input.chunk()[self.chunk_fed..]);
        let taken = self.feeder.feed(rest);
        self.is_hungry = taken > 0 && taken == rest.len();
        self.chunk_fed += taken;
        self.bytes_fed += taken as u64;
        let is_hopeless = self.input.len.is_none() && self.bytes_fed > MAX_SOUNDLESS_BYTES;
        if self.has_ended || (is_hopeless && self.feeder.problem().is_some()) {
            self.feeder.finish().with_context(|| self.input.name.clone())?;
        }
        Ok(from)
    }

    fn mix(&mut self) -> Mixed {
        // Until the layout is known this asks for nothing, and that call finds it.
        let channels = self.mixer.layout().map_or(0, Layout::channels);
        let to_boundary = self.most_frames - self.frames_since_boundary;
        let frames = self.frames_left.min(to_boundary.min(BLOCK_SAMPLES) as u64) as usize;
        let [out, programme, narration] = &mut self.buffers;
        let out = &mut out[..(frames * channels).min(BLOCK_SAMPLES)];
        match programme.is_empty() {
            true => self.mixer.mix(out),
            false => self.mixer.mix_stems(out, programme, narration),
        }
    }
}

/// The thread that decodes the main service.
struct Worker {
    thread: JoinHandle<()>,
    must_stop: Arc<AtomicBool>,
}

impl Worker {
    fn start(mut decoder: Decoder) -> Result<Self> {
        let must_stop = Arc::new(AtomicBool::new(false));
        let (stop, caller) = (Arc::clone(&must_stop), thread::current());
        let thread = thread::Builder::new().name("decoder".into()).spawn(move || {
            while !stop.load(Ordering::Relaxed) {
                if decoder.run() { caller.unpark() } else { thread::park() }
            }
        })?;
        Ok(Self { thread, must_stop })
    }

    fn wake(&self) -> Result<()> {
        if self.thread.is_finished() {
            bail!("the decoder stopped; this is a fault in rxmix, so please report it");
        }
        self.thread.thread().unpark();
        Ok(())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.must_stop.store(true, Ordering::Relaxed);
        self.thread.thread().unpark();
    }
}
