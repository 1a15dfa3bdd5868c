//! `rxmix devices`: the outputs that `play --device` can name.

use anyhow::Result;
use rxmix_workbench::text::printable;

use crate::io::device::{self, Listed};
use crate::ui::messages::{print, say};

pub fn run() -> Result<()> {
    let mut text = String::new();
    for Listed { id, name, plan, is_default } in device::list() {
        let mark = if is_default { " (default)" } else { "" };
        text += &format!("{}{mark}\n    {}: {plan}\n", printable(&id), printable(&name));
    }
    if text.is_empty() {
        say!("No sound device was found. `rxmix render` writes the mix to a file.");
    }
    Ok(print(&text)?)
}
