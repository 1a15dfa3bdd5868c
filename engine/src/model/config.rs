//! What is fixed when the engine is opened.

use std::ops::RangeInclusive;
use std::time::Duration;

use rxmix_codecs::model::{Layout, has_front_pair};

use super::error::Error;
use super::settings::Settings;

pub(crate) const RATES: RangeInclusive<u32> = 7_350..=384_000;
/// The most that `max_wait` and `buffer` may be.
pub(crate) const LONGEST: Duration = Duration::from_secs(10);

/// How to [`open`](crate::open) the engine. The default suits files, and [`Config::live`] a tuner.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// The output's samples a second, up to 384,000.
    pub rate: u32,
    /// The output's speakers: mono, or any layout with left and right. `None` takes those of the
    /// first main audio. Either way the layout never changes.
    pub layout: Option<Layout>,
    /// Whether to hold the mix within full scale.
    pub limiter: bool,
    /// How much main audio may be held while the associated service catches up, at most 10 s.
    pub max_wait: Duration,
    /// How far the feeder may run ahead of the mixer before it is full, 50 ms to 10 s.
    pub buffer: Duration,
    /// Whether running short of audio is heard, so that the mixer should fade out and in again.
    pub real_time: bool,
    /// Whether AC-3, E-AC-3 and the codings that this build does not decode are played through
    /// [`Feeder::next_access_unit`](crate::Feeder::next_access_unit).
    pub external_decoding: bool,
    /// Whether the input is a recording, which can be read ahead without keeping anyone waiting.
    /// The main then waits 12 s for its narration, and `max_wait` for one that is not listed yet.
    /// Mono HE-AAC is searched for 10 s for parametric stereo before the layout is chosen.
    pub reads_ahead: bool,
    /// The settings to start with.
    pub settings: Settings,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            rate: 48_000,
            layout: None,
            limiter: true,
            // Two seconds between the services, and two of the longest PES packets.
            max_wait: Duration::from_millis(3500),
            buffer: Duration::from_millis(250),
            real_time: false,
            external_decoding: false,
            reads_ahead: false,
            settings: Settings::default(),
        }
    }
}

impl Config {
    /// For input that comes in real time and a device with the speakers `layout`. The main service
    /// waits no longer than `latency` for a late associated service, and the buffer holds
    /// `latency` more than the default, up to its limit.
    pub fn live(layout: Layout, latency: Duration) -> Self {
        let default = Self::default();
        let buffer = latency.saturating_add(default.buffer).min(LONGEST);
        Self { layout: Some(layout), max_wait: latency, buffer, real_time: true, ..default }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let broken = if !RATES.contains(&self.rate) {
            "the rate must be from 7350 to 384000 Hz"
        } else if self
            .layout
            .is_some_and(|layout| layout != Layout::MONO && !has_front_pair(layout))
        {
            "the output layout must be mono, or have left and right"
        } else if self.max_wait > LONGEST {
            "the wait for the associated service must be 10 s or less"
        } else if !(Duration::from_millis(50)..=LONGEST).contains(&self.buffer) {
            "the buffer must be from 50 ms to 10 s"
        } else {
            return self.settings.validate();
        };
        Err(Error::InvalidArgument(broken))
    }
}
