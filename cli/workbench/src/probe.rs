//! Finds out what a stream holds.

use anyhow::{Context, Result};
use rxmix::{Choice, Probe, Survey};

use crate::input::Input;

/// Twelve seconds of the largest multiplexes. Without audio, nothing else would end the look.
const MAX_BYTES: usize = 128 << 20;

/// Reads as much of `input` as it takes to know what it holds.
pub fn survey(input: &mut Input, choice: Choice) -> Result<Survey> {
    let mut probe = Probe::new(choice);
    let mut bytes = 0;
    while !probe.is_complete() && bytes < MAX_BYTES && input.advance()? {
        // A little at a time, so that tables from further on do not replace the first.
        for part in input.chunk().chunks(4096) {
            if !probe.is_complete() {
                probe.feed(part);
            }
        }
        bytes += input.chunk().len();
    }
    probe.finish().with_context(|| input.name.clone())
}
