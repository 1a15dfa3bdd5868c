//! A sink of PulseAudio, or of PipeWire's server for it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use crossbeam_channel::{Receiver, RecvTimeoutError};
use futures::executor::block_on;
use pulseaudio::protocol::stream::{BufferAttr, StreamFlags};
use pulseaudio::protocol::{self, ChannelMap, ChannelPosition, Prop, Props, SampleSpec, SinkInfo};
use pulseaudio::{AsPlaybackSource, Client, PlaybackStream};
use rxmix::{Layout, Speaker};

use super::output::Output;
use super::plan::{Plan, Request, SampleFormat, period_frames};
use super::speakers::{self, Map};
use super::supply::{Health, Supply};

/// The server remembers the volume under this.
const NAME: &std::ffi::CStr = c"rxmix";
/// The library would wait for ever for a server that hangs.
const PATIENCE: Duration = Duration::from_secs(4);
const TIMING_INTERVAL: Duration = Duration::from_millis(100);
const BLOCK_FRAMES: usize = 1024;

const POSITIONS: [(ChannelPosition, Speaker); 9] = [
    (ChannelPosition::FrontLeft, Speaker::Left),
    (ChannelPosition::FrontRight, Speaker::Right),
    (ChannelPosition::FrontCenter, Speaker::Centre),
    (ChannelPosition::Mono, Speaker::Centre),
    (ChannelPosition::Lfe, Speaker::Lfe),
    (ChannelPosition::SideLeft, Speaker::LeftSurround),
    (ChannelPosition::SideRight, Speaker::RightSurround),
    (ChannelPosition::RearLeft, Speaker::LeftRear),
    (ChannelPosition::RearRight, Speaker::RightRear),
];

pub(super) struct PulseOutput {
    client: Client,
    sink: SinkInfo,
}

impl PulseOutput {
    /// The default comes first. There are none without a server.
    pub fn all() -> Vec<Self> {
        let sinks = in_time(|| {
            let client = Client::from_env(NAME)?;
            let default = block_on(client.sink_info_by_name(protocol::DEFAULT_SINK.into()))?.index;
            let mut sinks = block_on(client.list_sinks())?;
            sinks.sort_by_key(|sink| sink.index != default);
            Ok(sinks.into_iter().map(|sink| Self { client: client.clone(), sink }).collect())
        });
        sinks.unwrap_or_default()
    }

    fn speakers(&self) -> Map {
        let speaker = |position| POSITIONS.iter().find(|it| it.0 == position).map(|it| it.1);
        self.sink.channel_map.into_iter().map(speaker).collect()
    }

    /// The server puts each channel where its position says.
    fn positions(&self, layout: Layout) -> ChannelMap {
        if layout == Layout::MONO {
            return ChannelMap::mono();
        }
        let has_sides = layout.contains(Speaker::LeftRear)
            || self.speakers().contains(&Some(Speaker::LeftSurround));
        ChannelMap::new(layout.speakers().map(|speaker| match speaker {
            Speaker::LeftSurround if !has_sides => ChannelPosition::RearLeft,
            Speaker::RightSurround if !has_sides => ChannelPosition::RearRight,
            _ => {
                POSITIONS.iter().find(|it| it.1 == speaker).map_or(ChannelPosition::Aux0, |it| it.0)
            }
        }))
    }
}

impl Output for PulseOutput {
    fn id(&self) -> String {
        format!("pulseaudio:{}", self.sink.name.to_string_lossy())
    }

    fn name(&self) -> String {
        self.sink.description.as_ref().unwrap_or(&self.sink.name).to_string_lossy().into()
    }

    /// The server takes any layout, and folds what it has no speakers for.
    fn plan(&self, request: &Request) -> Result<Plan> {
        let own = speakers::stated(self.speakers()).map(|map| speakers::layout_of(&map));
        let layout = request.layout.or(own).unwrap_or(Layout::STEREO);
        let rate = request.rate_or(self.sink.sample_spec.sample_rate);
        let routes = (0..layout.channels()).map(Some).collect();
        let period_frames = period_frames(rate, None);
        Ok(Plan { rate, format: SampleFormat::F32, layout, routes, period_frames })
    }

    fn start(&self, plan: &Plan, mut supply: Supply) -> Result<Box<dyn Send>> {
        let channels = plan.routes.len();
        let format = protocol::SampleFormat::Float32Le;
        let spec = SampleSpec { format, channels: channels as u8, sample_rate: plan.rate };
        let period_bytes = plan.period_frames * (channels * size_of::<f32>()) as u32;
        let mut props = Props::new();
        props.set(Prop::ApplicationName, NAME);
        props.set(Prop::MediaName, NAME);
        let parameters = protocol::PlaybackStreamParams {
            sink_index: Some(self.sink.index),
            sample_spec: spec,
            channel_map: self.positions(plan.layout),
            buffer_attr: BufferAttr {
                max_length: 2 * period_bytes,
                target_length: 2 * period_bytes,
                minimum_request_length: period_bytes,
                ..BufferAttr::default()
            },
            props,
            flags: StreamFlags { adjust_latency: true, ..StreamFlags::default() },
            ..Default::default()
        };

        let (health, client) = (Arc::clone(&supply.health), self.client.clone());
        let mut block = vec![0.0f32; BLOCK_FRAMES * channels];
        let source = move |bytes: &mut [u8]| {
            for words in bytes.as_chunks_mut().0.chunks_mut(block.len()) {
                supply.fill(&mut block[..words.len()]);
                words
                    .iter_mut()
                    .zip(&block)
                    .for_each(|(word, sample)| *word = sample.to_le_bytes());
            }
            bytes.len()
        };
        let stream = in_time(move || {
            Ok(block_on(client.create_playback_stream(parameters, source.as_playback_source()))?)
        })?;
        let (running, stopped) = crossbeam_channel::bounded::<()>(0);
        thread::Builder::new().name("timing".into()).spawn(move || {
            let has_failed = watch(&stream, spec, &health, &stopped).is_err();
            health.has_failed.store(has_failed, Relaxed);
        })?;
        Ok(Box::new(running))
    }
}

/// Asks the server how things stand, until the other end of `stopped` is dropped.
fn watch(
    stream: &PlaybackStream,
    spec: SampleSpec,
    health: &Health,
    stopped: &Receiver<()>,
) -> Result<()> {
    let mut unbroken_bytes = 0;
    while stopped.recv_timeout(TIMING_INTERVAL) == Err(RecvTimeoutError::Timeout) {
        let timing = block_on(stream.timing_info())?;
        let queued =
            spec.bytes_to_duration((timing.write_offset - timing.read_offset).max(0) as usize);
        health.delay_micros.store(timing.sink_usec + queued.as_micros() as u64, Relaxed);
        // The server counts from the last time that it ran dry.
        health.dropouts.fetch_add((timing.playing_for < unbroken_bytes).into(), Relaxed);
        unbroken_bytes = timing.playing_for;
    }
    Ok(())
}

fn in_time<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let (sender, result) = crossbeam_channel::bounded(1);
    thread::Builder::new().spawn(move || sender.send(work()).ok())?;
    result.recv_timeout(PATIENCE).context("the sound server does not answer")?
}
