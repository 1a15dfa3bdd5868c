//! One pass through the stream, which measures the mix and its parts and feeds the checker.

use std::time::Duration;

use anyhow::{Context, Result};
use rxmix::conformance::{Checker, Finding};
use rxmix::{Config, Decibels, Faults, Layout, Narration, Status};

use crate::input::Input;
use crate::loudness::{Loudness, Meter, RATE, STEP_FRAMES, TruePeak};
use crate::render::{MixedAudio, Renderer, Step};
use crate::status::StatusMessages;
use crate::time::{self, Span};

/// A day. The measurements of a longer input would fill memory and say nothing in one plot.
const MAX_STEPS: usize = 864_000;

pub struct Measured {
    pub layout: Layout,
    /// As it is in the mix: faded.
    pub programme: Loudness,
    pub narration: Loudness,
    pub mix: Loudness,
    pub true_peak: Decibels,
    /// At the end of each step, with the limiter's lowest gain within it.
    pub states: Vec<Status>,
    /// What was played, in words.
    pub messages: Vec<String>,
    pub faults: Faults,
    pub findings: Vec<Finding>,
}

impl Measured {
    pub fn duration(&self) -> Duration {
        time::duration(self.mix.frames, RATE)
    }

    pub fn is_lost(&self, step: usize) -> bool {
        self.states[step].narration == Narration::Lost
    }

    pub fn is_limited(&self, step: usize) -> bool {
        self.states[step].limiter < Decibels::UNITY
    }
}

struct Meters {
    layout: Layout,
    programme: Meter,
    narration: Meter,
    mix: Meter,
    true_peak: TruePeak,
    states: Vec<Status>,
    frames: u64,
    lowest_gain: f32,
}

impl Meters {
    fn new(layout: Layout) -> Result<Self> {
        Ok(Self {
            layout,
            programme: Meter::new(layout)?,
            narration: Meter::new(layout)?,
            mix: Meter::new(layout)?,
            true_peak: TruePeak::new(layout.channels())?,
            states: Vec::new(),
            frames: 0,
            lowest_gain: 0.0,
        })
    }

    fn push(&mut self, audio: &MixedAudio, mut status: Status) -> Result<()> {
        self.programme.push(audio.programme)?;
        self.narration.push(audio.narration)?;
        self.mix.push(audio.samples)?;
        self.true_peak.push(audio.samples)?;
        self.frames += audio.mixed.frames as u64;
        self.lowest_gain = self.lowest_gain.min(status.limiter.0);
        if self.frames.is_multiple_of(STEP_FRAMES as u64) {
            status.limiter = Decibels(std::mem::take(&mut self.lowest_gain));
            self.states.push(status);
        }
        anyhow::ensure!(
            self.states.len() <= MAX_STEPS,
            "a report covers a day at most; cut the recording"
        );
        Ok(())
    }
}

pub fn measure(input: Input, config: Config) -> Result<Measured> {
    let mut renderer = Renderer::new(input, config, Span::default())?
        .with_stems()
        .stopping_every(STEP_FRAMES as u64);
    let controls = renderer.controls().clone();
    let mut checker = Checker::new();
    let mut status = StatusMessages::default();
    let mut messages = Vec::new();
    let mut meters = None;
    while let Some(step) = renderer.step()? {
        match step {
            Step::Fed(bytes) => checker.feed(bytes),
            Step::Audio(audio) => {
                let meters = match &mut meters {
                    Some(meters) => meters,
                    None => meters.insert(Meters::new(audio.layout)?),
                };
                meters.push(&audio, controls.status())?;
                messages.extend(status.since_last(&controls));
            }
        }
    }
    messages.extend(status.withheld());
    messages.extend(renderer.summary(&config.settings));
    let meters = meters.context("no audio came out")?;
    Ok(Measured {
        layout: meters.layout,
        programme: meters.programme.finish(),
        narration: meters.narration.finish(),
        mix: meters.mix.finish(),
        true_peak: meters.true_peak.level(),
        states: meters.states,
        messages,
        faults: controls.faults(),
        findings: checker.finish()?.findings,
    })
}
