//! The one loudness meter.

use anyhow::Result;
use ebur128::{Channel, EbuR128, Mode};
use rxmix::mux::RATE;
use rxmix::{Layout, Speaker};

use super::peak::sample_peak;
use super::steps::{Loudness, STEP, STEP_FRAMES};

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
        *peak = peak.max(sample_peak(samples.iter().copied()));
        while !samples.is_empty() {
            let room = (STEP_FRAMES - (*frames % STEP_FRAMES as u64) as usize) * self.channels;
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
