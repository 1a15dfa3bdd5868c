//! An ALSA PCM, by any name that ALSA takes.

use std::fs::File;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, JoinHandle};

use alsa::device_name::HintIter;
use alsa::pcm::{Access, Chmap, ChmapType, Format, HwParams, PCM};
use alsa::{Direction, ValueOr};
use anyhow::{Context, Result};
use rustix::io::Errno;
use rxmix::Speaker;

use super::output::Output;
use super::plan::{Plan, Request, SampleFormat, period_frames};
use super::speakers::{self, Map, Order};
use super::supply::Supply;

const MOST_CHANNELS: usize = 64;
/// How long the audio thread waits for room before it looks whether it is to stop.
const WAIT_MILLIS: u32 = 100;
/// The best first.
const FORMATS: [(Format, SampleFormat); 6] = [
    (Format::FloatLE, SampleFormat::F32),
    (Format::S32LE, SampleFormat::I32),
    (Format::S24LE, SampleFormat::I24),
    (Format::S243LE, SampleFormat::I24),
    (Format::S16LE, SampleFormat::I16),
    (Format::U8, SampleFormat::U8),
];

pub(super) struct AlsaOutput {
    pcm: String,
    description: Option<String>,
}

impl AlsaOutput {
    pub fn named(pcm: &str) -> Self {
        Self { pcm: pcm.into(), description: None }
    }

    /// Whether ALSA knows the name. A device that is busy or unplugged still has one.
    pub fn exists(&self) -> bool {
        let is_unknown =
            |error: alsa::Error| [Errno::NOENT, Errno::INVAL].iter().any(|it| is(&error, *it));
        !self.pcm.contains('\0') && !quietly(|| self.open().is_err_and(is_unknown))
    }

    /// The default, those that have a hint, and each card's own.
    pub fn all() -> Vec<Self> {
        let mut all = vec![Self::named("default")];
        quietly(|| {
            let hints = HintIter::new_str(None, "pcm").into_iter().flatten();
            for hint in hints.filter(|hint| hint.direction != Some(Direction::Capture)) {
                let pcm = hint.name.filter(|name| name != "default");
                all.extend(pcm.map(|pcm| Self { pcm, description: hint.desc }));
            }
            for card in alsa::card::Iter::new().flatten() {
                let Ok(control) = alsa::Ctl::from_card(&card, false) else { continue };
                for device in alsa::ctl::DeviceIter::new(&control) {
                    all.extend(["hw", "plughw"].map(|plugin| Self {
                        pcm: format!("{plugin}:CARD={},DEV={device}", card.get_index()),
                        description: card.get_name().ok(),
                    }));
                }
            }
        });
        all
    }

    fn open(&self) -> alsa::Result<PCM> {
        PCM::new(&self.pcm, Direction::Playback, true)
    }

    fn agree(&self, request: &Request) -> Result<Plan> {
        let pcm = self.open()?;
        let parameters = HwParams::any(&pcm)?;
        parameters.set_access(Access::RWInterleaved)?;
        let takes = |&count: &usize| parameters.test_channels(count as u32).is_ok();
        let counts = Vec::from_iter([2].into_iter().chain(1..=MOST_CHANNELS).filter(takes));
        let map = |count| speakers::stated(with_map(&pcm, count, |_, map| speakers_of(map))?);
        let (layout, routes) = speakers::choose(&counts, map, Order::Alsa, request.layout)
            .context("the device has no channels")?;
        parameters.set_channels(routes.len() as u32)?;
        let found = FORMATS.into_iter().find(|&(format, _)| parameters.test_format(format).is_ok());
        let (own_format, format) = found.context("the device takes no usual kind of sample")?;
        parameters.set_format(own_format)?;
        let rate = parameters.set_rate_near(request.rate_or(48_000), ValueOr::Nearest)?;
        let period = period_frames(rate, None) as _;
        let period_frames = parameters.set_period_size_near(period, ValueOr::Nearest)? as u32;
        Ok(Plan { rate, format, layout, routes, period_frames })
    }

