//! Makes up a fade for narration that comes without one.

use crate::control::ControlData;

/// 12 dB, in the steps of the fade byte.
const DEPTH: f32 = 40.0;
/// Speech is anything above -50 dBFS RMS.
const SPEECH_POWER: f32 = 1e-5;
const ATTACK_SECONDS: f32 = 0.04;
/// Bridges the pauses between words.
const HOLD_SECONDS: f32 = 0.4;
const RELEASE_SECONDS: f32 = 0.5;

#[derive(Default)]
pub(super) struct Ducker {
    fade: f32,
    hold_left_seconds: f32,
}

impl Ducker {
    /// The control data for one access unit, from its channels at `rate` Hz.
    pub fn follow(&mut self, planes: &[&[f32]], rate: u32) -> ControlData {
        let frames = planes.first().map_or(0, |plane| plane.len()) as f32;
        let seconds = frames / rate as f32;
        let energy: f32 = planes.iter().copied().flatten().map(|sample| sample * sample).sum();
        if energy > SPEECH_POWER * frames {
            self.hold_left_seconds = HOLD_SECONDS;
        } else {
            self.hold_left_seconds = (self.hold_left_seconds - seconds).max(0.0);
        }
        let pace = if self.hold_left_seconds > 0.0 { ATTACK_SECONDS } else { -RELEASE_SECONDS };
        self.fade = (self.fade + DEPTH * seconds / pace).clamp(0.0, DEPTH);
        ControlData::new(self.fade.round() as u8, 0, [0; 3])
    }
}
