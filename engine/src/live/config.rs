//! What is fixed when live input is opened.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::model::LONGEST;
use crate::{Config, Error};

const LATENCIES: RangeInclusive<Duration> = Duration::from_millis(20)..=Duration::from_secs(5);
const PERIODS: RangeInclusive<Duration> = Duration::from_millis(1)..=Duration::from_secs(1);
/// The room above the latency. A change of service is heard after the audio that is in hand, so
/// only input that cannot wait gets much.
const ROOM_IF_INPUT_WAITS: Duration = Duration::from_millis(1600);
const ROOM_FOR_BURSTS: Duration = Duration::from_secs(5);
/// What a rate converter, the limiter and the drift resampler may need beyond the frames that they give.
/// The converter holds back most from the lowest rates, of which this covers 16 kHz.
const MOST_HELD_BACK: Duration = Duration::from_millis(80);
const LEAST_DRY_LEVEL: Duration = Duration::from_millis(50);
/// More than the longest PES packet, which is 0.7 s (ISO/IEC 13818-1, 2.7.4).
pub(super) const LONGEST_PACKET: Duration = Duration::from_secs(1);

/// How to [open](crate::Live::open) live input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LiveConfig {
    /// The least audio to keep in hand, 20 ms to 5 s. Less than three periods is raised to that.
    /// Narration that is sent later than this after its programme is left out.
    pub latency: Duration,
    /// The most that the device takes at a time, 1 ms to 1 s. [`Self::new`] gives 20 ms.
    pub period: Duration,
    /// Whether the platform steers its audio clock by
    /// [`LiveMixer::speed`](crate::LiveMixer::speed). If not, the mix is resampled.
    pub steers_clock: bool,
    /// Whether the input waits while the feeder is full, as a pipe or a download does. No audio is
    /// then dropped to catch up, and input that comes faster than real time is played untouched.
    pub input_waits: bool,
}

impl LiveConfig {
    /// For a broadcast, and a device whose clock is fixed.
    pub fn new(latency: Duration) -> Self {
        let period = Duration::from_millis(20);
        Self { latency, period, steers_clock: false, input_waits: false }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        if !LATENCIES.contains(&self.latency) {
            return Err(Error::InvalidArgument("the latency must be from 20 ms to 5 s"));
        }
        if !PERIODS.contains(&self.period) {
            return Err(Error::InvalidArgument("the device's period must be from 1 ms to 1 s"));
        }
        Ok(())
    }

    /// The audio that is kept in hand.
    pub(super) fn reserve(&self) -> Duration {
        self.latency.max(self.period * 3)
    }

    /// How much of the reserve must be decoded, even if its narration has not come.
    pub(super) fn least_decoded(&self) -> Duration {
        (self.reserve() / 4).max(self.period * 3).max(self.period + MOST_HELD_BACK)
    }

    /// A mixer that starves with less than this in hand has run out of input. With more, it is
    /// only waiting for the decoder.
    pub(super) fn dry_level(&self) -> Duration {
        (self.period * 2).max(LEAST_DRY_LEVEL)
    }

    /// The engine's configuration, made to suit this one.
    pub(super) fn apply_to(&self, mut config: Config) -> Config {
        let room = if self.input_waits { ROOM_IF_INPUT_WAITS } else { ROOM_FOR_BURSTS };
        config.buffer = (self.reserve() + room).min(LONGEST);
        // Topping up ends the wait for late narration at the last moment, so this must not do so first.
        config.max_wait = config.max_wait.max(self.reserve() + LONGEST_PACKET);
        config.real_time = true;
        config.reads_ahead = false;
        config
    }
}
