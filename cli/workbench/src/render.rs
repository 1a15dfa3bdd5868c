//! Drives the engine through a file as fast as it can go, on two cores.
//!
//! The main service is decoded on a thread of its own. The caller's thread reads, demultiplexes,
//! decodes the narration, mixes, and does what it will with the result. With one core, it does all.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use rxmix::{
    Accuracy, Config, Controls, Decoder, Error, Feeder, Flow, Layout, Mixed, Mixer, Role, Seeker,
    Settings,
};

use crate::input::Input;
use crate::time::{self, Span};
use crate::{interrupt, summary};

/// Enough for the two threads to work without waiting for each other.
const BUFFER: Duration = Duration::from_secs(1);
/// Of one step, in all channels.
const MOST_SAMPLES: usize = 16_384;
/// How long a thread keeps looking for work before it sleeps. The whole buffer is played in about a
/// millisecond, and waking a sleeping core can take a good part of that.
const POLLING: Duration = Duration::from_millis(1);
/// How long to leave the decoder before looking for its work again.
const NAP: Duration = Duration::from_micros(300);
/// A pipe may never end, so one that brings this much without any sound is given up.
const MAX_SOUNDLESS_BYTES: u64 = 256 << 20;

/// One piece of a [`Renderer`]'s work.
pub enum Step<'a> {
    /// These bytes of the input have just been fed.
    Fed(&'a [u8]),
    /// This audio has just been mixed.
    Audio(MixedAudio<'a>),
}

/// Interleaved output.
pub struct MixedAudio<'a> {
    /// The speaker of each channel.
    pub layout: Layout,
    /// Its length and its time stamp.
    pub mixed: Mixed,
    /// The mix.
    pub samples: &'a [f32],
    /// The programme as faded. Empty unless [`Renderer::with_stems`] asked for it.
    pub programme: &'a [f32],
    /// The narration as panned. Empty unless [`Renderer::with_stems`] asked for it.
    pub narration: &'a [f32],
}

/// Mixes a span of an input, one [`Step`] at a time.
pub struct Renderer {
    input: Input,
    bytes_fed: u64,
    feeder: Feeder,
    /// The feeder took all that it was last given.
    can_feed: bool,
    mixer: Mixer,
    controls: Controls,
    worker: Option<Worker>,
    rate: u32,
    mix: Vec<f32>,
    programme: Vec<f32>,
    narration: Vec<f32>,
    /// No audio of one step crosses a multiple of this many frames.
    boundary_frames: u64,
    frames_wanted: u64,
    frames_made: u64,
}

impl Renderer {
    /// Goes to the start of `span`.
    pub fn new(mut input: Input, mut config: Config, span: Span) -> Result<Self> {
        let has_second_core = thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
        if has_second_core {
            config.buffer = BUFFER;
        }
        config.reads_ahead = input.len.is_some();
        let (mut feeder, mixer, controls) = rxmix::open(config)?;
        if !span.start.is_zero() {
            input.seek(&mut Seeker::new(config)?, &mut feeder, span.start, Accuracy::Sample)?;
        }
        let decoder = has_second_core.then(|| feeder.take_decoder(Role::Main)).flatten();
        Ok(Self {
            input,
            bytes_fed: 0,
            feeder,
            can_feed: true,
            mixer,
            controls,
            worker: decoder.map(Worker::start).transpose()?,
            rate: config.rate,
            mix: vec![0.0; MOST_SAMPLES],
            programme: Vec::new(),
            narration: Vec::new(),
            boundary_frames: u64::MAX,
            frames_wanted: span.most_frames(config.rate),
            frames_made: 0,
        })
    }

    /// Also gives the programme and the narration apart.
    pub fn with_stems(mut self) -> Self {
        self.programme = vec![0.0; MOST_SAMPLES];
        self.narration = vec![0.0; MOST_SAMPLES];
        self
    }

    /// Ends a step at each multiple of `frames`, so that the engine's status can be read there.
    pub fn stopping_every(mut self, frames: u64) -> Self {
        self.boundary_frames = frames;
        self
    }

    /// The engine's settings, status and events.
    pub fn controls(&self) -> &Controls {
        &self.controls
    }

    /// How much audio it has given.
    pub fn length(&self) -> Duration {
        time::duration(self.frames_made, self.rate)
    }

