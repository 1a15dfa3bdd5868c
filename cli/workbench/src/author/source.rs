//! A recording that is to become a service: measured, and then read again for coding.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use rxmix::mux::Track;
use rxmix::{Decibels, Lkfs, Settings};

use crate::Notify;
use crate::loudness::{Loudness, Meter};
use crate::recording::Recording;

pub const FRAMES_PER_READ: usize = 8192;
/// What a recording is raised to if it is too quiet for prog_ref_level.
const RAISED_TO: Lkfs = Lkfs(-31.0);

pub struct Source {
    path: PathBuf,
    as_mono: bool,
    gain: Decibels,
    pub track: Track,
    /// After the gain.
    pub loudness: Loudness,
}

pub struct Reader {
    recording: Recording,
    gain: f32,
    samples: Vec<f32>,
}

impl Source {
    pub fn measure(
        path: &Path,
        as_mono: bool,
        kilobits: Option<u32>,
        notify: Notify,
    ) -> Result<Self> {
        let mut recording = Recording::open(path, as_mono)?;
        let layout = recording.layout;
        let name = path.display();
        let mut meter = Meter::new(layout)?;
        let mut samples = Vec::new();
        loop {
            recording.read(FRAMES_PER_READ, &mut samples)?;
            if samples.is_empty() {
                break;
            }
            meter.push(&samples)?;
        }
        let loudness = meter.finish();
        ensure!(loudness.frames > 0, "{name}: there is no audio in it");

        let measured = loudness.integrated();
        let level = measured.unwrap_or(target());
        let wanted = if level < Track::QUIETEST.0 { RAISED_TO.0 } else { level.min(0.0) };
        let headroom = (-Decibels::from_factor(loudness.peak).0).max(0.0);
        let gain = (wanted - level).min(headroom);
        let shortfall = Track::QUIETEST.0 - (level + gain);
        let message = match measured {
            None => format!("{name}: {layout}, silent."),
            Some(_) if shortfall > 0.25 => format!(
                "{name}: {layout}, {level:.1} LKFS. Its peaks let it be raised by only {gain:.1} \
                 dB, so it will play {shortfall:.1} LU too low; limit them, and author it again."
            ),
            Some(_) if gain == 0.0 => format!("{name}: {layout}, {level:.1} LKFS."),
            Some(_) => format!(
                "{name}: {layout}, {level:.1} LKFS, changed by {gain:+.1} dB so that the stream \
                 can state its loudness."
            ),
        };
        notify(&message);
        // prog_ref_level has steps of 0.25 dB.
        let stated = ((level + gain) * 4.0).round() / 4.0;
        let mut track = Track::new(layout, Lkfs(stated.max(Track::QUIETEST.0)));
        track.bitrate = kilobits.map(|kilobits| kilobits * 1000);
        let loudness = loudness.raised(gain);
        Ok(Self { path: path.into(), as_mono, gain: Decibels(gain), track, loudness })
    }

    /// Its loudness once a receiver has normalised it.
    pub fn as_received(&self) -> Loudness {
        self.loudness.raised(target() - self.track.loudness.0)
    }

    pub fn reader(&self) -> Result<Reader> {
        let recording = Recording::open(&self.path, self.as_mono)?;
        Ok(Reader { recording, gain: self.gain.factor(), samples: Vec::new() })
    }
}

/// The LKFS that a receiver plays at by default.
fn target() -> f32 {
    Settings::default().target_level.map_or(0.0, |target| target.0)
}

impl Reader {
    /// The next `frames`, which are silent after the end.
    pub fn read(&mut self, frames: usize) -> Result<&[f32]> {
        self.recording.read(frames, &mut self.samples)?;
        self.samples.iter_mut().for_each(|sample| *sample *= self.gain);
        self.samples.resize(frames * self.recording.layout.channels(), 0.0);
        Ok(&self.samples)
    }
}
