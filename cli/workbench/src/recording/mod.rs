//! Reads an audio file as floats at the stream's rate.

mod aac;
pub mod mp4;
mod outcome;
mod packets;
pub mod riff;
mod speakers;

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use rxmix::mux::RATE;
use rxmix::{Layout, Speaker};
use rxmix_codecs::pcm::Resampler;

use self::outcome::{CONVERT, Shape};
use self::packets::Packets;
use crate::interrupt;

/// 18 dB over full scale. A float file can hold anything.
const LOUDEST: f32 = 8.0;

/// An audio file that is being read.
pub struct Recording {
    /// Of the samples that it gives.
    pub layout: Layout,
    name: String,
    packets: Packets,
    shape: Shape,
    /// For each channel of `layout`, the file's channels that it is the mean of, unless they match.
    sources: Option<Vec<Vec<usize>>>,
    /// Samples of the encoder's delay that are still to be left out.
    delay_left: usize,
    resampler: Option<Resampler>,
    ready: Vec<f32>,
    has_ended: bool,
}

impl Recording {
    /// With `as_mono`, it gives the mean of all channels but the LFE.
    pub fn open(path: &Path, as_mono: bool) -> Result<Self> {
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| format!("cannot open {name}"))?;
        Self::start(file, path, as_mono).context(name)
    }

    fn start(file: File, path: &Path, as_mono: bool) -> Result<Self> {
        let mut packets = Packets::open(file, path)?;
        let shape = packets.next()?.context("there is no audio in it")?;
        let wrong_rate = || format!("its sample rate is wrong; {CONVERT}");
        ensure!((1000..=768_000).contains(&shape.rate), wrong_rate());
        let speakers = speakers::of_channels(shape.channels, shape.mask).unwrap_or_default();
        let source = Layout::from_speakers(&speakers).with_context(|| {
            format!("its {} channels are for speakers that AAC does not have", shape.channels)
        })?;
        let layout = if as_mono { Layout::MONO } else { source };
        let channels_for = |wanted| {
            let is_used = |it: Speaker| if as_mono { it != Speaker::Lfe } else { it == wanted };
            Vec::from_iter((0..speakers.len()).filter(|&at| is_used(speakers[at])))
        };
        let is_rearranged = !layout.speakers().eq(speakers.iter().copied());
        let delay = mp4::delay(path).unwrap_or(0).saturating_mul(shape.rate.into())
            / packets.units_a_second;
        let mut resampler = None;
        if shape.rate != RATE {
            let converter = Resampler::new(shape.rate, RATE, layout.channels());
            resampler = Some(converter.with_context(wrong_rate)?);
        }
        let mut recording = Self {
            layout,
            name: path.display().to_string(),
            packets,
            shape,
            sources: is_rearranged.then(|| layout.speakers().map(channels_for).collect()),
            delay_left: (delay as usize).saturating_mul(shape.channels),
            resampler,
            ready: Vec::new(),
            has_ended: false,
        };
        recording.take_packet();
        Ok(recording)
    }

    /// Replaces `out` with the next `frames`, or as many as are left.
    pub fn read(&mut self, frames: usize, out: &mut Vec<f32>) -> Result<()> {
        interrupt::check()?;
        let wanted = frames * self.layout.channels();
        while self.ready.len() < wanted && !self.has_ended {
            self.advance().with_context(|| self.name.clone())?;
        }
        out.clear();
        out.extend(self.ready.drain(..wanted.min(self.ready.len())));
        Ok(())
    }

    fn advance(&mut self) -> Result<()> {
        match self.packets.next()? {
            Some(shape) if shape == self.shape => self.take_packet(),
            Some(_) => bail!("its rate or channels change part of the way through; {CONVERT}"),
            None => {
                self.has_ended = true;
                if let Some(resampler) = self.resampler.take() {
                    resampler.finish(|planes| interleave(planes, &mut self.ready));
                }
            }
        }
        Ok(())
    }

    fn take_packet(&mut self) {
        let samples = &mut self.packets.samples;
        let skipped = self.delay_left.min(samples.len());
        samples.drain(..skipped);
        self.delay_left -= skipped;
        for sample in samples.iter_mut() {
            *sample = if sample.is_nan() { 0.0 } else { sample.clamp(-LOUDEST, LOUDEST) };
        }
        if let Some(sources) = &self.sources {
            let mean = |frame: &[f32], of: &[usize]| {
                of.iter().map(|&at| frame[at]).sum::<f32>() / of.len() as f32
            };
            let frames = samples.chunks_exact(self.shape.channels);
            *samples = frames.flat_map(|frame| sources.iter().map(|of| mean(frame, of))).collect();
        }
        match &mut self.resampler {
            Some(resampler) => {
                let planes = separate(samples, self.layout.channels());
                resampler.push(&planes, |planes| interleave(planes, &mut self.ready));
            }
            None => self.ready.extend_from_slice(samples),
        }
    }
}

/// One plane for each channel of interleaved `samples`.
fn separate(samples: &[f32], channels: usize) -> Vec<Vec<f32>> {
    let plane = |channel| samples.chunks_exact(channels).map(|frame| frame[channel]).collect();
    (0..channels).map(plane).collect()
}

fn interleave(planes: &[&[f32]], out: &mut Vec<f32>) {
    for frame in 0..planes[0].len() {
        out.extend(planes.iter().map(|plane| plane[frame]));
    }
}
