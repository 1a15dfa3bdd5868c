//! When the video's frames are shown, so that audio can be cut to suit them.

use std::collections::VecDeque;

use super::millis;
use crate::model::Pts;

/// Frames are sent out of order by less than this.
const REORDERING: i64 = millis(700);
/// A longer step forwards is a splice.
const LONGEST_GAP: i64 = millis(10_000);
/// How far apart picture and sound may start after a splice.
const SKEW: i64 = millis(3000);
/// Over a minute at 60 frames a second.
const MAX_PICTURES: usize = 4096;
const MAX_RUNS: usize = 64;

/// The frame that is assumed where there is no video.
const DEFAULT_PERIOD: i64 = millis(40);
/// Stamps closer than this are taken as the same.
const TOLERANCE: i64 = millis(1);
const SHORTEST_PERIOD: i64 = millis(8);

#[derive(Clone, Copy)]
struct Picture {
    pts: Pts,
    is_random_access: bool,
}

/// Unbroken runs of pictures, in the order that they were sent. The audio is in the first.
#[derive(Default)]
pub(super) struct Pictures(VecDeque<VecDeque<Picture>>);

impl Pictures {
    pub fn note(&mut self, pts: Pts, is_random_access: bool) {
        let follows = |it: &Picture| (-REORDERING..LONGEST_GAP).contains(&pts.ticks_since(it.pts));
        let picture = Picture { pts, is_random_access };
        match self.0.back_mut().filter(|run| run.back().is_some_and(follows)) {
            Some(run) => {
                run.push_back(picture);
                run.drain(..run.len().saturating_sub(MAX_PICTURES));
            }
            None => self.0.push_back([picture].into()),
        }
        self.0.drain(..self.0.len().saturating_sub(MAX_RUNS));
    }

    /// The audio jumps to `time`.
    pub fn splice(&mut self, time: Pts) {
        let starts_near = |run: &VecDeque<Picture>| run[0].pts.ticks_since(time).abs() < SKEW;
        if let Some(passed) = self.0.iter().skip(1).position(starts_near) {
            self.0.drain(..=passed);
        }
    }

    /// Forgets what the audio has left behind by `time`.
    pub fn advance(&mut self, time: Pts) {
        let is_past = |it: &Picture| time.ticks_since(it.pts) > REORDERING;
        while self.0.len() > 1
            && (self.0[0].iter().all(is_past) || self.0[0][0].pts.ticks_since(time) > LONGEST_GAP)
        {
            self.0.pop_front();
        }
        if let Some(run) = self.0.front_mut() {
            while run.len() > 1 && is_past(&run[0]) {
                run.pop_front();
            }
        }
    }

    /// Whether every picture up to `time` has been seen.
    pub fn are_known_at(&self, time: Pts) -> bool {
        let last = self.0.front().and_then(VecDeque::back);
        self.0.len() > 1 || last.is_some_and(|last| last.pts.ticks_since(time) > REORDERING)
    }

    /// Whether a random access point of the video is nearest to the unit at `time`.
    pub fn random_access_near(&self, time: Pts, unit: i64) -> bool {
        let is_near = |it: &Picture| (-unit / 2..unit / 2).contains(&it.pts.ticks_since(time));
        self.0.iter().take(1).flatten().any(|it| it.is_random_access && is_near(it))
    }

    /// Ticks from `time` to the start of the next frame. Where frames have no stamp, or there are
    /// none, the grid of the others is continued.
    pub fn until_next(&self, time: Pts) -> i64 {
        let offsets = self.0.iter().take(1).flatten().map(|it| it.pts.ticks_since(time));
        let mut offsets = Vec::from_iter(offsets.take_while(|&offset| offset < 2 * REORDERING));
        offsets.sort_unstable();
        let steps = offsets.windows(2).map(|pair| pair[1] - pair[0]);
        let period = steps.filter(|&step| step >= SHORTEST_PERIOD).min().unwrap_or(DEFAULT_PERIOD);
        match offsets.into_iter().find(|&offset| offset > TOLERANCE) {
            Some(next) if next < period * 3 / 2 => next,
            Some(next) => (next - TOLERANCE - 1) % period + TOLERANCE + 1,
            None => period,
        }
    }
}
