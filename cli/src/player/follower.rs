//! Follows a sender's clock: the buffer's error goes in, and a playing speed comes out.

/// The most that the speed departs from 1. This is 3.5 cents, which nobody hears.
pub const MOST_CORRECTION: f64 = 0.002;
/// The most that two clocks are believed to differ.
const MOST_DRIFT: f64 = 0.001;
/// The seconds over which an error is worked off: slow, so that jitter does not become wow.
const RESPONSE: f64 = 100.0;
const SMOOTHING: f64 = 16.0;
/// Errors count up to this many seconds, so that one late burst teaches little.
const LARGEST_ERROR: f64 = 0.2;

/// A critically damped proportional and integral controller.
#[derive(Default)]
pub struct Follower {
    error: f64,
    drift: f64,
}

impl Follower {
    /// `error` is the seconds of audio too many that were buffered over the last `interval`.
    pub fn update(&mut self, error: f64, interval: f64) {
        let error = error.clamp(-LARGEST_ERROR, LARGEST_ERROR);
        self.error += (error - self.error) * interval / (interval + SMOOTHING);
        // A large error comes of where playing began, and says nothing of the clocks.
        if self.error.abs() < LARGEST_ERROR / 2.0 {
            let learnt = self.error * interval / (4.0 * RESPONSE * RESPONSE);
            self.drift = (self.drift + learnt).clamp(-MOST_DRIFT, MOST_DRIFT);
        }
    }

    /// The buffer has been set right by other means. The clocks are still the same two.
    pub fn forget_error(&mut self) {
        self.error = 0.0;
    }

    pub fn speed(&self) -> f64 {
        1.0 + (self.drift + self.error / RESPONSE).clamp(-MOST_CORRECTION, MOST_CORRECTION)
    }
}
