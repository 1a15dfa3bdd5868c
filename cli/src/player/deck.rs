//! A device, with an engine that was made for its rate and speakers.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::thread;
use std::time::Duration;

use anyhow::Result;
use rxmix::{Config, Controls, Feeder};
use rxmix_workbench::time::frames;

use super::playout::{Desk, Playout};
use super::{Kind, Options};
use crate::io::device::{Device, Stream};

/// How far ahead to decode, beyond the reserve for live input. A change of service is heard after
/// this long, so only the network, which cannot be asked to wait, gets more.
const FILE_BUFFER: Duration = Duration::from_millis(1200);
const PIPE_BUFFER: Duration = Duration::from_millis(1600);
const NETWORK_BUFFER: Duration = Duration::from_secs(5);
/// For the part of a device's delay that it does not report.
const DRAIN_MARGIN: Duration = Duration::from_millis(100);

pub struct Deck {
    pub device: Device,
    pub config: Config,
    pub feeder: Feeder,
    pub controls: Controls,
    pub desk: Arc<Desk>,
    /// The least live audio to keep in hand.
    pub reserve: Duration,
    /// It moves into the stream when that starts.
    playout: Option<Playout>,
    stream: Option<Stream>,
}

impl Deck {
    pub fn open(options: &Options) -> Result<Self> {
        let device = Device::open(&options.device)?;
        let (plan, mut config) = (&device.plan, options.config);
        let reserve = options.latency.max(plan.period() * 3);
        (config.rate, config.layout, config.real_time) = (plan.rate, Some(plan.layout), true);
        config.buffer = match options.kind {
            Kind::File => FILE_BUFFER,
            Kind::Pipe => reserve + PIPE_BUFFER,
            Kind::Network => reserve + NETWORK_BUFFER,
        };
        // It is `top_up` that ends the wait for late narration, at the last moment.
        config.max_wait = config.max_wait.max(reserve + Duration::from_secs(1));
        let (feeder, mixer, controls) = rxmix::open(config)?;
        let most_frames = options.span.most_frames(plan.rate);
        let desk = Arc::<Desk>::default();
        let playout = Some(Playout::new(mixer, plan.rate, most_frames, Arc::clone(&desk)));
        Ok(Self { device, config, feeder, controls, desk, reserve, playout, stream: None })
    }

    pub fn name(&self) -> Arc<str> {
        format!("{} ({})", self.device.name, self.device.plan).into()
    }

    /// Starts the device, unless it is running.
    pub fn start(&mut self) -> Result<()> {
        if let Some(mut playout) = self.playout.take() {
            self.stream = Some(Stream::start(&self.device, move |out| playout.fill(out))?);
        }
        Ok(())
    }

    /// Lets go of the device at once.
    pub fn release(&mut self) {
        self.stream = None;
    }

    /// Fades out, and gives the device time to play the fade.
    pub fn stop(&mut self) {
        if self.desk.is_open.swap(false, Release) && self.stream.is_some() {
            thread::sleep(self.device.plan.period() * 3);
        }
    }

    pub fn set_open(&self, is_open: bool) {
        self.desk.is_open.store(is_open, Release);
    }

    /// Stops waiting for narration that would otherwise hold up the sound, or a jump of `excess`.
    pub fn top_up(&mut self, excess: Duration) {
        self.feeder.top_up((self.device.plan.period() * 3).max(self.reserve / 4) + excess);
        if !excess.is_zero() {
            self.desk.frames_to_drop.store(frames(excess, self.config.rate), Relaxed);
        }
    }

    pub fn is_still(&self) -> bool {
        self.stream.is_none() || self.desk.is_still.load(Acquire)
    }

    /// Whether the input has run out, as against the decoder having fallen behind.
    pub fn is_dry(&self) -> bool {
        self.desk.is_starved.load(Relaxed) && self.feeder.buffered() < self.device.plan.period() * 2
    }

    pub fn is_lost(&mut self) -> bool {
        self.stream.as_mut().is_some_and(Stream::is_lost)
    }

    /// Whether the last sample has been heard.
    pub fn has_drained(&self) -> bool {
        let silence = self.length(self.desk.frames_past_end.load(Relaxed));
        let held = self.device.plan.period() * 3 + DRAIN_MARGIN;
        self.stream.as_ref().is_some_and(|stream| silence > stream.delay() + held)
    }

    /// All that has been taken from the mixer.
    pub fn played(&self) -> Duration {
        self.length(self.desk.frames_taken.load(Relaxed))
    }

    pub fn dropouts(&self) -> u64 {
        self.controls.status().underruns + self.stream.as_ref().map_or(0, Stream::dropouts)
    }

    fn length(&self, frames: u64) -> Duration {
        Duration::from_secs(frames) / self.config.rate
    }
}
