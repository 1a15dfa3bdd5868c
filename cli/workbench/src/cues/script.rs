//! The control data that cues give at each moment.

use std::ops::Range;
use std::time::Duration;

use rxmix::ControlData;
use rxmix::mux::RATE;

use super::cue::{Cue, FADE_STEP_DB, GAIN_STEP_DB, MOST_DB, Ramps};
use crate::time::duration;

/// How long a receiver may take to glide to a new value.
const GLIDE: Duration = Duration::from_millis(10);

/// Cues in order, none overlapping.
pub struct Script {
    cues: Vec<Cue>,
    ramps: Ramps,
}

impl Script {
    /// `cues` must be in order, and must not overlap.
    pub fn new(cues: Vec<Cue>, ramps: Ramps) -> Self {
        Self { cues, ramps }
    }

    /// For the access unit that holds `frames`. One that touches a cue has all of it, so the fade
    /// is fully down from start to end. Between cues the ramps are straight in dB, the deeper one
    /// counts, and the pan is the nearer cue's.
    pub fn control(&self, frames: Range<u64>) -> ControlData {
        let from = duration(frames.start, RATE);
        let to = duration(frames.end, RATE);
        let middle = (from + to + GLIDE) / 2;
        let (past, coming) = self.cues.split_at(self.cues.partition_point(|cue| cue.end <= from));
        let touched = coming.iter().take_while(|cue| cue.start < to + GLIDE);
        if let Some(cue) = touched.min_by_key(|cue| cue.start.max(middle) - cue.end.min(middle)) {
            return bytes(levels(cue, 1.0), cue.pan_degrees);
        }
        let releasing = past.last().map(|cue| (cue, middle - cue.end, self.ramps.release));
        let attacking = coming.first().map(|cue| (cue, cue.start - middle, self.ramps.attack));
        let ramps =
            [releasing, attacking].into_iter().flatten().filter(|(_, gap, ramp)| gap < ramp);
        let nearest = ramps.clone().min_by_key(|&(_, gap, _)| gap);
        let each = ramps.map(|(cue, gap, ramp)| levels(cue, 1.0 - gap.div_duration_f32(ramp)));
        let strongest = each.fold([0.0f32; 4], |a, b| {
            std::array::from_fn(|at| if a[at].abs() > b[at].abs() { a[at] } else { b[at] })
        });
        bytes(strongest, nearest.map_or(0.0, |(cue, ..)| cue.pan_degrees))
    }
}

/// The fade and the three gains in dB, `share` of the way to the cue's.
fn levels(cue: &Cue, share: f32) -> [f32; 4] {
    let [centre, front, surround] = cue.gains_db;
    [cue.fade_db, centre, front, surround]
        .map(|level| if share < 1.0 { level.max(-MOST_DB) * share } else { level })
}

/// Casts saturate, which gives a mute its code: 0xFF for the fade and 0x80 for a gain.
fn bytes([fade, gains @ ..]: [f32; 4], pan_degrees: f32) -> ControlData {
    ControlData::new(
        (-fade / FADE_STEP_DB).round() as u8,
        (pan_degrees * 256.0 / 360.0).round() as i32 as u8,
        gains.map(|gain| (gain / GAIN_STEP_DB).round() as i8 as u8),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_have_the_codes_of_tables_7_and_8() {
        let mute = f32::NEG_INFINITY;
        let codes = |fade, pan, gains| ControlData::new(fade, pan, gains);
        assert_eq!(bytes([mute, mute, -76.2, 76.2], 30.0), codes(0xFF, 0x15, [0x80, 0x81, 0x7F]));
        assert_eq!(bytes([-76.2, -1.2, -0.6, 0.6], -30.0), codes(0xFE, 0xEB, [0xFE, 0xFF, 0x01]));
        assert_eq!([110.0, -110.0, 180.0].map(|pan| bytes([0.0; 4], pan).pan), [0x4E, 0xB2, 0x80]);
    }
}
