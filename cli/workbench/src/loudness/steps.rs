//! A recording's loudness over time, and the passages of speech in it.

use std::ops::Range;
use std::time::Duration;

use rxmix::mux::RATE;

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
        let relative_gate = above(ABSOLUTE_GATE)? + RELATIVE_GATE;
        above(relative_gate.max(ABSOLUTE_GATE))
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
    let mut power = 0.0;
    let mut count = 0.0;
    for level in levels {
        power += 10f64.powf(f64::from(level) / 10.0);
        count += 1.0;
    }
    (count > 0.0).then(|| 10.0 * (power / count).log10() as f32)
}
