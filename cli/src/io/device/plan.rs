//! Agrees a rate, a sample format and speakers with a device.

use std::fmt;
use std::time::Duration;

use anyhow::{Context, Result};
use cpal::traits::DeviceTrait;
use cpal::{HostId, SampleFormat, SupportedBufferSize, SupportedStreamConfigRange};
use rxmix::{Layout, Speaker};

/// What the device is asked to take at a time. It holds two of these: long enough to ride out a
/// busy machine, and short enough for a key to feel prompt.
const PERIOD: Duration = Duration::from_millis(64);

/// What the user asked of the device. What is left open is as the device prefers.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub name: Option<String>,
    pub rate: Option<u32>,
    pub layout: Option<Layout>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub rate: u32,
    pub format: SampleFormat,
    /// The speakers to mix for.
    pub layout: Layout,
    /// For each of the device's channels, the channel of the mix that feeds it.
    pub routes: Vec<Option<usize>>,
    pub period_frames: u32,
}

impl Plan {
    pub(super) fn agree(device: &cpal::Device, host: HostId, request: &Request) -> Result<Self> {
        let usual = device.default_output_config()?;
        let offers = Vec::from_iter(device.supported_output_configs()?);
        let usual = (usual.channels().into(), usual.sample_rate(), usual.sample_format());
        Self::choose(&offers, usual, host.name().eq_ignore_ascii_case("alsa"), request)
    }

    /// A sound server takes any number of channels, and drops or folds those that it has no
    /// speakers for. So the usual number is trusted, and more are used only on request.
    fn choose(
        offers: &[SupportedStreamConfigRange],
        (usual_channels, usual_rate, usual_format): (usize, u32, SampleFormat),
        is_alsa: bool,
        request: &Request,
    ) -> Result<Self> {
        let speakers = |channels| speakers(channels, is_alsa);
        let wanted = request.layout.map_or(speakers(usual_channels).len(), Layout::channels);
        let rate = request.rate.unwrap_or(usual_rate.clamp(8_000, 384_000));
        let nearest = |it: &SupportedStreamConfigRange| {
            rate.clamp(it.min_sample_rate(), it.max_sample_rate().max(it.min_sample_rate()))
        };
        let best = offers.iter().filter(|it| !it.sample_format().is_dsd()).min_by_key(|it| {
            let (channels, format) = (usize::from(it.channels()), it.sample_format());
            (
                wanted.saturating_sub(speakers(channels).len()),
                channels,
                nearest(it).abs_diff(rate),
                format != usual_format,
                std::cmp::Reverse(format.sample_size()),
            )
        });
        let best = best.context("the device takes no PCM")?;
        let (channels, rate) = (usize::from(best.channels()), nearest(best));
        let present = speakers(channels);
        let fits = |it: &Layout| *it == Layout::MONO || it.speakers().all(|s| present.contains(&s));
        let all = Layout::from_speakers(present).expect("the tables are of different speakers");
        let layout = request.layout.filter(fits).unwrap_or(all);
        let route = |channel: usize| match (layout, *present.get(channel)?) {
            (Layout::MONO, Speaker::Left | Speaker::Right) if !all.contains(Speaker::Centre) => {
                Some(0)
            }
            (_, speaker) => layout.channel_of(speaker),
        };
        let period = (PERIOD.as_secs_f64() * f64::from(rate)) as u32;
        let period_frames = match *best.buffer_size() {
            SupportedBufferSize::Range { min, max } => period.min(max).max(min),
            SupportedBufferSize::Unknown => period,
        };
        let routes = (0..channels).map(route).collect();
        Ok(Self { rate, format: best.sample_format(), layout, routes, period_frames })
    }

    pub fn period(&self) -> Duration {
        Duration::from_secs(self.period_frames.into()) / self.rate
    }
}

/// The speakers on a device's first channels. An unusual count is taken for a studio interface,
/// whose first pair is the one that is listened to.
fn speakers(channels: usize, is_alsa: bool) -> &'static [Speaker] {
    use Speaker::{Centre as C, Left as L, LeftRear as Lrs, LeftSurround as Ls, Lfe};
    use Speaker::{Right as R, RightRear as Rrs, RightSurround as Rs};
    match (channels, is_alsa) {
        (1, _) => &[C],
        (4, _) => &[L, R, Ls, Rs],
        (5, true) => &[L, R, Ls, Rs, C],
        (5, false) => &[L, R, C, Ls, Rs],
        (6, true) => &[L, R, Ls, Rs, C, Lfe],
        (6 | 7, false) => &[L, R, C, Lfe, Ls, Rs],
        (8, true) => &[L, R, Lrs, Rrs, C, Lfe, Ls, Rs],
        (8, false) => &[L, R, C, Lfe, Lrs, Rrs, Ls, Rs],
        _ => &[L, R],
    }
}

/// Such as `stereo, 48000 Hz, f32`.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {} Hz, {}", self.layout, self.rate, self.format)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For a 44.1 kHz, 16-bit device with these channel counts, of which it prefers the first.
    fn plan(counts: &[u16], is_alsa: bool, layout: Option<Layout>) -> Plan {
        let (buffer, format) =
            (SupportedBufferSize::Range { min: 64, max: 1024 }, SampleFormat::I16);
        let offer = |&it| SupportedStreamConfigRange::new(it, 44_100, 44_100, buffer, format);
        let offers = Vec::from_iter(counts.iter().map(offer));
        let request = Request { name: None, rate: Some(48_000), layout };
        Plan::choose(&offers, (counts[0].into(), 44_100, format), is_alsa, &request).unwrap()
    }

    #[test]
    fn channels_go_in_the_order_of_the_sound_system() {
        assert_eq!(plan(&[6, 2], false, None).routes, [0, 1, 2, 3, 4, 5].map(Some));
        assert_eq!(plan(&[6, 2], true, None).routes, [0, 1, 4, 5, 2, 3].map(Some));
        assert_eq!(plan(&[8], true, None).routes, [0, 1, 4, 5, 2, 3, 6, 7].map(Some));
    }

    #[test]
    fn what_the_device_lacks_is_done_without() {
        let small = plan(&[2], true, Some(Layout::SURROUND_5_1));
        assert_eq!((small.layout, small.rate, small.period_frames), (Layout::STEREO, 44_100, 1024));
        assert_eq!(plan(&[2], true, Some(Layout::MONO)).routes, [Some(0), Some(0)]);
        assert_eq!(plan(&[1], true, Some(Layout::STEREO)).layout, Layout::MONO);
        assert_eq!(plan(&[10], true, None).routes[..3], [Some(0), Some(1), None]);
    }
}