    /// The lines that sum up what is missing from the output, and what in `given` did nothing.
    pub fn summary(&self, given: &Settings) -> Vec<String> {
        let is_file = self.input.len.is_some();
        let mut lines = summary::narration(&self.controls, Some(self.length()), is_file);
        lines.extend(summary::idle_options(&self.controls, given));
        lines
    }

    /// Does the next piece of work. `None` once the span is done.
    pub fn step(&mut self) -> Result<Option<Step<'_>>> {
        let mut waiting_since = None;
        while self.frames_made < self.frames_wanted {
            interrupt::check()?;
            if self.can_feed && self.feed()? > 0 {
                return Ok(Some(Step::Fed(self.input.last_fed())));
            }
            let mixed = self.mix();
            self.worker.as_ref().map_or(Ok(()), Worker::wake)?;
            self.can_feed = true;
            if let Some(layout) = self.mixer.layout()
                && mixed.frames > 0
            {
                self.frames_made += mixed.frames as u64;
                return Ok(Some(Step::Audio(self.audio(layout, mixed))));
            }
            if mixed.flow == Flow::Finished {
                break;
            }
            if waiting_since.get_or_insert_with(Instant::now).elapsed() < POLLING {
                thread::yield_now();
            } else {
                thread::park_timeout(NAP);
            }
        }
        Ok(None)
    }

    /// After the last step, catches the requests that only the end of the input shows to be wrong.
    pub fn check_outcome(&self) -> Result<()> {
        if self.frames_made == 0 {
            bail!("no audio: the recording ends before --start; try an earlier time");
        }
        let choice = self.controls.settings().choice;
        if let Some(substream) = choice.associated_substream
            && self.controls.format(Role::Associated).is_none()
        {
            bail!("no audio came in substream {substream}; `rxmix probe` lists the substreams");
        }
        if let Some(pid) = choice.associated_pid {
            let programs = self.controls.programs();
            let is_listed = programs.iter().any(|program| program.stream(pid).is_some());
            if !is_listed && self.controls.format(Role::Associated).is_none() {
                bail!(Error::NoSuchStream(pid));
            }
        }
        Ok(())
    }

    /// Feeds what the feeder will take of one chunk, and says how many bytes that was.
    fn feed(&mut self) -> Result<usize> {
        let fed = self.input.feed(|bytes| self.feeder.feed(bytes))?;
        self.can_feed = fed.bytes > 0 && !fed.is_full;
        self.bytes_fed += fed.bytes as u64;
        let is_long_pipe = self.input.len.is_none() && self.bytes_fed > MAX_SOUNDLESS_BYTES;
        if fed.has_ended || (is_long_pipe && self.feeder.problem().is_some()) {
            self.feeder.finish().with_context(|| self.input.name.clone())?;
        }
        Ok(fed.bytes)
    }

    fn mix(&mut self) -> Mixed {
        // Until the layout is known this asks for nothing, and that call finds it.
        let channels = self.mixer.layout().map_or(0, Layout::channels);
        let to_boundary = self.boundary_frames - self.frames_made % self.boundary_frames;
        let to_end = self.frames_wanted - self.frames_made;
        let frames = to_boundary.min(to_end).min(MOST_SAMPLES as u64) as usize;
        let out = &mut self.mix[..(frames * channels).min(MOST_SAMPLES)];
        if self.programme.is_empty() {
            self.mixer.mix(out)
        } else {
            self.mixer.mix_stems(out, &mut self.programme, &mut self.narration)
        }
    }

    fn audio(&self, layout: Layout, mixed: Mixed) -> MixedAudio<'_> {
        let filled = mixed.frames * mixed.channels;
        MixedAudio {
            layout,
            mixed,
            samples: &self.mix[..filled],
            programme: self.programme.get(..filled).unwrap_or_default(),
            narration: self.narration.get(..filled).unwrap_or_default(),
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
        let stop = Arc::clone(&must_stop);
        let caller = thread::current();
        let thread = thread::Builder::new().name("decoder".into()).spawn(move || {
            let mut worked_at = Instant::now();
            while !stop.load(Ordering::Relaxed) {
                if decoder.run() {
                    worked_at = Instant::now();
                    caller.unpark();
                } else if worked_at.elapsed() < POLLING {
                    thread::yield_now();
                } else {
                    thread::park();
                }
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
