//! Takes the wander out of time stamps, by judging them over a stretch and not one by one.
//!
//! A stamp's *error* is its distance from the count of samples. The errors of the last half minute
//! make a band. A stamp in or near the band is replaced by the count. One outside it is held, with
//! all that follows. If a later stamp comes back, they only wandered. If none does within the
//! stretch, time has stepped, and it did so at the first.
//!
//! With units of 20 ms, the errors 0, 30, -25, 10 move nothing. The errors 0, 30, 30, 30 and so on
//! are a hole of 30 ms.

use std::collections::VecDeque;

use rxmix_codecs::AccessUnit;

use super::placed::{MAX_OVERLAP, tolerance};
use crate::model::{Flicks, StreamTime};

/// The widest band: 40 ms each way, and a little more. A step of 100 ms is always outside it.
const MAX_WANDER: Flicks = Flicks::from_millis(95);
/// A stretch has at least this length and so many stamps, but is never longer than the limits.
const STRETCH: Flicks = Flicks::from_millis(1000);
const STRETCH_STAMPS: usize = 8;
const MAX_HELD: Flicks = Flicks::from_millis(3000);
const MAX_HELD_UNITS: usize = 4096;
/// The band covers between one and two of these.
const WINDOW: Flicks = Flicks::from_millis(15_000);
/// Stamps that were rounded to milliseconds still count as exact.
const EXACT: Flicks = Flicks::from_millis(1);

/// The lowest and the highest of some errors.
#[derive(Clone, Copy, Default)]
struct Band {
    low: Flicks,
    high: Flicks,
}

impl Band {
    fn of(error: Flicks) -> Self {
        Self { low: error, high: error }
    }

    fn with(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn width(self) -> Flicks {
        self.high - self.low
    }

    fn middle(self) -> Flicks {
        (self.low + self.high).half()
    }

    /// Zero if they overlap.
    fn distance(self, other: Self) -> Flicks {
        (other.low - self.high).max(self.low - other.high).max(Flicks::ZERO)
    }
}

/// Access units are pushed in, and polled out in the same order.
#[derive(Default)]
pub(super) struct WanderFilter {
    /// Where the last unit to go out ends. `None` until a stamp says.
    count: Option<StreamTime>,
    band: Band,
    /// The band of this window alone, and how much of the window has passed.
    window: (Option<Band>, Flicks),
    /// The last step, while it is recent.
    last_step: Option<Flicks>,
    held: Vec<AccessUnit>,
    pub held_length: Flicks,
    /// Of the stamps that are held.
    errors: Vec<Flicks>,
    output: VecDeque<AccessUnit>,
    /// Stamps that were replaced although they were beyond any wander.
    pub bad_timestamps: u64,
}

impl WanderFilter {
    pub fn push(&mut self, unit: AccessUnit) {
        if unit.stamp.after_loss || unit.stamp.discontinuity {
            self.restart();
        }
        let (Some(pts), Some(count)) = (unit.stamp.pts, self.count) else {
            return if self.held.is_empty() { self.believe(unit) } else { self.hold(unit, None) };
        };
        let error = StreamTime::from(pts) - (count + self.held_length);
        let widened = self.band.with(Band::of(error));
        let is_small = widened.width() <= MAX_WANDER;
        if self.band.distance(Band::of(error)) < tolerance(&unit) && is_small {
            self.release_as_wander();
            self.note(Band::of(error));
            self.correct_drift(tolerance(&unit));
            self.emit(unit);
        } else if self.errors.first().is_some_and(|&first| (error - first).abs() > MAX_WANDER) {
            self.judge();
            self.push(unit);
        } else if is_small || !self.held.is_empty() || self.wanders(&unit) {
            self.hold(unit, Some(error));
        } else {
            // Among steady stamps, the next one is enough to confirm a large step or deny it.
            self.believe(unit);
        }
    }

    pub fn poll(&mut self) -> Option<AccessUnit> {
        self.output.pop_front()
    }

    /// Judges all that is held by what has come so far.
    pub fn settle(&mut self) {
        while !self.held.is_empty() {
            self.judge();
        }
    }

    /// As [`Self::settle`], if what is held may start before `time`.
    pub fn settle_before(&mut self, time: StreamTime) {
        if self.count.is_some_and(|count| count - time < MAX_WANDER) {
            self.settle();
        }
    }

    /// What follows cannot be found by counting.
    pub fn restart(&mut self) {
        self.settle();
        self.count = None;
    }

    fn wanders(&self, unit: &AccessUnit) -> bool {
        self.band.width() >= tolerance(unit)
    }

