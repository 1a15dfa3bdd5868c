//! A look-ahead limiter that does nothing until the mix would pass full scale.
//!
//! The gain that each frame needs is held, released, and averaged over the look-ahead. Every value
//! in that average is at most what the frame leaving it needs, so none gets through, and the gain
//! has no steps. All channels share it, so the image stays put.

use crate::model::Flicks;

/// Peaks are held for one or two of these, which spans half a cycle of 50 Hz.
const HOLD: Flicks = Flicks::from_millis(10);
const RELEASE_SECONDS: f32 = 0.05;
/// The release aims just above unity, so that it gets there: from 6 dB down, in 0.2 s.
const RELEASE_AIM: f32 = 1.01;
/// Gains are summed as integers, so that the average comes back to exactly 1.
const UNITY: u32 = 1 << 30;

pub(super) struct Limiter {
    /// The envelope over the look-ahead, as a ring.
    window: Box<[u32]>,
    oldest: usize,
    sum: u64,
    envelope: f32,
    release: f32,
    /// The least gain needed in the last period of hold, and in this one.
    held: [f32; 2],
    hold_length: usize,
    hold_frame: usize,
}

impl Limiter {
    pub fn new(rate: u32, look_ahead: usize) -> Self {
        Self {
            window: vec![UNITY; look_ahead].into(),
            oldest: 0,
            sum: u64::from(UNITY) * look_ahead as u64,
            envelope: 1.0,
            release: (RELEASE_SECONDS * rate as f32).recip(),
            held: [1.0; 2],
            hold_length: HOLD.to_samples(rate) as usize,
            hold_frame: 0,
        }
    }

    pub fn reset(&mut self) {
        self.window.fill(UNITY);
        self.sum = self.full_sum();
        self.envelope = 1.0;
        self.held = [1.0; 2];
    }

    /// While it is idle, frames within full scale need not be shown to it.
    pub fn is_idle(&self) -> bool {
        self.sum == self.full_sum() && self.held == [1.0; 2]
    }

    /// Takes the peak of the newest frame, and gives the gain for the frame that is the
    /// look-ahead, less one, before it.
    #[inline]
    pub fn next_gain(&mut self, peak: f32) -> f32 {
        if self.is_idle() {
            self.hold_frame = 0;
        }
        if self.hold_frame == self.hold_length {
            self.held = [self.held[1], 1.0];
            self.hold_frame = 0;
        }
        self.hold_frame += 1;
        if peak > 1.0 {
            self.held[1] = self.held[1].min(peak.recip());
        }
        let released = self.envelope + (RELEASE_AIM - self.envelope) * self.release;
        self.envelope = released.min(self.held[0]).min(self.held[1]);

        let newest = (self.envelope * UNITY as f32) as u32;
        self.sum += u64::from(newest);
        self.sum -= u64::from(std::mem::replace(&mut self.window[self.oldest], newest));
        self.oldest = if self.oldest + 1 == self.window.len() { 0 } else { self.oldest + 1 };
        (self.sum as f64 / self.full_sum() as f64) as f32
    }

    fn full_sum(&self) -> u64 {
        u64::from(UNITY) * self.window.len() as u64
    }
}
