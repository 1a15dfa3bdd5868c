//! The programme: a recording to be coded, or a transport stream to be kept.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use rxmix::Service::VisuallyImpaired;
use rxmix::{Choice, Config, Layout, Probe, ServiceChoice};

use super::service::Service;
use crate::failure::Usage;
use crate::input::Input;
use crate::loudness::{Loudness, Meter};
use crate::offline::{Renderer, Step};
use crate::options::Span;
use crate::talk::say;

pub enum Programme {
    Recording(Service),
    Stream(Multiplex),
}

pub struct Multiplex {
    path: PathBuf,
    choice: Choice,
    layout: Layout,
    loudness: Loudness,
}

impl Programme {
    /// `choice` is for a transport stream, and `kilobits` for a recording.
    pub fn measure(path: &Path, choice: Choice, kilobits: Option<u32>) -> Result<Self> {
        match is_transport_stream(path)? {
            true if kilobits.is_some() => {
                bail!(Usage(
                    "a transport stream's audio is kept, so leave out --main-bitrate".into()
                ))
            }
            true => Multiplex::measure(path, choice).map(Self::Stream),
            false if choice != Choice::default() => {
                bail!(Usage("--program and --main-pid are for a transport stream as --main".into()))
            }
            false => Service::measure(path, false, kilobits).map(Self::Recording),
        }
    }

    pub fn layout(&self) -> Layout {
        match self {
            Self::Recording(service) => service.track.layout,
            Self::Stream(multiplex) => multiplex.layout,
        }
    }

    /// Its loudness at a receiver's default settings.
    pub fn as_received(&self) -> Loudness {
        match self {
            Self::Recording(service) => service.as_received(),
            Self::Stream(multiplex) => multiplex.loudness.clone(),
        }
    }

    /// The frames of the output. A recording is drawn out with silence to the narration's end.
    pub fn frames_with(&self, narration: &Service) -> u64 {
        match self {
            Self::Recording(service) => service.loudness.frames.max(narration.loudness.frames),
            Self::Stream(multiplex) => multiplex.loudness.frames,
        }
    }
}

impl Multiplex {
    fn measure(path: &Path, mut choice: Choice) -> Result<Self> {
        choice.service = ServiceChoice::None;
        let mut multiplex =
            Self { path: path.into(), choice, layout: Layout::MONO, loudness: Loudness::default() };
        let (mut renderer, mut meter) = (multiplex.renderer()?, None);
        while let Some(step) = renderer.step()? {
            let Step::Audio(block) = step else { continue };
            multiplex.layout = block.layout;
            match &mut meter {
                Some(meter) => meter,
                unopened => unopened.insert(Meter::new(block.layout)?),
            }
            .push(block.samples)?;
        }
        let (name, layout) = (path.display(), multiplex.layout);
        multiplex.loudness = meter.with_context(|| format!("{name}: no audio"))?.finish();
        if let Some(rxmix::Selection { program, main, .. }) = renderer.controls().selection() {
            say!("{name}: describing programme {program}, {layout} on PID {main}.");
            let programs = renderer.controls().programs();
            let streams =
                programs.iter().filter(|it| it.number == program).flat_map(|it| &it.streams);
            for old in streams.filter(|it| it.receiver_mix && it.service == VisuallyImpaired) {
                say!("PID {} is a description too. It is kept, and may be played first.", old.pid);
            }
        }
        Ok(multiplex)
    }

    /// Plays the main service alone, from the start.
    pub fn renderer(&self) -> Result<Renderer> {
        let mut config = Config::default();
        config.settings.choice = self.choice;
        Renderer::new(Input::open(&self.path)?, config, Span::default())
    }
}

/// PCM can look like a run of packets, so a file that names itself is taken at its word.
fn is_transport_stream(path: &Path) -> Result<bool> {
    let mut input = Input::open(path)?;
    input.advance()?;
    let start = input.chunk();
    let is_named =
        [&b"RIFF"[..], b"RF64", b"BW64", b"fLaC", b"ID3"].iter().any(|it| start.starts_with(it));
    if is_named || start.get(4..8) == Some(b"ftyp") {
        return Ok(false);
    }
    let mut probe = Probe::new(Choice::default());
    probe.feed(start);
    Ok(probe.finish().is_ok())
}
