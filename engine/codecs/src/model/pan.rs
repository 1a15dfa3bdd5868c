//! Where E-AC-3 puts mono narration (ETSI TS 102 366 clause E.2.10.9).

use std::f32::consts::FRAC_PI_2;

use super::layout::Speaker::{self, *};

/// Each step of panmean, clockwise.
pub const PANMEAN_STEP_DEGREES: f32 = 1.5;
const STEPS_IN_A_TURN: f32 = 360.0 / PANMEAN_STEP_DEGREES;

/// Whose tables turn an angle into the gains of speakers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PanLaw {
    /// Those that go with the pan byte of the PES header.
    #[default]
    ControlData,
    /// [`dolby_stereo_pan`] and [`dolby_surround_pan`].
    Dolby,
}

/// The factors of the speakers that sound, for a stereo or downmixed programme (Table E.2.13).
pub fn dolby_stereo_pan(degrees: f32) -> [(Speaker, f32); 2] {
    let places = [(-20, Left), (20, Right), (100, Right), (140, Left), (220, Left), (260, Right)];
    pan_between(&places, degrees)
}

/// The factors of the speakers that sound, for a 5.1 programme (Tables E.2.14 and E.2.15).
pub fn dolby_surround_pan(degrees: f32) -> [(Speaker, f32); 2] {
    let places = [
        (0, Centre),
        (20, Right),
        (73, RightSurround),
        (167, LeftSurround),
        (220, Left),
        (240, Centre),
    ];
    pan_between(&places, degrees)
}

/// Shares the power between two neighbours of `places`, which are in steps of panmean.
fn pan_between(places: &[(i16, Speaker); 6], degrees: f32) -> [(Speaker, f32); 2] {
    let place = (degrees / PANMEAN_STEP_DEGREES).rem_euclid(STEPS_IN_A_TURN);
    let passed = places[1..5].iter().filter(|(at, _)| f32::from(*at) <= place).count();
    let ((start, from), (end, to)) = (places[passed], places[passed + 1]);
    let share = if from == to { 0.0 } else { (place - f32::from(start)) / f32::from(end - start) };
    let (sine, cosine) = (share * FRAC_PI_2).sin_cos();
    [(from, cosine), (to, sine)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Layout;

    /// The first and last panmean of a row, its speakers, and the origin and length of its curve.
    type Row = (u8, u8, Speaker, Speaker, f64, f64);

    fn assert_follows(law: fn(f32) -> [(Speaker, f32); 2], rows: [Row; 5]) {
        for panmean in 0..240 {
            let row = rows.iter().find(|row| (row.0..=row.1).contains(&panmean)).unwrap();
            let angle = (f64::from(panmean) - row.4) / row.5 * std::f64::consts::FRAC_PI_2;
            for degrees in [1.5 * f32::from(panmean), 1.5 * f32::from(panmean) - 360.0] {
                for speaker in Layout::SURROUND_5_1.speakers() {
                    let feeds = law(degrees).into_iter().filter(|feed| feed.0 == speaker);
                    let factor: f32 = feeds.map(|feed| feed.1).sum();
                    let expected = match speaker {
                        _ if speaker == row.2 => angle.cos(),
                        _ if speaker == row.3 => angle.sin(),
                        _ => 0.0,
                    };
                    assert!((f64::from(factor) - expected).abs() < 1e-6, "{panmean} {speaker:?}");
                }
            }
        }
    }

    #[test]
    fn every_panmean_follows_the_stereo_table() {
        let rows = [
            (0, 19, Left, Right, -20.0, 40.0),
            (20, 99, Right, Left, 0.0, f64::INFINITY),
            (100, 139, Right, Left, 100.0, 40.0),
            (140, 219, Left, Right, 0.0, f64::INFINITY),
            (220, 239, Left, Right, 220.0, 40.0),
        ];
        assert_follows(dolby_stereo_pan, rows);
    }

    #[test]
    fn every_panmean_follows_the_surround_tables() {
        let rows = [
            (0, 19, Centre, Right, 0.0, 20.0),
            (20, 72, Right, RightSurround, 20.0, 53.0),
            (73, 166, RightSurround, LeftSurround, 73.0, 94.0),
            (167, 219, LeftSurround, Left, 167.0, 53.0),
            (220, 239, Left, Centre, 220.0, 20.0),
        ];
        assert_follows(dolby_surround_pan, rows);
    }
}
