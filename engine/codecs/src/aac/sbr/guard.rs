//! Keeps damaged envelopes from being heard as bursts.
//!
//! SBR data seldom has a CRC, and one wrong bit can raise a whole envelope by 48 dB. The high band's
//! level is known before it sounds, so it is weighed against what the channel has played.
//! Levels here are powers, where full scale is 1.

/// No signal within full scale asks for this much.
const IMPOSSIBLE: f32 = 4.0;
/// Below -36 dBFS, a wrong envelope is no burst.
const HARMLESS: f32 = 2.5e-4;
/// An encoder marks a transient before the high band rises by 12 dB.
const STEADY_RISE: f32 = 16.0;
/// Noise of this share of a peak's power has its own peaks 6 dB above that peak.
const SHARE_OF_PEAK: f32 = 0.25;
/// A tone leaves less than this share of its power outside its own two bands.
const BROAD_SHARE: f32 = 0.02;
/// What is left of a remembered level after a frame: they fall by 0.02 dB and by 1 dB.
const SLOW_DECAY: f32 = 0.995;
const FAST_DECAY: f32 = 0.8;
/// Lower levels are not remembered, so that none becomes subnormal.
const FLOOR: f32 = 1e-15;

#[derive(Clone, Copy, Default)]
pub(super) struct Guard {
    /// The core's peak in this frame and in the one before, as the high band lags it.
    core: [f32; 2],
    /// The highest peak of the last minute or so.
    loudest: f32,
    /// The high band and the core's peak, in the last few frames that were certain.
    recent_high: f32,
    recent_core: f32,
    /// The last frame was certain, and was played.
    is_following: bool,
}

impl Guard {
    /// Takes in the size of the largest core sample of a new frame.
    pub fn hear_core(&mut self, peak: f32) {
        self.core = [peak * peak, self.core[0]];
        self.loudest = (self.loudest * SLOW_DECAY).max(self.core[0]).max(FLOOR);
    }

    /// Whether a high band of `power` must be damage. Unless it is impossible, that takes a leap
    /// that no real onset explains: the encoder marked no transient, the core did not rise, and
    /// `broad_power` shows that it is more than a tone. If the sound was real all the same, it is
    /// let through when it is next sent in full.
    pub fn refuses(&self, power: f32, is_steady: bool, broad_power: impl Fn() -> f32) -> bool {
        let expected =
            HARMLESS.max(SHARE_OF_PEAK * self.loudest).max(STEADY_RISE * self.recent_high);
        let has_onset = !is_steady || self.core() > STEADY_RISE * self.recent_core;
        let leaps = self.is_following && !has_onset && power > expected;
        power > IMPOSSIBLE || (leaps && broad_power() > BROAD_SHARE * power)
    }

    /// A frame that was certain is played with a high band of `power`.
    pub fn follow(&mut self, power: f32) {
        self.recent_high = (self.recent_high * FAST_DECAY).max(power).max(FLOOR);
        self.recent_core = (self.recent_core * FAST_DECAY).max(self.core()).max(FLOOR);
        self.loudest = self.loudest.max(power / SHARE_OF_PEAK);
        self.is_following = true;
    }

    /// The most that a guessed high band may have: what it had lately, less if the core has fallen
    /// since, but at least 40 dB below the core's peak.
    pub fn ceiling(&mut self) -> f32 {
        self.is_following = false;
        let fall = (2.0 * self.core() / self.recent_core.max(FLOOR)).min(1.0);
        (self.recent_high * fall).max(1e-4 * self.core()).max(FLOOR)
    }

    fn core(&self) -> f32 {
        self.core[0].max(self.core[1])
    }
}