    fn hold(&mut self, unit: AccessUnit, error: Option<Flicks>) {
        self.errors.extend(error);
        self.held_length += unit.duration;
        self.held.push(unit);
        let is_stretch = self.held_length >= STRETCH && self.errors.len() >= STRETCH_STAMPS;
        if is_stretch || self.held_length >= MAX_HELD || self.held.len() >= MAX_HELD_UNITS {
            self.judge();
        }
    }

    fn held_band(&self) -> Option<Band> {
        self.errors.iter().copied().map(Band::of).reduce(Band::with)
    }

    /// Decides about stamps of which none has come back to the band.
    fn judge(&mut self) {
        let (Some(first), Some(held)) = (self.held.first(), self.held_band()) else { return };
        let wanders = self.wanders(first);
        // The band may be too young to show the wander. Then the held stamps show it themselves,
        // since its width is about three times their usual change.
        let change = median(self.errors.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
        let unseen_width = (change + change + change - self.band.width()).max(Flicks::ZERO);
        let is_near = self.band.distance(held) < tolerance(first) + unseen_width;
        let is_lone = self.errors.len() == 1;
        if (is_near || (is_lone && wanders)) && self.band.with(held).width() <= MAX_WANDER {
            return self.release_as_wander();
        }

        let (mut step, tolerance) = (self.errors[0], tolerance(first));
        let mut units = std::mem::take(&mut self.held).into_iter();
        let Some(mut first) = units.next() else { return };
        if wanders && !is_lone {
            // The middle of a band is the better measure, unless a damaged stamp has widened it.
            let is_alike = held.width() < self.band.width() + tolerance;
            let middle = if is_alike { held.middle() } else { median(self.errors.iter().copied()) };
            step = middle - self.band.middle();
            // The step is known only roughly, and a splice must not be dropped as an overlap.
            first.stamp.discontinuity |= step - self.band.width().half() < -MAX_OVERLAP;
            self.count = self.count.map(|count| count + step);
            self.emit(first);
        } else {
            self.believe(first);
        }
        // A step that is soon undone was wander after all, which is then known for the next time.
        if self.last_step.replace(step).is_some_and(|last| (last + step).abs() < tolerance)
            && self.band.with(Band::of(-step)).width() <= MAX_WANDER
        {
            self.note(Band::of(-step));
        }
        self.held_length = Flicks::ZERO;
        self.errors.clear();
        units.for_each(|unit| self.push(unit));
    }

    fn release_as_wander(&mut self) {
        let Some(held) = self.held_band() else { return };
        // One stray among exact stamps is damage, and says nothing of the others.
        let is_damage = self.errors.len() == 1 && self.band.width() <= EXACT;
        if self.band.with(held).width() <= MAX_WANDER && !is_damage {
            self.note(held);
        }
        self.bad_timestamps +=
            self.errors.drain(..).filter(|it| it.abs() > MAX_WANDER).count() as u64;
        self.held_length = Flicks::ZERO;
        std::mem::take(&mut self.held).into_iter().for_each(|unit| self.emit(unit));
    }

    fn note(&mut self, errors: Band) {
        self.band = self.band.with(errors);
        self.window.0 = Some(self.window.0.map_or(errors, |band| band.with(errors)));
    }

    /// At the end of a window, forgets the one before. A sample clock that runs apart from the
    /// stamps takes the whole band away from the count, and that too is a step that lasts.
    fn correct_drift(&mut self, tolerance: Flicks) {
        let (Some(window), true) = (self.window.0, self.window.1 >= WINDOW) else { return };
        let has_left = self.band.distance(Band::default()) > tolerance + self.band.width().half();
        let step = if has_left { window.middle() } else { Flicks::ZERO };
        self.count = self.count.map(|count| count + step);
        self.band = Band { low: window.low - step, high: window.high - step };
        self.window = (None, Flicks::ZERO);
        self.last_step = None;
    }

    /// Passes on `unit` as it is, and counts from its stamp if it has one.
    fn believe(&mut self, unit: AccessUnit) {
        if let Some(pts) = unit.stamp.pts {
            self.count = Some(pts.into());
            self.band = Band::default();
            self.window = (Some(self.band), Flicks::ZERO);
        }
        self.emit(unit);
    }

    fn emit(&mut self, mut unit: AccessUnit) {
        unit.stamp.pts = unit.stamp.pts.and(self.count).map(StreamTime::to_pts);
        self.count = self.count.map(|count| count + unit.duration);
        self.window.1 += unit.duration;
        self.output.push_back(unit);
    }
}

/// The lower of the two middle values, or zero if there are none.
fn median(values: impl Iterator<Item = Flicks>) -> Flicks {
    let mut values = Vec::from_iter(values);
    values.sort_unstable();
    values.get(values.len().saturating_sub(1) / 2).copied().unwrap_or_default()
}
