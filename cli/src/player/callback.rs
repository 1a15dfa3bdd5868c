//! What runs in the device's callback: the mixer, a fade for pauses and seeks, and the meters. It
//! never allocates, frees, locks or waits.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use rxmix::{Flow, LiveMixer, Mixed, Mixer};

use super::meters::Meters;
use super::shared_state::SharedState;
use crate::io::device::Plan;

const BLOCK_FRAMES: usize = 256;
const FADE_SECONDS: f32 = 0.01;

pub enum AnyMixer {
    File(Box<Mixer>),
    Live(Box<LiveMixer>),
}

pub struct Callback {
    mixer: AnyMixer,
    meters: Meters,
    shared: Arc<SharedState>,
    channels: usize,
    /// `None` until the first block, which needs no fade if it is played.
    gain: Option<f32>,
    gain_step: f32,
    frames_left: u64,
}

impl Callback {
    /// It plays `most_frames` at most.
    pub fn new(mixer: AnyMixer, plan: &Plan, most_frames: u64, shared: Arc<SharedState>) -> Self {
        let channels = plan.layout.channels();
        Self {
            mixer,
            meters: Meters::new(plan.rate, channels),
            shared,
            channels,
            gain: None,
            gain_step: 1.0 / (FADE_SECONDS * plan.rate as f32),
            frames_left: most_frames,
        }
    }

    /// The next sound is faded in, as after a break.
    pub fn interrupt(&mut self) {
        self.gain = Some(0.0);
    }

    pub fn fill(&mut self, out: &mut [f32]) {
        for block in out.chunks_mut(BLOCK_FRAMES * self.channels) {
            self.fill_block(block);
        }
    }

    fn fill_block(&mut self, out: &mut [f32]) {
        let should_play = self.shared.should_play.load(Acquire);
        let target = if should_play { 1.0 } else { 0.0 };
        let gain = self.gain.unwrap_or(target);
        let frames = out.len() / self.channels;

        // While silent it asks the mixer for no frames, which lets go of what a seek left.
        let is_silent = !should_play && gain == 0.0;
        let wanted = if is_silent { 0 } else { self.frames_left.min(frames as u64) as usize };
        let (audio, rest) = out.split_at_mut(wanted * self.channels);
        let mixed = self.mix(audio);
        rest.fill(0.0);
        self.frames_left -= mixed.frames as u64;

        let gain = self.fade(out, gain, target);
        self.gain = Some(gain);
        self.report(mixed, frames - mixed.frames);
        self.shared.has_stopped.store(!should_play && gain == 0.0, Release);
    }

    fn mix(&mut self, out: &mut [f32]) -> Mixed {
        let mut draw = |mixer: &mut Mixer, out: &mut [f32]| {
            let mixed = self.meters.mix(mixer, out);
            self.shared.frames_mixed.fetch_add(mixed.frames as u64, Relaxed);
            mixed
        };
        match &mut self.mixer {
            AnyMixer::File(mixer) => draw(mixer, out),
            AnyMixer::Live(mixer) => {
                let mixed = mixer.mix_with(out, draw);
                self.shared.set_speed(mixer.speed());
                mixed
            }
        }
    }

    /// Moves the gain towards `target` over `out`, and says where it got to.
    fn fade(&self, out: &mut [f32], mut gain: f32, target: f32) -> f32 {
        if gain != target {
            for frame in out.chunks_exact_mut(self.channels) {
                gain += (target - gain).clamp(-self.gain_step, self.gain_step);
                frame.iter_mut().for_each(|sample| *sample *= gain);
            }
        }
        gain
    }

    fn report(&mut self, mixed: Mixed, silent_frames: usize) {
        self.meters.fall(silent_frames);
        self.shared.set_levels(self.meters.levels());
        self.shared.frames_played.fetch_add(mixed.frames as u64, Relaxed);
        if mixed.flow == Flow::Finished || self.frames_left == 0 {
            self.shared.frames_past_end.fetch_add(silent_frames as u64, Relaxed);
        } else {
            self.shared.frames_past_end.store(0, Relaxed);
        }
    }
}
