//! Finds and lists the outputs of the sound systems.

use anyhow::{Context, Result, bail};

use super::output::Output;
use super::plan::{Plan, Request};

/// The failure that a machine without sound gives.
#[derive(Debug, thiserror::Error)]
#[error("no sound device can be opened; see `rxmix devices`, or write a file with `rxmix render`")]
pub struct NoDevice;

pub struct Device {
    pub name: String,
    pub plan: Plan,
    pub(super) output: Box<dyn Output>,
}

impl Device {
    pub fn open(request: &Request) -> Result<Self> {
        let named = request.name.as_deref().filter(|&name| name != "default");
        let output = named.map_or_else(|| outputs().next().context(NoDevice), find)?;
        let name = output.name();
        let plan = match named {
            Some(_) => (output.plan(request))
                .with_context(|| format!("cannot open {name}; see `rxmix devices`"))?,
            None => output.plan(request).context(NoDevice)?,
        };
        Ok(Self { name, plan, output })
    }
}

/// An output that can be played on.
pub struct Listed {
    pub id: String,
    pub name: String,
    pub plan: Plan,
    pub is_default: bool,
}

pub fn list() -> Vec<Listed> {
    let listed = outputs().enumerate().filter_map(|(index, output)| {
        let plan = output.plan(&Request::default()).ok()?;
        Some(Listed { id: output.id(), name: output.name(), plan, is_default: index == 0 })
    });
    listed.collect()
}

fn boxed(output: impl Output + 'static) -> Box<dyn Output> {
    Box::new(output)
}

/// The default comes first.
#[cfg(target_os = "linux")]
fn outputs() -> impl Iterator<Item = Box<dyn Output>> {
    let alsa = std::iter::once_with(super::alsa_output::AlsaOutput::all).flatten();
    super::pulse_output::PulseOutput::all().into_iter().map(boxed).chain(alsa.map(boxed))
}

#[cfg(not(target_os = "linux"))]
fn outputs() -> impl Iterator<Item = Box<dyn Output>> {
    super::cpal_output::CpalOutput::all().into_iter().map(boxed)
}

/// By identifier or name, or as ALSA would take it, or else by a part that only one device has.
fn find(wanted: &str) -> Result<Box<dyn Output>> {
    let (mut partial, part) = (Vec::new(), wanted.to_lowercase());
    for output in outputs() {
        let (id, name) = (output.id(), output.name());
        if id == wanted || name == wanted || id.split_once(':').is_some_and(|it| it.1 == wanted) {
            return Ok(output);
        }
        if format!("{id} {name}").to_lowercase().contains(&part) {
            partial.push(output);
        }
    }
    #[cfg(target_os = "linux")]
    {
        let pcm = super::alsa_output::AlsaOutput::named(wanted.trim_start_matches("alsa:"));
        if pcm.exists() {
            return Ok(boxed(pcm));
        }
    }
    if partial.len() > 1 {
        let ids = Vec::from_iter(partial.iter().map(|output| output.id()));
        bail!("\"{wanted}\" fits more than one device; choose from {}", ids.join(", "));
    }
    partial.pop().with_context(|| format!("no device is called \"{wanted}\"; see `rxmix devices`"))
}
