//! What the device's callback and the other threads tell each other.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};

#[derive(Default)]
pub struct SharedState {
    /// Whether the callback is to play. It writes all the other fields.
    pub should_play: AtomicBool,
    /// It has been told to stop and has faded out, so the counts stand still.
    pub has_stopped: AtomicBool,
    /// Frames taken from the mixer, with those that were jumped over.
    pub frames_mixed: AtomicU64,
    /// Frames of audio given to the device.
    pub frames_played: AtomicU64,
    /// Frames of silence since the last sample of the stream or the duration.
    pub frames_past_end: AtomicU64,
    /// The bits of `f32`s.
    speed_ppm: AtomicU32,
    levels: [AtomicU32; 2],
}

impl SharedState {
    /// How much faster than its nominal rate live input is played, in parts per million.
    pub fn speed_ppm(&self) -> f32 {
        f32::from_bits(self.speed_ppm.load(Relaxed))
    }

    pub fn set_speed(&self, speed: f64) {
        self.speed_ppm.store((((speed - 1.0) * 1e6) as f32).to_bits(), Relaxed);
    }

    /// The peak meters of the programme and the narration, with full scale at 1.
    pub fn levels(&self) -> [f32; 2] {
        self.levels.each_ref().map(|level| f32::from_bits(level.load(Relaxed)))
    }

    pub fn set_levels(&self, levels: [f32; 2]) {
        for (stored, level) in self.levels.iter().zip(levels) {
            stored.store(level.to_bits(), Relaxed);
        }
    }
}
