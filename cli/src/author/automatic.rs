//! Cues that follow the speech.

use std::ops::Range;
use std::time::Duration;

use super::cues::{Cue, FADE_STEP_DB, MOST_DB, Ramps};
use super::loudness::{Loudness, STEP};

/// Speech is what comes within this of the narration's loudness, and room tone is what does not.
const SPEECH_RANGE_LU: f32 = 20.0;
/// A shorter pause is part of a passage, so that the programme does not pump between sentences.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// A cue for each passage of `narration`, which puts it `margin` LU above `programme`. Both are as
/// a receiver plays them.
pub fn cues(programme: &Loudness, narration: &Loudness, margin: f32, ramps: Ramps) -> Vec<Cue> {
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
    passages(narration, longest_pause).into_iter().zip(2..).map(cue).collect()
}

fn passages(narration: &Loudness, longest_pause: Duration) -> Vec<Range<usize>> {
    let threshold = narration.integrated().map_or(f32::INFINITY, |it| it - SPEECH_RANGE_LU);
    let mut passages: Vec<Range<usize>> = Vec::new();
    for (step, _) in narration.steps.iter().enumerate().filter(|&(_, &level)| level > threshold) {
        match passages.last_mut() {
            Some(last) if STEP * ((step - last.end) as u32) < longest_pause => last.end = step + 1,
            _ => passages.push(step..step + 1),
        }
    }
    passages
}
