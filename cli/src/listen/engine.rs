//! Where listening tests meet the engine and the rest of the command.

use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Error, Result, ensure};
use rxmix::{Choice, Config, Decibels, Lkfs};

use super::definition::{Compression, Condition, Excerpt, Layout};
use crate::commentary;
use crate::input::Input;
use crate::offline::{Renderer, Step};
use crate::options::{Span, values};
use crate::talk::{clock_time, say};
use crate::wav::{SampleEncoder, SampleFormat, WavFormat};

pub use crate::demo_stream::STREAM as DEMO;
pub use crate::options::values::time as parse_time;

pub const RATE: u32 = 48_000;

/// An excerpt under a condition, interleaved in the condition's layout.
#[derive(Default)]
pub struct Rendering {
    /// What a receiver would play.
    pub mix: Vec<f32>,
    /// These two add up to the mix before its limiter.
    pub programme: Vec<f32>,
    pub narration: Vec<f32>,
}

/// Renders `excerpt`, whose file is `source`.
pub fn render(source: &Path, excerpt: &Excerpt, condition: &Condition) -> Result<Rendering> {
    // It is read once for each condition, which a pipe cannot be.
    ensure!(
        source.is_file(),
        "there is no file {}; `file` starts from the test's folder",
        source.display()
    );
    let span = Span { start: excerpt.start, duration: Some(excerpt.duration) };
    let mut renderer = Renderer::new(Input::open(source)?, config(excerpt, condition)?, span)?
        .with_stems(usize::MAX);
    let (mut rendering, mut frames) = (Rendering::default(), 0);
    while let Some(step) = renderer.step()? {
        if let Step::Audio(block) = step {
            rendering.mix.extend(block.samples);
            rendering.programme.extend(block.programme);
            rendering.narration.extend(block.narration);
            frames += block.mixed.frames as u32;
        }
    }
    let missing = excerpt.duration.saturating_sub(Duration::from_secs(frames.into()) / RATE);
    ensure!(frames > 0, "the stream ends before `start`");
    ensure!(
        missing < Duration::from_secs(1) / RATE,
        "the stream ends at {}; shorten `duration`",
        clock_time(excerpt.start + excerpt.duration - missing)
    );
    if let Some(damage) = commentary::damage(renderer.controls()) {
        say!("{damage}");
    }
    Ok(rendering)
}

fn config(excerpt: &Excerpt, condition: &Condition) -> Result<Config> {
    let mut config = Config::default();
    config.rate = RATE;
    config.layout = Some(layout(condition.layout));
    let settings = &mut config.settings;
    settings.choice = choice(excerpt)?;
    settings.description = condition.description;
    settings.narration_level = Decibels(condition.narration_db);
    settings.fade_depth = condition.fade_depth.unwrap_or(settings.fade_depth);
    settings.pan_degrees = condition.pan_deg;
    settings.target_level = condition.target_lkfs.map(Lkfs).or(settings.target_level);
    settings.compression = match condition.compression {
        Compression::Auto => rxmix::Compression::Auto,
        Compression::Off => rxmix::Compression::Off,
        Compression::Light => rxmix::Compression::Light,
        Compression::Heavy => rxmix::Compression::Heavy,
    };
    Ok(config)
}

/// The services that `excerpt` asks for.
pub fn choice(excerpt: &Excerpt) -> Result<Choice> {
    let pid = |pid: Option<u16>| pid.map(|pid| values::pid(&pid.to_string())).transpose();
    let language = excerpt.lang.as_deref().map(values::language).transpose();
    let mut choice = Choice::default();
    choice.program = excerpt.program;
    choice.main_pid = pid(excerpt.main_pid).map_err(Error::msg).context("`main_pid`")?;
    choice.associated_pid = pid(excerpt.assoc_pid).map_err(Error::msg).context("`assoc_pid`")?;
    choice.language = language.map_err(Error::msg).context("`lang`")?;
    Ok(choice)
}

pub fn layout(layout: Layout) -> rxmix::Layout {
    match layout {
        Layout::Mono => rxmix::Layout::MONO,
        Layout::Stereo => rxmix::Layout::STEREO,
        Layout::FiveOne => rxmix::Layout::SURROUND_5_1,
        Layout::SevenOne => rxmix::Layout::SURROUND_7_1,
    }
}

/// As floats, so that a stem may pass full scale.
pub fn write_wav(path: &Path, layout: rxmix::Layout, samples: &[f32]) -> Result<()> {
    let format = WavFormat { layout, rate: RATE, samples: SampleFormat::F32 };
    let mut encoder = SampleEncoder::default();
    let data = encoder.encode(samples, format.samples);
    fs::write(path, [&format.header(Some(data.len() as u64)), data].concat())
        .with_context(|| format!("cannot write {}", path.display()))
}
