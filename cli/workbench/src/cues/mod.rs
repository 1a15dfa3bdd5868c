//! Cues: when the programme is faded, and where the narration is placed.
//!
//! Each kind of cue file has a module, and [`read`] chooses among them.

mod automatic;
mod csv;
mod cue;
mod script;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};

pub use self::automatic::from_speech;
pub use self::csv::to_csv;
pub use self::cue::{Cue, Ramps};
pub use self::script::Script;
use crate::Notify;

/// A hundred times the cues of a long film.
const MAX_BYTES: u64 = 16 << 20;

/// The cues in a file, in order of time.
pub fn read(path: &Path, notify: Notify) -> Result<Vec<Cue>> {
    let name = path.display();
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {name}"))?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, "{name}: this is too large to be a cue sheet");
    csv::parse(&bytes, notify).with_context(|| name.to_string())
}
