//! A running device, and the signs that it is well.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::outputs::Device;
use super::supply::{Health, Supply};

/// A device that asks for nothing for this long has gone. Wireless ones take seconds to wake.
const LONGEST_STALL: Duration = Duration::from_secs(4);
/// A longer time between two looks means that the process itself was stopped.
const LONGEST_LOOK: Duration = Duration::from_millis(250);
/// A sound server that hangs would keep a stream from closing for ever.
const CLOSING_TIME: Duration = Duration::from_millis(500);

pub struct Stream {
    /// `None` only while it is dropped.
    running: Option<Box<dyn Send>>,
    health: Arc<Health>,
    /// The count of calls at the last look, when that was, and how long the count had stood still.
    calls: u64,
    looked_at: Instant,
    stalled: Duration,
}

impl Stream {
    /// Starts to call `source`, on the audio thread, for interleaved frames of the plan's layout.
    pub fn start(device: &Device, source: impl FnMut(&mut [f32]) + Send + 'static) -> Result<Self> {
        let supply = Supply::new(&device.plan, Box::new(source));
        let health = Arc::clone(&supply.health);
        let running = (device.output.start(&device.plan, supply))
            .with_context(|| format!("cannot start {}; see `rxmix devices`", device.name))?;
        let (running, looked_at) = (Some(running), Instant::now());
        Ok(Self { running, health, calls: 0, looked_at, stalled: Duration::ZERO })
    }

    /// Whether the device has gone, or has stopped asking for audio.
    pub fn is_lost(&mut self) -> bool {
        self.stalled +=
            std::mem::replace(&mut self.looked_at, Instant::now()).elapsed().min(LONGEST_LOOK);
        let calls = self.health.calls.load(Relaxed);
        if std::mem::replace(&mut self.calls, calls) != calls {
            self.stalled = Duration::ZERO;
        }
        self.health.has_failed.load(Relaxed) || self.stalled > LONGEST_STALL
    }

    /// From a sample being handed over to its being heard, as far as the device can tell.
    pub fn delay(&self) -> Duration {
        Duration::from_micros(self.health.delay_micros.load(Relaxed)).min(LONGEST_STALL)
    }

    /// The times that the device said it was served too late.
    pub fn dropouts(&self) -> u64 {
        self.health.dropouts.load(Relaxed)
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        let stream = self.running.take();
        let (closing, closed) = crossbeam_channel::bounded::<()>(0);
        thread::spawn(move || drop((stream, closing)));
        closed.recv_timeout(CLOSING_TIME).ok();
    }
}
