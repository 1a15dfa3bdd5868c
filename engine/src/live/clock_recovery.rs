//! Follows a sender's clock: the buffer's error goes in, and a playing speed comes out.

/// The most that the speed departs from 1. This is 3.5 cents, which nobody hears.
pub(super) const MOST_CORRECTION: f64 = 0.002;
/// The most that two clocks are believed to differ.
const MOST_DRIFT: f64 = 0.001;
/// An error is worked off slowly, so that jitter does not become wow.
const RESPONSE_SECONDS: f64 = 100.0;
const SMOOTHING_SECONDS: f64 = 16.0;
/// Errors count only up to this, so that one late burst has little effect.
const LARGEST_ERROR_SECONDS: f64 = 0.2;

/// A critically damped proportional and integral controller.
///
/// For example, a steady 10 ms too much in the buffer raises the speed by 100 ppm, and adds
/// 0.25 ppm to the drift in each second that it lasts.
#[derive(Default)]
pub(super) struct ClockRecovery {
    /// Smoothed, in seconds.
    error: f64,
    /// How much faster the sender's clock is thought to run, as a ratio.
    drift: f64,
}

impl ClockRecovery {
    /// `error` is the seconds of audio too many that were buffered over the last `interval` seconds.
    pub fn update(&mut self, error: f64, interval: f64) {
        let error = error.clamp(-LARGEST_ERROR_SECONDS, LARGEST_ERROR_SECONDS);
        self.error += (error - self.error) * interval / (interval + SMOOTHING_SECONDS);
        // A large error is due to the moment that playing began, and says nothing of the clocks.
        if self.error.abs() < LARGEST_ERROR_SECONDS / 2.0 {
            let change = self.error * interval / (4.0 * RESPONSE_SECONDS * RESPONSE_SECONDS);
            self.drift = (self.drift + change).clamp(-MOST_DRIFT, MOST_DRIFT);
        }
    }

    /// For when the buffer has been filled afresh. The drift between the clocks is kept.
    pub fn forget_error(&mut self) {
        self.error = 0.0;
    }

    pub fn speed(&self) -> f64 {
        let correction = self.drift + self.error / RESPONSE_SECONDS;
        1.0 + correction.clamp(-MOST_CORRECTION, MOST_CORRECTION)
    }
}
