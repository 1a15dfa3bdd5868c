//! Finds and lists the outputs of the sound systems.

use anyhow::{Context, Result, bail};
use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{Host, HostId};

use super::plan::{Plan, Request};

/// The failure that a machine without sound gives.
#[derive(Debug, thiserror::Error)]
#[error("no sound device can be opened; see `rxmix devices`, or write a file with `rxmix render`")]
pub struct NoDevice;

pub struct Device {
    pub name: String,
    pub plan: Plan,
    pub(super) handle: cpal::Device,
}

impl Device {
    pub fn open(request: &Request) -> Result<Self> {
        let host = default_host();
        let (host, handle) = match &request.name {
            Some(name) => find(host, name)?,
            None => (host.id(), host.default_output_device().context(NoDevice)?),
        };
        let name = names(&handle).1;
        let plan = Plan::agree(&handle, host, request);
        let plan = match request.name {
            Some(_) => plan.with_context(|| format!("cannot open {name}; see `rxmix devices`"))?,
            None => plan.map_err(|error| match error.downcast_ref::<cpal::Error>() {
                Some(_) => error.context(NoDevice),
                None => error,
            })?,
        };
        Ok(Self { name, plan, handle })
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
    let host = default_host();
    let default = host.default_output_device().map(|device| names(&device).0);
    let mut listed = Vec::new();
    for (host, device) in outputs(host) {
        let Ok(plan) = Plan::agree(&device, host, &Request::default()) else { continue };
        let (id, name) = names(&device);
        let is_default = default.as_ref() == Some(&id);
        listed.push(Listed { id, name, plan, is_default });
    }
    listed
}

fn default_host() -> Host {
    // ALSA would print its own complaints, many lines of them, over ours and over the screen.
    #[cfg(target_os = "linux")]
    alsa::Output::local_error_handler().ok();
    cpal::default_host()
}

/// The outputs of `first`, and then those of the other sound systems.
fn outputs(first: Host) -> impl Iterator<Item = (HostId, cpal::Device)> {
    let id = first.id();
    let others = cpal::available_hosts().into_iter().filter(move |other| *other != id);
    let hosts = std::iter::once(first).chain(others.filter_map(|id| cpal::host_from_id(id).ok()));
    hosts.flat_map(|host| {
        let devices = host.output_devices().into_iter().flatten();
        Vec::from_iter(devices.map(|device| (host.id(), device)))
    })
}

/// A device's identifier, such as `alsa:hw:0`, and its name for people.
fn names(device: &cpal::Device) -> (String, String) {
    let id = device.id().map_or_else(|_| String::new(), |id| id.to_string());
    let name = device.description().map_or_else(|_| id.clone(), |it| it.name().to_owned());
    (id, name)
}

/// By identifier or name, or else by a part that only one device has.
fn find(host: Host, wanted: &str) -> Result<(HostId, cpal::Device)> {
    if wanted == "default" {
        return Ok((host.id(), host.default_output_device().context(NoDevice)?));
    }
    let (mut partial, part) = (Vec::new(), wanted.to_lowercase());
    for (host, device) in outputs(host) {
        let (id, name) = names(&device);
        if id == wanted || name == wanted || id.split_once(':').is_some_and(|it| it.1 == wanted) {
            return Ok((host, device));
        }
        if format!("{id} {name}").to_lowercase().contains(&part) {
            partial.push((id, (host, device)));
        }
    }
    let (ids, mut devices): (Vec<_>, Vec<_>) = partial.into_iter().unzip();
    if ids.len() > 1 {
        bail!("\"{wanted}\" fits more than one device; choose from {}", ids.join(", "));
    }
    devices.pop().with_context(|| format!("no device is called \"{wanted}\"; see `rxmix devices`"))
}
