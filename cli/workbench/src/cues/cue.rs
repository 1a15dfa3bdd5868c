//! One cue, whatever kind of file it came from.

use std::time::Duration;

/// The deepest fade and the largest gain that can be sent (SCTE 193-2 section 7.3).
pub const MOST_DB: f32 = 76.2;

/// A span of narration, and how to mix it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cue {
    /// Its row in the sheet, from 1.
    pub row: usize,
    /// The fade is fully down from here.
    pub start: Duration,
    /// The fade begins to come back here.
    pub end: Duration,
    /// 0 or below. Minus infinity mutes.
    pub fade_db: f32,
    /// -180 to 180, to the right.
    pub pan_degrees: f32,
    /// Centre, front and surround.
    pub gains_db: [f32; 3],
}

/// How fades move between cues.
#[derive(Clone, Copy)]
pub struct Ramps {
    /// How long a fade takes to go down, before its cue.
    pub attack: Duration,
    /// How long it takes to come back, after its cue.
    pub release: Duration,
}
