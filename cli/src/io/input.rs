//! Opens the input that the command line names.

use std::io::{self, Cursor};
use std::path::Path;

use anyhow::Result;
use rxmix_workbench::input::Input;

/// Synthetic music with spoken description, made by `assets/make-demo.py`.
pub const DEMO_STREAM: &[u8] = include_bytes!("../../assets/demo.ts");

/// `-` is standard input.
pub fn open(path: &Path) -> Result<Input> {
    if path == Path::new("-") {
        return Ok(Input::from_pipe("standard input".into(), io::stdin()));
    }
    Input::open(path)
}

pub fn demo() -> Input {
    Input::from_seekable("the demo".into(), DEMO_STREAM.len() as u64, Cursor::new(DEMO_STREAM))
}
