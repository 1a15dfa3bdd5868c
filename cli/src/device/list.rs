//! `rxmix devices`: the outputs that `play --device` can name.

use anyhow::Result;
use cpal::traits::HostTrait;

use super::{Plan, Request, default_host, names, outputs};
use crate::talk::{print, printable, say};

pub fn run() -> Result<()> {
    let host = default_host();
    let default = host.default_output_device().map(|device| names(&device).0);
    let mut text = String::new();
    for (host, device) in outputs(host) {
        let Ok(plan) = Plan::agree(&device, host, &Request::default()) else { continue };
        let (id, name) = names(&device);
        let mark = if default.as_ref() == Some(&id) { " (default)" } else { "" };
        text += &format!("{}{mark}\n    {}: {plan}\n", printable(&id), printable(&name));
    }
    if text.is_empty() {
        say!("No sound device was found. `rxmix render` writes the mix to a file.");
    }
    Ok(print(&text)?)
}
