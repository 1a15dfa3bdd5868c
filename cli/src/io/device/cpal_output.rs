//! An output of Windows, macOS or another system, through cpal.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Context, Result};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, ErrorKind, FromSample, SizedSample, StreamConfig, SupportedBufferSize};

use super::output::Output;
use super::plan::{Plan, Request, SampleFormat, period_frames};
use super::speakers::{self, Order};
use super::supply::Supply;

const PATIENCE: Duration = Duration::from_secs(4);

pub(super) struct CpalOutput(cpal::Device);

impl CpalOutput {
    /// The default comes first.
    pub fn all() -> Vec<Self> {
        let host = cpal::default_host();
        let default = host.default_output_device();
        let id = default.as_ref().and_then(|device| device.id().ok());
        let others = host.output_devices().into_iter().flatten().filter(|it| it.id().ok() != id);
        default.into_iter().chain(others).map(Self).collect()
    }

    fn build<T>(&self, plan: &Plan, mut supply: Supply) -> Result<cpal::Stream, cpal::Error>
    where
        T: SizedSample + FromSample<f32> + FromSample<i32>,
    {
        let (channels, sample_rate) = (plan.routes.len() as u16, plan.rate);
        let buffer_size = BufferSize::Fixed(plan.period_frames);
        let health = Arc::clone(&supply.health);
        self.0.build_output_stream(
            StreamConfig { channels, sample_rate, buffer_size },
            move |out: &mut [T], info| {
                supply.fill(out);
                let times = info.timestamp();
                let delay = times.playback.saturating_duration_since(times.callback);
                supply.health.delay_micros.store(delay.as_micros() as u64, Relaxed);
            },
            move |error| match error.kind() {
                ErrorKind::Xrun => drop(health.dropouts.fetch_add(1, Relaxed)),
                ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
                _ => health.has_failed.store(true, Relaxed),
            },
            Some(PATIENCE),
        )
    }
}

impl Output for CpalOutput {
    fn id(&self) -> String {
        self.0.id().map_or_else(|_| String::new(), |id| id.to_string())
    }

    fn name(&self) -> String {
        self.0.description().map_or_else(|_| self.id(), |it| it.name().to_owned())
    }

    fn plan(&self, request: &Request) -> Result<Plan> {
        let usual = self.0.default_output_config()?;
        let offers = self.0.supported_output_configs()?;
        let offers =
            Vec::from_iter(offers.filter_map(|it| Some((format_of(it.sample_format())?, it))));
        let counts = [usual.channels()].into_iter().chain(offers.iter().map(|it| it.1.channels()));
        let counts = Vec::from_iter(counts.map(usize::from));
        // Windows has as many channels as the user has told it of speakers.
        let map = |count| cfg!(windows).then(|| Order::Wav.usual(count));
        let (layout, routes) = speakers::choose(&counts, map, Order::Wav, request.layout)
            .context("the device has no channels")?;

        let wanted = request.rate_or(usual.sample_rate());
        let fitting = offers.iter().filter(|(_, it)| usize::from(it.channels()) == routes.len());
        let rated = fitting.map(|(format, it)| {
            (wanted.min(it.max_sample_rate()).max(it.min_sample_rate()), *format, it.buffer_size())
        });
        let best = rated.min_by_key(|&(rate, format, _)| (rate.abs_diff(wanted), format));
        let (rate, format, sizes) = best.context("the device takes no usual kind of sample")?;
        let limits = match *sizes {
            SupportedBufferSize::Range { min, max } => Some((min, max)),
            SupportedBufferSize::Unknown => None,
        };
        Ok(Plan { rate, format, layout, routes, period_frames: period_frames(rate, limits) })
    }

    fn start(&self, plan: &Plan, supply: Supply) -> Result<Box<dyn Send>> {
        let stream = match plan.format {
            SampleFormat::F32 => self.build::<f32>(plan, supply),
            SampleFormat::I32 => self.build::<i32>(plan, supply),
            SampleFormat::I24 => self.build::<cpal::I24>(plan, supply),
            SampleFormat::I16 => self.build::<i16>(plan, supply),
            SampleFormat::U8 => self.build::<u8>(plan, supply),
        }?;
        stream.play()?;
        Ok(Box::new(stream))
    }
}

fn format_of(format: cpal::SampleFormat) -> Option<SampleFormat> {
    Some(match format {
        cpal::SampleFormat::F32 => SampleFormat::F32,
        cpal::SampleFormat::I32 => SampleFormat::I32,
        cpal::SampleFormat::I24 => SampleFormat::I24,
        cpal::SampleFormat::I16 => SampleFormat::I16,
        cpal::SampleFormat::U8 => SampleFormat::U8,
        _ => return None,
    })
}