    fn prepare(&self, plan: &Plan) -> Result<(PCM, Format)> {
        let pcm = self.open()?;
        let parameters = HwParams::any(&pcm)?;
        parameters.set_access(Access::RWInterleaved)?;
        parameters.set_channels(plan.routes.len() as u32)?;
        let fits = |it: &(_, _)| it.1 == plan.format && parameters.test_format(it.0).is_ok();
        let (format, _) = FORMATS.into_iter().find(fits).context("the device has changed")?;
        parameters.set_format(format)?;
        parameters.set_rate(plan.rate, ValueOr::Nearest)?;
        let period = parameters.set_period_size_near(plan.period_frames as _, ValueOr::Nearest)?;
        // A device with only short periods gets more of them.
        let wanted = period.max(period_frames(plan.rate, None) as _);
        parameters.set_buffer_size_near(2 * wanted)?;
        pcm.hw_params(&parameters)?;
        drop(parameters);
        with_map(&pcm, plan.routes.len(), |kind, map| {
            (kind != ChmapType::Fixed).then(|| pcm.set_chmap(map))
        });
        let thresholds = pcm.sw_params_current()?;
        thresholds.set_avail_min(period)?;
        thresholds.set_start_threshold(period)?;
        pcm.sw_params(&thresholds)?;
        drop(thresholds);
        Ok((pcm, format))
    }
}

impl Output for AlsaOutput {
    fn id(&self) -> String {
        format!("alsa:{}", self.pcm)
    }

    fn name(&self) -> String {
        self.description.as_deref().and_then(|it| it.lines().next()).unwrap_or(&self.pcm).into()
    }

    fn plan(&self, request: &Request) -> Result<Plan> {
        quietly(|| self.agree(request))
    }

    fn start(&self, plan: &Plan, mut supply: Supply) -> Result<Box<dyn Send>> {
        let (pcm, format) = quietly(|| self.prepare(plan))?;
        let must_stop = Arc::<AtomicBool>::default();
        let (plan, stop) = (plan.clone(), Arc::clone(&must_stop));
        let thread = thread::Builder::new().name("audio".into()).spawn(move || {
            // ALSA's complaints go to a buffer, and not over the screen.
            alsa::Output::local_error_handler().ok();
            let has_failed = play(&pcm, format, &plan, &mut supply, &stop).is_err();
            supply.health.has_failed.store(has_failed, Relaxed);
        })?;
        Ok(Box::new(Running { must_stop, thread: Some(thread) }))
    }
}

