//! A device, with an engine that was made for its rate and speakers.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

use anyhow::Result;
use crossbeam_channel::{Receiver, Sender};
use rxmix::{Config, Controls, Feeder, Live, LiveConfig};
use rxmix_workbench::time;

use super::callback::{AnyMixer, Callback};
use super::options::{Kind, Options};
use super::platform::{Platform, SoundDevice, SoundStream};
use super::shared_state::SharedState;
use crate::io::device::Request;

/// How far ahead a file is decoded. A change of service is heard after this long.
const FILE_BUFFER: Duration = Duration::from_millis(1200);
/// For the part of a device's delay that it does not report.
const DRAIN_MARGIN: Duration = Duration::from_millis(100);
/// How long a stream whose device has gone may take to close.
const CLOSING_TIME: Duration = Duration::from_secs(1);
/// The range that the engine takes.
const SHORTEST_PERIOD: Duration = Duration::from_millis(1);
const LONGEST_PERIOD: Duration = Duration::from_secs(1);

pub struct Output {
    pub device: Box<dyn SoundDevice>,
    pub config: Config,
    pub feeder: Feeder,
    pub controls: Controls,
    /// `None` for a file.
    pub live: Option<Live>,
    pub shared: Arc<SharedState>,
    /// It moves into the stream when that starts.
    callback: Option<Callback>,
    /// It comes back on this when the stream has closed.
    returns: (Sender<Callback>, Receiver<Callback>),
    stream: Option<Box<dyn SoundStream>>,
}

/// The callback, for as long as a stream has it.
struct Lent(Option<Callback>, Sender<Callback>);

impl Lent {
    fn fill(&mut self, out: &mut [f32]) {
        self.0.iter_mut().for_each(|callback| callback.fill(out));
    }
}

impl Drop for Lent {
    fn drop(&mut self) {
        if let Some(callback) = self.0.take() {
            self.1.try_send(callback).ok();
        }
    }
}

impl Output {
    pub fn open(platform: &dyn Platform, options: &Options) -> Result<Self> {
        let device = platform.open_device(&options.device)?;
        let plan = device.plan();
        let mut config = options.config;
        config.rate = plan.rate;
        config.layout = Some(plan.layout);
        let (live, feeder, mixer, controls) = if options.kind == Kind::File {
            config.real_time = true;
            config.reads_ahead = true;
            config.buffer = FILE_BUFFER;
            let (feeder, mixer, controls) = rxmix::open(config)?;
            (None, feeder, AnyMixer::File(Box::new(mixer)), controls)
        } else {
            let mut timing = LiveConfig::new(options.latency);
            timing.period = plan.period().clamp(SHORTEST_PERIOD, LONGEST_PERIOD);
            timing.input_waits = options.kind == Kind::Pipe;
            let (live, feeder, mixer, controls) = Live::open(config, timing)?;
            (Some(live), feeder, AnyMixer::Live(Box::new(mixer)), controls)
        };
        let shared = Arc::<SharedState>::default();
        let most_frames = options.span.most_frames(plan.rate);
        let callback = Some(Callback::new(mixer, plan, most_frames, Arc::clone(&shared)));
        let returns = crossbeam_channel::bounded(1);
        Ok(Self { device, config, feeder, controls, live, shared, callback, returns, stream: None })
    }

    /// Opens the device again for the same engine, which keeps all that it holds. `false` if the
    /// device now needs another rate or other speakers, or the old stream will not close.
    pub fn reopen(&mut self, platform: &dyn Platform, request: &Request) -> Result<bool> {
        let Config { rate, layout, .. } = self.config;
        let device =
            platform.open_device(&Request { rate: Some(rate), layout, ..request.clone() })?;
        if (device.plan().rate, Some(device.plan().layout)) != (rate, layout) {
            return Ok(false);
        }
        self.device = device;
        self.callback = self.returns.1.recv_timeout(CLOSING_TIME).ok();
        self.callback.iter_mut().for_each(Callback::interrupt);
        Ok(self.callback.is_some())
    }

    /// Such as `Speakers (stereo, 48000 Hz, f32)`.
    pub fn name(&self) -> String {
        format!("{} ({})", self.device.name(), self.device.plan())
    }

    /// Starts the device, unless that has been tried already.
    pub fn start(&mut self) -> Result<()> {
        if self.callback.is_some() {
            let mut lent = Lent(self.callback.take(), self.returns.0.clone());
            self.stream = Some(self.device.start(Box::new(move |out| lent.fill(out)))?);
        }
        Ok(())
    }

    /// Lets go of the device at once.
    pub fn release(&mut self) {
        self.stream = None;
        self.shared.set_levels([0.0; 2]);
    }

    /// Fades out, and gives the device time to play the fade.
    pub fn stop(&mut self, platform: &dyn Platform) {
        let was_playing = self.shared.should_play.swap(false, Release);
        if was_playing && self.stream.is_some() {
            platform.sleep(self.held_by_device());
        }
    }

    pub fn set_playing(&self, should_play: bool) {
        self.shared.should_play.store(should_play, Release);
    }

    /// Whether the sound has faded out.
    pub fn has_stopped(&self) -> bool {
        self.stream.is_none() || self.shared.has_stopped.load(Acquire)
    }

    pub fn is_lost(&mut self) -> bool {
        self.stream.as_mut().is_some_and(|stream| stream.is_lost())
    }

    /// After a seek, the end that had been reached is not the end any more.
    pub fn forget_end(&self) {
        self.shared.frames_past_end.store(0, Relaxed);
    }

    /// Whether the last sample has been heard.
    pub fn has_drained(&self) -> bool {
        let Some(stream) = &self.stream else { return false };
        let silence = time::duration(self.shared.frames_past_end.load(Relaxed), self.config.rate);
        silence > stream.delay() + self.held_by_device() + DRAIN_MARGIN
    }

    /// All that has been taken from the mixer, with what was jumped over.
    pub fn mixed(&self) -> Duration {
        time::duration(self.shared.frames_mixed.load(Relaxed), self.config.rate)
    }

    /// The audio that the device has been given.
    pub fn played(&self) -> Duration {
        time::duration(self.shared.frames_played.load(Relaxed), self.config.rate)
    }

    pub fn dropouts(&self) -> u64 {
        let by_device = self.stream.as_ref().map_or(0, |stream| stream.dropouts());
        self.controls.status().underruns + by_device
    }

    fn held_by_device(&self) -> Duration {
        self.device.plan().period() * 3
    }
}
