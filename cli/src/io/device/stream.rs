//! A running device, and the signs that it is well.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{BufferSize, ErrorKind, FromSample, SampleFormat, SizedSample, StreamConfig};

use super::encoder::Encoder;
use super::outputs::Device;

/// A device that asks for nothing for this long has gone. Wireless ones take seconds to wake.
const LONGEST_STALL: Duration = Duration::from_secs(4);
/// A sound server that hangs would keep a stream from closing for ever.
const CLOSING_TIME: Duration = Duration::from_millis(500);
/// More than any device with a clock takes ahead of time, given the period that is asked for.
const LONGEST_LEAD: Duration = Duration::from_millis(400);

#[derive(Default)]
struct Health {
    calls: AtomicU64,
    delay_micros: AtomicU64,
    dropouts: AtomicU64,
    has_failed: AtomicBool,
}

pub struct Stream {
    /// `None` only while it is dropped.
    stream: Option<cpal::Stream>,
    health: Arc<Health>,
    /// The count of calls when it was last seen to move.
    last_seen: (u64, Instant),
}

impl Stream {
    /// Starts to call `source`, on the audio thread, for interleaved frames of the plan's layout.
    pub fn start(device: &Device, source: impl FnMut(&mut [f32]) + Send + 'static) -> Result<Self> {
        let health = Arc::<Health>::default();
        let build = match device.plan.format {
            SampleFormat::I8 => build::<i8>,
            SampleFormat::I16 => build::<i16>,
            SampleFormat::I24 => build::<cpal::I24>,
            SampleFormat::I32 => build::<i32>,
            SampleFormat::I64 => build::<i64>,
            SampleFormat::U8 => build::<u8>,
            SampleFormat::U16 => build::<u16>,
            SampleFormat::U24 => build::<cpal::U24>,
            SampleFormat::U32 => build::<u32>,
            SampleFormat::U64 => build::<u64>,
            SampleFormat::F32 => build::<f32>,
            SampleFormat::F64 => build::<f64>,
            other => bail!("{} takes only {other} samples; choose another device", device.name),
        };
        let stream = build(device, Box::new(source), &health)
            .and_then(|stream| stream.play().map(|()| stream))
            .with_context(|| format!("cannot start {}; see `rxmix devices`", device.name))?;
        Ok(Self { stream: Some(stream), health, last_seen: (0, Instant::now()) })
    }

    /// Whether the device has gone, or has stopped asking for audio.
    pub fn is_lost(&mut self) -> bool {
        let calls = self.health.calls.load(Relaxed);
        if calls != self.last_seen.0 {
            self.last_seen = (calls, Instant::now());
        }
        self.health.has_failed.load(Relaxed) || self.last_seen.1.elapsed() > LONGEST_STALL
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
        let stream = self.stream.take();
        let (closing, closed) = crossbeam_channel::bounded::<()>(0);
        thread::spawn(move || drop((stream, closing)));
        closed.recv_timeout(CLOSING_TIME).ok();
    }
}

type Source = Box<dyn FnMut(&mut [f32]) + Send>;

fn build<T>(
    device: &Device,
    mut source: Source,
    health: &Arc<Health>,
) -> Result<cpal::Stream, cpal::Error>
where
    T: SizedSample + FromSample<f32> + FromSample<i32>,
{
    let plan = &device.plan;
    let (channels, sample_rate) = (plan.routes.len() as u16, plan.rate);
    let buffer_size = BufferSize::Fixed(plan.period_frames);
    let (mut encoder, mut pacer) = (Encoder::new(plan), Pacer::new(plan.period()));
    let health = Arc::clone(health);
    let failures = Arc::clone(&health);
    device.handle.build_output_stream(
        StreamConfig { channels, sample_rate, buffer_size },
        move |out: &mut [T], info| {
            encoder.fill(out, &mut source);
            let times = info.timestamp();
            let delay = times.playback.saturating_duration_since(times.callback);
            health.delay_micros.store(delay.as_micros() as u64, Relaxed);
            health.calls.fetch_add(1, Relaxed);
            pacer.pace(Duration::from_secs(out.len() as u64 / u64::from(channels)) / sample_rate);
        },
        move |error| match error.kind() {
            ErrorKind::Xrun => drop(failures.dropouts.fetch_add(1, Relaxed)),
            ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
            _ => failures.has_failed.store(true, Relaxed),
        },
        Some(LONGEST_STALL),
    )
}

/// Lends a clock to a device that has none, such as ALSA's null and file plugins, which would
/// otherwise take silence by the gigabyte between two decoded frames. It never holds up a real one.
struct Pacer {
    began: Option<Instant>,
    given: Duration,
    longest_lead: Duration,
    has_no_clock: bool,
}

impl Pacer {
    fn new(period: Duration) -> Self {
        let longest_lead = LONGEST_LEAD.max(period * 4);
        Self { began: None, given: Duration::ZERO, longest_lead, has_no_clock: false }
    }

    fn pace(&mut self, length: Duration) {
        let elapsed = self.began.get_or_insert_with(Instant::now).elapsed();
        self.has_no_clock |= self.given > elapsed * 2 + self.longest_lead;
        self.given += length;
        if self.has_no_clock {
            thread::sleep(self.given.saturating_sub(elapsed).min(length * 2));
        }
    }
}
