//! When the video's frames are shown, so that audio can be cut to suit them.

use std::collections::VecDeque;

use super::millis;
use crate::model::Pts;

/// Frames are sent out of order by less than this.
const REORDERING: i64 = millis(700);
/// A longer step forwards is a splice.
pub(super) const LONGEST_GAP: i64 = millis(10_000);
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
pub(super) struct Pictures {
    runs: VecDeque<VecDeque<Picture>>,
    /// One that leaps from the last, until the next shows whether its stamp is damaged.
    suspect: Option<Picture>,
}

impl Pictures {
    pub fn note(&mut self, pts: Pts, is_random_access: bool) {
        let picture = Picture { pts, is_random_access };
        let is_near = |it: &Picture| pts.ticks_since(it.pts).abs() <= REORDERING;
        let last = self.runs.back().and_then(VecDeque::back).copied();
        let suspect = self.suspect.take();
        if last.as_ref().is_some_and(is_near) {
            return self.append(picture);
        }
        // Slides may be seconds apart, so a suspect need only lead on to this picture.
        suspect.filter(|it| follows(it, pts)).into_iter().for_each(|it| self.append(it));
        if suspect.as_ref().is_some_and(is_near) {
            self.append(picture);
        } else {
            self.suspect = Some(picture);
        }
    }

    fn append(&mut self, picture: Picture) {
        match self
            .runs
            .back_mut()
            .filter(|run| run.back().is_some_and(|it| follows(it, picture.pts)))
        {
            Some(run) => {
                run.push_back(picture);
                run.drain(..run.len().saturating_sub(MAX_PICTURES));
            }
            None => self.runs.push_back([picture].into()),
        }
        self.runs.drain(..self.runs.len().saturating_sub(MAX_RUNS));
    }

    /// The audio jumps to `time`.
    pub fn splice(&mut self, time: Pts) {
        let starts_near = |run: &VecDeque<Picture>| run[0].pts.ticks_since(time).abs() < SKEW;
        if let Some(passed) = self.runs.iter().skip(1).position(starts_near) {
            self.runs.drain(..=passed);
        }
    }

    /// Forgets what the audio has left behind by `time`.
    pub fn advance(&mut self, time: Pts) {
        let is_past = |it: &Picture| time.ticks_since(it.pts) > REORDERING;
        while self.runs.len() > 1
            && (self.runs[0].iter().all(is_past)
                || self.runs[0][0].pts.ticks_since(time) > LONGEST_GAP)
        {
            self.runs.pop_front();
        }
        if let Some(run) = self.runs.front_mut() {
            while run.len() > 1 && is_past(&run[0]) {
                run.pop_front();
            }
        }
    }

    /// Whether every picture up to `time` has been seen.
    pub fn are_known_at(&self, time: Pts) -> bool {
        let last = self.runs.front().and_then(VecDeque::back);
        self.runs.len() > 1 || last.is_some_and(|last| last.pts.ticks_since(time) > REORDERING)
    }

    /// Whether a random access point of the video is nearest to the unit at `time`.
    pub fn random_access_near(&self, time: Pts, unit: i64) -> bool {
        let is_near = |it: &Picture| (-unit / 2..unit / 2).contains(&it.pts.ticks_since(time));
        self.runs.iter().take(1).flatten().any(|it| it.is_random_access && is_near(it))
    }

    /// Ticks from `time` to the start of the next frame. Where frames have no stamp, or there are
    /// none, the grid of the others is continued.
    pub fn until_next(&self, time: Pts) -> i64 {
        let offsets = self.runs.iter().take(1).flatten().map(|it| it.pts.ticks_since(time));
        let mut offsets = Vec::from_iter(offsets.take_while(|&offset| offset < 2 * REORDERING));
        offsets.sort_unstable();
        let period = usual_step(&offsets);
        match on_grid(offsets, period).into_iter().find(|&offset| offset > TOLERANCE) {
            Some(next) if next < period * 3 / 2 => next,
            Some(next) => (next - TOLERANCE - 1) % period + TOLERANCE + 1,
            None => period,
        }
    }
}

fn follows(last: &Picture, pts: Pts) -> bool {
    (-REORDERING..LONGEST_GAP).contains(&pts.ticks_since(last.pts))
}

/// The shortest step between sorted `times` that is common. A damaged stamp makes two odd ones, and
/// a frame without a stamp a double one.
fn usual_step(times: &[i64]) -> i64 {
    let steps = times.windows(2).map(|pair| pair[1] - pair[0]);
    let mut steps = Vec::from_iter(steps.filter(|&step| step >= SHORTEST_PERIOD));
    steps.sort_unstable();
    steps.get(steps.len() / 3).copied().unwrap_or(DEFAULT_PERIOD)
}

/// Sorted `times` without the few that lie off the grid of the others. At a variable frame rate
/// there is no grid, and all stay.
fn on_grid(times: Vec<i64>, period: i64) -> Vec<i64> {
    let fits = |&(index, &time): &(usize, &i64)| {
        let mut near = times[index.saturating_sub(2)..].iter().take(5).map(|it| (it - time).abs());
        near.any(|step| step > TOLERANCE && (step + TOLERANCE / 2) % period <= TOLERANCE)
    };
    let kept = Vec::from_iter(times.iter().enumerate().filter(fits).map(|(_, &time)| time));
    if times.len() - kept.len() <= times.len() / 8 { kept } else { times }
}