struct Running {
    must_stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Drop for Running {
    fn drop(&mut self) {
        self.must_stop.store(true, Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

fn play(
    pcm: &PCM,
    format: Format,
    plan: &Plan,
    supply: &mut Supply,
    must_stop: &AtomicBool,
) -> alsa::Result<()> {
    let sample_bytes = format.physical_width()? as usize / 8;
    let mut words = vec![0i32; plan.period_frames as usize * plan.routes.len()];
    let mut bytes = vec![0; words.len() * sample_bytes];
    let (io, mut written) = (pcm.io_bytes(), bytes.len());
    while !must_stop.load(Relaxed) {
        let frames = pcm.wait(Some(WAIT_MILLIS)).and_then(|_| {
            if written == bytes.len() {
                fill(supply, format, &mut words, &mut bytes);
                written = 0;
            }
            io.writei(&bytes[written..])
        });
        match frames {
            Ok(frames) => written += frames * sample_bytes * plan.routes.len(),
            Err(error) if is(&error, Errno::AGAIN) => {}
            Err(error) => {
                supply.health.dropouts.fetch_add(is(&error, Errno::PIPE).into(), Relaxed);
                pcm.try_recover(error, true)?;
            }
        }
        let delay = pcm.delay().unwrap_or(0).max(0) as u64;
        supply.health.delay_micros.store(delay * 1_000_000 / u64::from(plan.rate), Relaxed);
    }
    Ok(())
}

fn fill(supply: &mut Supply, format: Format, words: &mut [i32], bytes: &mut [u8]) {
    match format {
        Format::FloatLE => supply.fill::<f32>(bytemuck::cast_slice_mut(words)),
        _ => supply.fill(words),
    }
    pack(format, words, bytes);
}

/// `words` hold floats, or integers at the top of their 32 bits.
fn pack(format: Format, words: &[i32], bytes: &mut [u8]) {
    let size = bytes.len() / words.len();
    for (sample, &word) in bytes.chunks_exact_mut(size).zip(words) {
        let word = match format {
            Format::S24LE => word >> 8,
            Format::U8 => word ^ i32::MIN,
            _ => word,
        };
        sample.copy_from_slice(&word.to_le_bytes()[4 - size..]);
    }
}

fn is(error: &alsa::Error, errno: Errno) -> bool {
    error.errno().abs() == errno.raw_os_error()
}

/// Gives `work` the device's first map of so many channels. A map is freed with its query, though
/// the library's types do not say so.
fn with_map<T>(pcm: &PCM, channels: usize, work: impl FnOnce(ChmapType, &Chmap) -> T) -> Option<T> {
    let mut query = pcm.query_chmaps();
    let (kind, map) = query.find(|(_, map)| speakers_of(map).len() == channels)?;
    Some(work(kind, &map))
}

/// By the positions' names, because the library panics on a number that it does not know.
fn speakers_of(map: &Chmap) -> Map {
    let names = map.to_string();
    // HDMI calls the rears of 7.1 RLC and RRC, and its surrounds RL and RR.
    let is_hdmi = names.contains("RLC") && !names.contains("SL");
    let speaker = |name| match (name, is_hdmi) {
        ("FL", _) => Some(Speaker::Left),
        ("FR", _) => Some(Speaker::Right),
        ("FC" | "MONO", _) => Some(Speaker::Centre),
        ("LFE", _) => Some(Speaker::Lfe),
        ("SL", _) | ("RL", true) => Some(Speaker::LeftSurround),
        ("SR", _) | ("RR", true) => Some(Speaker::RightSurround),
        ("RL", false) | ("RLC", true) => Some(Speaker::LeftRear),
        ("RR", false) | ("RRC", true) => Some(Speaker::RightRear),
        _ => None,
    };
    names.split_whitespace().map(speaker).collect()
}

/// Does `work` with standard error shut off. ALSA and the libraries of its plugins, such as JACK's,
/// would print many lines there. Our own lines wait for the lock meanwhile.
fn quietly<T>(work: impl FnOnce() -> T) -> T {
    let stderr = io::stderr().lock();
    let saved = rustix::io::fcntl_dupfd_cloexec(&stderr, 3);
    if let (Ok(_), Ok(null)) = (&saved, File::options().write(true).open("/dev/null")) {
        rustix::stdio::dup2_stderr(null).ok();
    }
    let result = work();
    saved.and_then(rustix::stdio::dup2_stderr).ok();
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integer_samples_are_packed_as_each_format_has_them() {
        let halves = [1 << 30, -(1 << 30)];
        for (format, expected) in [
            (Format::S32LE, &[0, 0, 0, 0x40, 0, 0, 0, 0xC0][..]),
            (Format::S24LE, &[0, 0, 0x40, 0, 0, 0, 0xC0, 0xFF]),
            (Format::S243LE, &[0, 0, 0x40, 0, 0, 0xC0]),
            (Format::S16LE, &[0, 0x40, 0, 0xC0]),
            (Format::U8, &[0xC0, 0x40]),
        ] {
            let mut bytes = vec![0x55; expected.len()];
            pack(format, &halves, &mut bytes);
            assert_eq!(bytes, expected, "{format}");
        }
    }
}
