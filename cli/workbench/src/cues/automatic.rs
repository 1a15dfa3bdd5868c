//! Cues that follow the speech.

use rxmix_codecs::model::control::FADE_STEP_DB;

use super::cue::{Cue, MOST_DB, Ramps};
use crate::loudness::{LONGEST_PAUSE, Loudness, STEP};

/// A cue for each passage of `narration`, which puts it `margin` LU above `programme`. Both are as
/// a receiver plays them.
pub fn from_speech(
    programme: &Loudness,
    narration: &Loudness,
    margin: f32,
    ramps: Ramps,
) -> Vec<Cue> {
    let longest_pause = LONGEST_PAUSE.max(ramps.attack + ramps.release);
    let mut cues = Vec::new();
    for passage in narration.passages(longest_pause) {
        let needed_db = match (programme.gated(passage.clone()), narration.gated(passage.clone())) {
            (Some(programme), Some(narration)) => programme - narration + margin,
            _ => 0.0,
        };
        let steps = (needed_db.clamp(0.0, MOST_DB) / FADE_STEP_DB).ceil();
        cues.push(Cue {
            // Row 1 of a sheet holds the headings.
            row: cues.len() + 2,
            start: STEP * passage.start as u32,
            end: STEP * passage.end as u32,
            // To a tenth, so that a sheet says -0.9 and not -0.90000004.
            fade_db: -(steps * FADE_STEP_DB * 10.0).round() / 10.0,
            ..Cue::default()
        });
    }
    cues
}
