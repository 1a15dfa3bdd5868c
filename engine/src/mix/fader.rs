//! The broadcaster's values, weighted for loss and return (SCTE 193-2 section 7.6).

use crate::model::control::PAN_STEP_DEGREES;
use crate::model::{Decibels, Instructions, Settings};

/// What a mute counts as on its way in or out: one step below the deepest fade.
const RAMPED_MUTE: f32 = -76.5;

/// The values in use at one moment.
#[derive(Clone, Copy)]
pub(super) struct Applied {
    pub weight: f32,
    /// How much of a cut in decibels is applied: the weight, times the listener's fade depth.
    depth: f32,
    /// As they were sent.
    pub instructions: Instructions,
    /// Steps of the pan byte, negative to the left. The second is for dual mono's second programme.
    pub pan_steps: [f32; 2],
}

impl Applied {
    /// What is applied of a gain that was sent for the programme.
    pub fn scale(&self, gain: Decibels) -> Decibels {
        let Self { weight, depth, .. } = *self;
        match gain {
            Decibels::MUTE if weight < 1.0 || depth < 1.0 => Decibels(RAMPED_MUTE * depth),
            // A deeper fade makes no boost larger.
            Decibels(boost) if boost > 0.0 => Decibels(boost * depth.min(1.0)),
            Decibels(cut) => Decibels(cut * depth),
        }
    }
}

/// A weight that takes one second from 0 to 1, and turns round from where it is.
pub(super) struct Fader {
    frames_per_second: i64,
    /// The weight at output frame `since`, counted in frames so that it is exact.
    level: i64,
    since: i64,
    rising: bool,
    last_valid: Instructions,
}

impl Fader {
    /// Instructions that cover the first sample are in full force at once.
    pub fn new(rate: u32, instructions: Option<Instructions>) -> Self {
        Self {
            frames_per_second: rate.into(),
            level: instructions.map_or(0, |_| rate.into()),
            since: 0,
            rising: instructions.is_some(),
            last_valid: instructions.unwrap_or_default(),
        }
    }

    pub fn follow(&mut self, instructions: Option<Instructions>, frame: i64) {
        self.level = self.level_at(frame);
        self.since = frame;
        self.rising = instructions.is_some();
        self.last_valid = instructions.unwrap_or(self.last_valid);
    }

    pub fn is_moving(&self, frame: i64) -> bool {
        self.level_at(frame) != if self.rising { self.frames_per_second } else { 0 }
    }

    pub fn applied(&self, frame: i64, settings: &Settings) -> Applied {
        let weight = self.level_at(frame) as f32 / self.frames_per_second as f32;
        let instructions = self.last_valid;
        let pan_steps = [instructions.pan_degrees, instructions.second_pan_degrees].map(|sent| {
            let broadcast = sent / PAN_STEP_DEGREES * weight;
            settings.pan_degrees.map_or(broadcast, |it| it / PAN_STEP_DEGREES)
        });
        Applied { weight, depth: weight * settings.fade_depth, instructions, pan_steps }
    }

    fn level_at(&self, frame: i64) -> i64 {
        let moved = if self.rising { frame - self.since } else { self.since - frame };
        (self.level + moved).clamp(0, self.frames_per_second)
    }
}
