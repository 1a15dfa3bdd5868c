//! Cues that follow the speech.

use std::ops::Range;

use super::cue::{Cue, FADE_STEP_DB, MOST_DB, Ramps};
use crate::loudness::{LONGEST_PAUSE, Loudness, STEP};

/// A cue for each passage of `narration`, which puts it `margin` LU above `programme`. Both are as
/// a receiver plays them.
pub fn from_speech(
    programme: &Loudness,
    narration: &Loudness,
    margin: f32,
    ramps: Ramps,
) -> Vec<Cue> {
    let cue = |(passage, row): (Range<usize>, usize)| {
        let levels = programme.gated(passage.clone()).zip(narration.gated(passage.clone()));
        let needed = levels.map_or(0.0, |(programme, narration)| programme - narration + margin);
        let steps = (needed.clamp(0.0, MOST_DB) / FADE_STEP_DB).ceil();
        Cue {
            row,
            start: STEP * passage.start as u32,
            end: STEP * passage.end as u32,
            fade_db: -(steps * FADE_STEP_DB * 10.0).round() / 10.0,
            ..Cue::default()
        }
    };
    let longest_pause = LONGEST_PAUSE.max(ramps.attack + ramps.release);
    narration.passages(longest_pause).into_iter().zip(2..).map(cue).collect()
}
