//! Loudness over time (ITU-R BS.1770).

mod true_peak;

use std::ops::Range;
use std::time::Duration;

use anyhow::Result;
use ebur128::{Channel, EbuR128, Mode};
pub use rxmix::mux::RATE;
use rxmix::{Layout, Speaker};

pub use self::true_peak::TruePeak;

/// The time from one measurement to the next.
pub const STEP: Duration = Duration::from_millis(100);
/// [`STEP`] in frames.
pub const STEP_FRAMES: usize = RATE as usize / 10;
/// A gating block is 400 ms.
const STEPS_IN_BLOCK: usize = 4;
const ABSOLUTE_GATE: f32 = -70.0;
const RELATIVE_GATE: f32 = -10.0;
/// Speech is what comes within this of the narration's loudness, and room tone is what does not.
const SPEECH_RANGE_LU: f32 = 20.0;
/// A shorter pause is part of a passage, so that the programme does not pump between sentences.
pub const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// A whole recording's measurements: under 300 kB for two hours.
#[derive(Clone, Default)]
pub struct Loudness {
    /// The LKFS of each step, ungated.
    pub steps: Vec<f32>,
    /// The highest sample, as a share of full scale.
    pub peak: f32,
    /// The length of the recording.
    pub frames: u64,
}

impl Loudness {
    /// `None` for silence.
    pub fn integrated(&self) -> Option<f32> {
        self.gated(0..self.steps.len())
    }

    /// The gated loudness of some steps.
    pub fn gated(&self, steps: Range<usize>) -> Option<f32> {
        let steps = self.steps.get(steps.start..steps.end.min(self.steps.len()))?;
        let blocks = steps.windows(steps.len().clamp(1, STEPS_IN_BLOCK));
        let blocks = Vec::from_iter(blocks.filter_map(|block| mean(block.iter().copied())));
        let above = |gate: f32| mean(blocks.iter().copied().filter(|&block| block > gate));
        above(ABSOLUTE_GATE.max(above(ABSOLUTE_GATE)? + RELATIVE_GATE))
    }

    /// The steps of each passage of speech.
    pub fn passages(&self, longest_pause: Duration) -> Vec<Range<usize>> {
        let threshold = self.integrated().map_or(f32::INFINITY, |it| it - SPEECH_RANGE_LU);
        let mut passages: Vec<Range<usize>> = Vec::new();
        for (step, _) in self.steps.iter().enumerate().filter(|&(_, &level)| level > threshold) {
            match passages.last_mut() {
                Some(last) if STEP * ((step - last.end) as u32) < longest_pause => {
                    last.end = step + 1
                }
                _ => passages.push(step..step + 1),
            }
        }
        passages
    }

    /// As it would be after a gain.
    pub fn raised(&self, decibels: f32) -> Self {
        let steps = self.steps.iter().map(|step| step + decibels).collect();
        Self { steps, peak: self.peak * rxmix::Decibels(decibels).factor(), frames: self.frames }
    }
}

/// The level of the mean power.
pub fn mean(levels: impl Iterator<Item = f32>) -> Option<f32> {
    let powers = levels.map(|level| 10f64.powf(f64::from(level) / 10.0));
    let (sum, count) = powers.fold((0.0, 0.0), |(sum, count), power| (sum + power, count + 1.0));
    (count > 0.0).then(|| 10.0 * (sum / count).log10() as f32)
}

/// Measures audio at [`RATE`], step by step.
pub struct Meter {
    filter: EbuR128,
    channels: usize,
    loudness: Loudness,
}

impl Meter {
    /// For interleaved audio in `layout`.
    pub fn new(layout: Layout) -> Result<Self> {
        // Only the weight matters: none for LFE, and 1.41 for the speakers at the sides.
        let weighted_as = |speaker| match speaker {
            Speaker::Lfe => Channel::Unused,
            Speaker::LeftSurround | Speaker::RightSurround => Channel::LeftSurround,
            _ => Channel::Center,
        };
        let mut filter = EbuR128::new(layout.channels() as u32, RATE, Mode::M)?;
        filter.set_channel_map(&Vec::from_iter(layout.speakers().map(weighted_as)))?;
        Ok(Self { filter, channels: layout.channels(), loudness: Loudness::default() })
    }

    /// Takes any number of whole frames.
    pub fn push(&mut self, mut samples: &[f32]) -> Result<()> {
        let Loudness { steps, peak, frames } = &mut self.loudness;
        *peak = samples.iter().fold(*peak, |peak, sample| peak.max(sample.abs()));
        while !samples.is_empty() {
            let room = (STEP_FRAMES - *frames as usize % STEP_FRAMES) * self.channels;
            let (part, rest) = samples.split_at(room.min(samples.len()));
            self.filter.add_frames_f32(part)?;
            *frames += (part.len() / self.channels) as u64;
            if part.len() == room {
                steps.push(self.filter.loudness_window(STEP.as_millis() as u32)? as f32);
            }
            samples = rest;
        }
        Ok(())
    }

    /// A last step that is not whole is left out.
    pub fn finish(self) -> Loudness {
        self.loudness
    }
}
