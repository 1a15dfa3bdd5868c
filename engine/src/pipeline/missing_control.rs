//! The one rule for narration that comes without mixing instructions.

use rxmix_codecs::Frame;

use crate::model::{ControlData, Instructions, MissingControl, Stamp};

/// How far ducking lowers the programme: 12 dB, in steps of the fade byte.
const DUCK_STEPS: f32 = 40.0;
/// Speech is anything above -50 dBFS RMS.
const SPEECH_POWER: f32 = 1e-5;
const ATTACK_SECONDS: f32 = 0.04;
/// Bridges the pauses between words.
const HOLD_SECONDS: f32 = 0.4;
const RELEASE_SECONDS: f32 = 0.5;

#[derive(Default)]
pub(super) struct MissingControlRule {
    duck_steps: f32,
    hold_left_seconds: f32,
}

impl MissingControlRule {
    /// Whether `frame` is heard, and the instructions that stand in for its own. With none, the
    /// mixer lets any fade go over a second, as after a loss (SCTE 193-2 section 7.6).
    pub fn apply(
        &mut self,
        setting: MissingControl,
        stamp: &Stamp,
        frame: &Frame,
    ) -> (bool, Option<Instructions>) {
        match setting {
            MissingControl::Mute => (false, None),
            MissingControl::Duck => (true, Some(self.duck(frame))),
            MissingControl::Auto if stamp.expects_control => (false, None),
            MissingControl::Unity if stamp.expects_control => (true, None),
            MissingControl::Auto | MissingControl::Unity => (true, Some(Instructions::default())),
        }
    }

    /// Makes up a fade that follows the speech.
    fn duck(&mut self, frame: &Frame) -> Instructions {
        let samples = frame.planes()[0].len() as f32;
        let seconds = samples / frame.format.rate as f32;
        let energy: f32 = frame.planes().iter().flatten().map(|sample| sample * sample).sum();
        if energy > SPEECH_POWER * samples {
            self.hold_left_seconds = HOLD_SECONDS;
        } else {
            self.hold_left_seconds = (self.hold_left_seconds - seconds).max(0.0);
        }
        let pace = if self.hold_left_seconds > 0.0 { ATTACK_SECONDS } else { -RELEASE_SECONDS };
        self.duck_steps = (self.duck_steps + DUCK_STEPS * seconds / pace).clamp(0.0, DUCK_STEPS);
        ControlData::new(self.duck_steps.round() as u8, 0, [0; 3]).into()
    }
}
