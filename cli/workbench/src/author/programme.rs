//! The programme: a recording to be coded, or a transport stream to be kept.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use rxmix::Service::VisuallyImpaired;
use rxmix::{Choice, Codec, Config, Controls, Layout, Probe, Role, Selection, ServiceChoice};

use super::source::Source;
use crate::input::Input;
use crate::loudness::{Loudness, Meter};
use crate::render::{Renderer, Step};
use crate::time::Span;
use crate::{Notify, Usage, describe};

pub enum Programme {
    Recording(Source),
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
    pub fn measure(
        path: &Path,
        choice: Choice,
        kilobits: Option<u32>,
        notify: Notify,
    ) -> Result<Self> {
        if is_transport_stream(path)? {
            if kilobits.is_some() {
                bail!(Usage(
                    "a transport stream's audio is kept, so leave out --main-bitrate".into()
                ));
            }
            return Ok(Self::Stream(Multiplex::measure(path, choice, notify)?));
        }
        if choice != Choice::default() {
            bail!(Usage("--program and --main-pid are for a transport stream as --main".into()));
        }
        Ok(Self::Recording(Source::measure(path, false, kilobits, notify)?))
    }

    pub fn layout(&self) -> Layout {
        match self {
            Self::Recording(source) => source.track.layout,
            Self::Stream(multiplex) => multiplex.layout,
        }
    }

    /// Its loudness at a receiver's default settings.
    pub fn as_received(&self) -> Loudness {
        match self {
            Self::Recording(source) => source.as_received(),
            Self::Stream(multiplex) => multiplex.loudness.clone(),
        }
    }

    /// The frames of the output. A recording is drawn out with silence to the narration's end.
    pub fn frames_with(&self, narration: &Source) -> u64 {
        match self {
            Self::Recording(source) => source.loudness.frames.max(narration.loudness.frames),
            Self::Stream(multiplex) => multiplex.loudness.frames,
        }
    }
}

impl Multiplex {
    fn measure(path: &Path, mut choice: Choice, notify: Notify) -> Result<Self> {
        choice.service = ServiceChoice::None;
        let mut multiplex =
            Self { path: path.into(), choice, layout: Layout::MONO, loudness: Loudness::default() };
        let mut renderer = multiplex.renderer()?;
        let mut meter = None;
        while let Some(step) = renderer.step()? {
            let Step::Audio(audio) = step else { continue };
            multiplex.layout = audio.layout;
            let meter = match &mut meter {
                Some(meter) => meter,
                None => meter.insert(Meter::new(audio.layout)?),
            };
            meter.push(audio.samples)?;
        }
        multiplex.loudness =
            meter.with_context(|| format!("{}: no audio", path.display()))?.finish();
        multiplex.tell_selection(renderer.controls(), notify);
        Ok(multiplex)
    }

    fn tell_selection(&self, controls: &Controls, notify: Notify) {
        let Some(Selection { program, main, .. }) = controls.selection() else { return };
        let name = self.path.display();
        notify(&format!("{name}: describing programme {program}, {} on PID {main}.", self.layout));
        let codec = controls.format(Role::Main).and_then(|format| format.codec);
        if let Some(codec @ (Codec::Ac3 | Codec::Eac3)) = codec {
            notify(&format!(
                "The narration will be AAC beside {codec}. rxmix mixes the two, but DVB asks for \
                 one coding, so other receivers may not."
            ));
        }
        let programs = controls.programs();
        let streams = programs.iter().filter(|it| it.number == program).flat_map(|it| &it.streams);
        for stream in streams {
            if stream.receiver_mix && stream.service == VisuallyImpaired {
                let carrier = describe::carrier(stream.pid, stream.substream);
                notify(&format!(
                    "{carrier} is a description too. It is kept, and may be played first."
                ));
            }
        }
    }

    /// Plays the main service alone, from the start.
    pub fn renderer(&self) -> Result<Renderer> {
        let mut config = Config::default();
        config.settings.choice = self.choice;
        Renderer::new(Input::open(&self.path)?, config, Span::default())
    }
}

/// PCM can look like a run of packets, so the signature of an audio file decides first.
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
