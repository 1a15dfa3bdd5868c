//! Mixes one excerpt under one condition.

use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use rxmix::{Config, Decibels, Lkfs};
use rxmix_workbench::input::Input;
use rxmix_workbench::render::{Renderer, Step};
use rxmix_workbench::text::clock_time;
use rxmix_workbench::time::Span;
use rxmix_workbench::wav::{SampleEncoder, SampleFormat, WavFormat};
use rxmix_workbench::{Notify, status};

use crate::definition::{CompressionName, Condition, Excerpt};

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
pub fn render(
    source: &Path,
    excerpt: &Excerpt,
    condition: &Condition,
    notify: Notify,
) -> Result<Rendering> {
    // It is read once for each condition, which a pipe cannot be.
    ensure!(
        source.is_file(),
        "there is no file {}; `file` starts from the test's folder",
        source.display()
    );
    let span = Span { start: excerpt.start, duration: Some(excerpt.duration) };
    let mut renderer =
        Renderer::new(Input::open(source)?, config(excerpt, condition)?, span)?.with_stems();
    let mut rendering = Rendering::default();
    let mut frames = 0;
    while let Some(step) = renderer.step()? {
        if let Step::Audio(audio) = step {
            rendering.mix.extend(audio.samples);
            rendering.programme.extend(audio.programme);
            rendering.narration.extend(audio.narration);
            frames += audio.mixed.frames as u32;
        }
    }
    let missing = excerpt.duration.saturating_sub(Duration::from_secs(frames.into()) / RATE);
    ensure!(frames > 0, "the stream ends before `start`");
    ensure!(
        missing < Duration::from_secs(1) / RATE,
        "the stream ends at {}; shorten `duration`",
        clock_time(excerpt.start + excerpt.duration - missing)
    );
    if let Some(damage) = status::damage(renderer.controls()) {
        notify(&damage);
    }
    Ok(rendering)
}

fn config(excerpt: &Excerpt, condition: &Condition) -> Result<Config> {
    let mut config = Config::default();
    config.rate = RATE;
    config.layout = Some(condition.layout.layout());
    let settings = &mut config.settings;
    settings.choice = excerpt.choice()?;
    settings.description = condition.description;
    settings.narration_level = Decibels(condition.narration_db);
    settings.fade_depth = condition.fade_depth.unwrap_or(settings.fade_depth);
    settings.pan_degrees = condition.pan_deg;
    settings.target_level = condition.target_lkfs.map(Lkfs).or(settings.target_level);
    settings.compression = match condition.compression {
        CompressionName::Auto => rxmix::Compression::Auto,
        CompressionName::Off => rxmix::Compression::Off,
        CompressionName::Light => rxmix::Compression::Light,
        CompressionName::Heavy => rxmix::Compression::Heavy,
    };
    Ok(config)
}

/// As floats, so that a stem may pass full scale.
pub fn write_wav(path: &Path, layout: rxmix::Layout, samples: &[f32]) -> Result<()> {
    let format = WavFormat { layout, rate: RATE, samples: SampleFormat::F32 };
    let mut encoder = SampleEncoder::default();
    let data = encoder.encode(samples, format.samples);
    fs::write(path, [&format.header(Some(data.len() as u64)), data].concat())
        .with_context(|| format!("cannot write {}", path.display()))
}
