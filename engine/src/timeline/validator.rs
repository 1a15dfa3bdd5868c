//! Judges one service's time stamps. Time is counted in samples, and only a stamp that a later one
//! confirms can move it. The stamps have first been through the [`WanderFilter`].
//!
//! With units of 100 ms, the stamps 0, 100, 5000, 300 give the times 0, 100, 200, 300, because 300
//! agrees with the count. The stamps 0, 100, 5000, 5100 are kept, because 5100 agrees with 5000.

use std::collections::VecDeque;
use std::ops::Range;

use rxmix_codecs::AccessUnit;

use super::placed::{MAX_HOLE, tolerance};
use super::wander::WanderFilter;
use crate::model::{Flicks, StreamTime};

/// Time stamps come at least every 0.7 s (ISO/IEC 13818-1, 2.7.4), so one that is unconfirmed
/// after three of those will stay so.
const MAX_PENDING: Flicks = Flicks::from_millis(2500);
const MAX_PENDING_GROUPS: usize = 64;

/// Units that are known to follow one another, but whose time is not confirmed.
struct Group {
    /// `None` if it follows a loss in the middle of a PES packet.
    pts: Option<StreamTime>,
    units: Vec<AccessUnit>,
    length: Flicks,
}

impl Group {
    fn tolerance(&self) -> Flicks {
        tolerance(&self.units[0])
    }

    fn follows_break(&self) -> bool {
        self.units[0].stamp.after_loss || self.units[0].stamp.discontinuity
    }
}

/// Access units are pushed in, and polled out in the same order with times that can be trusted.
#[derive(Default)]
pub(crate) struct PtsValidator {
    /// The service that is followed. A unit of an earlier one is dropped.
    pub service: u32,
    wander: WanderFilter,
    /// Where the count has got to.
    next: Option<StreamTime>,
    pending: VecDeque<Group>,
    output: VecDeque<(StreamTime, AccessUnit)>,
    pub bad_timestamps: u64,
}

impl PtsValidator {
    pub fn push(&mut self, unit: AccessUnit) {
        if unit.stamp.service < self.service {
            return;
        }
        if unit.stamp.service > self.service {
            self.restart(unit.stamp.service);
        }
        self.wander.push(unit);
        self.take_steadied();
    }

    /// How much audio waits to show whether its stamps only wander.
    pub fn held_length(&self) -> Flicks {
        self.wander.held_length
    }

    /// Stops that wait, for audio that is needed now.
    pub fn hurry(&mut self) {
        self.wander.settle();
        self.take_steadied();
    }

    fn take_steadied(&mut self) {
        self.bad_timestamps += std::mem::take(&mut self.wander.bad_timestamps);
        while let Some(unit) = self.wander.poll() {
            self.take(unit);
        }
    }

    fn take(&mut self, unit: AccessUnit) {
        let pts = unit.stamp.pts.map(StreamTime::from);
        let follows_on = match pts {
            Some(pts) => self.confirm(pts, tolerance(&unit)),
            None => !unit.stamp.after_loss,
        };
        let length = unit.duration;
        match (self.pending.back_mut(), self.next) {
            (None, Some(next)) if follows_on => self.emit(next, [unit]),
            (Some(group), _) if follows_on => {
                group.length += length;
                group.units.push(unit);
            }
            _ => self.pending.push_back(Group { pts, units: vec![unit], length }),
        }
        self.limit_pending();
    }

    pub fn poll(&mut self) -> Option<(StreamTime, AccessUnit)> {
        self.output.pop_front()
    }

    /// Settles what is pending, and starts a new count for `service`.
    pub fn restart(&mut self, service: u32) {
        self.settle();
        self.wander.restart();
        self.service = service;
        self.next = None;
    }

    /// Settles what is pending, as at the end of the stream.
    pub fn settle(&mut self) {
        self.hurry();
        while !self.pending.is_empty() {
            self.settle_first();
        }
    }

    /// Settles what may be due between `from` and `to`, since it cannot wait any longer.
    pub fn settle_due(&mut self, from: StreamTime, to: StreamTime) {
        self.wander.settle_before(to);
        self.take_steadied();
        while let Some(group) = self.pending.front() {
            let is_due = |start: &StreamTime| {
                *start - to < Flicks::ZERO && *start + group.length - from > Flicks::ZERO
            };
            // A later stamp may be narration that resumes, so the count does not overrule it.
            match group.pts.or(self.next).filter(is_due) {
                Some(start) => self.place_first(start),
                None => return,
            }
        }
    }

    /// Whether `pts` agrees with the count or with a pending stamp. If so, all are settled.
    fn confirm(&mut self, pts: StreamTime, tolerance: Flicks) -> bool {
        let leads_to_pts = |start: StreamTime, from: usize| {
            // The tightest tolerance of the groups in between applies.
            let groups = self.pending.range(from..).skip(usize::from(Some(start) != self.next));
            let tolerance = groups.fold(tolerance, |least, group| least.min(group.tolerance()));
            (start + self.length(from..self.pending.len()) - pts).abs() < tolerance
        };
        if !self.next.is_some_and(|next| leads_to_pts(next, 0)) {
            let confirmed = self.stamps().find(|&(index, start)| leads_to_pts(start, index));
            let Some((index, time)) = confirmed else { return false };
            (1..=index).rev().for_each(|count| self.place_first_before(count, time));
            self.place_first(time);
        }
        while let Some(next) = self.next.filter(|_| !self.pending.is_empty()) {
            self.place_first(next);
        }
        true
    }

    fn limit_pending(&mut self) {
        // Under heavy loss no stamp is ever confirmed. A group goes once two more stamps have come.
        loop {
            let mut later = self.stamps().filter(|&(index, _)| index > 0);
            let (Some((count, time)), Some(_)) = (later.next(), later.next()) else { break };
            drop(later);
            self.place_first_before(count, time);
        }
        while self.pending.len() > MAX_PENDING_GROUPS
            || self.length(0..self.pending.len()) > MAX_PENDING
        {
            self.settle_first();
        }
    }

    /// The pending stamps, each with the index of its group.
    fn stamps(&self) -> impl Iterator<Item = (usize, StreamTime)> {
        self.pending.iter().enumerate().filter_map(|(index, group)| Some((index, group.pts?)))
    }

    fn length(&self, groups: Range<usize>) -> Flicks {
        self.pending.range(groups).fold(Flicks::ZERO, |sum, group| sum + group.length)
    }

    /// Places the first of `count` pending groups that all come before `limit`. It goes where its
    /// stamp says if that fits, else on from the count, else as late as it can.
    fn place_first_before(&mut self, count: usize, limit: StreamTime) {
        let group = &self.pending[0];
        let fits = |gap: Flicks| -group.tolerance() < gap && gap <= MAX_HOLE;
        let latest = limit + -self.length(0..count);
        // A stamp inside a gap may be right, unless it is one wrong bit from either side of the gap.
        let is_one_bit_from = |time: &StreamTime| {
            let ticks = group.pts.map_or(0, |pts| (pts - *time).abs().to_ticks());
            ticks >= group.tolerance().to_ticks()
                && (ticks - 2..=ticks + 2).any(|it| it.count_ones() == 1)
        };
        if let Some(mended) = self.next.into_iter().chain([latest]).find(is_one_bit_from) {
            return self.place_first(mended);
        }
        let believed = group.pts.filter(|&pts| match self.next {
            Some(next) => fits(latest - pts) && (fits(pts - next) || group.follows_break()),
            // With no count to go by, only a break can explain a gap after the first packet.
            None => self.pending.range(1..).any(Group::follows_break) && fits(latest - pts),
        });
        // What follows a loss in a PES packet runs up to the next one.
        let is_tail = |next| group.units[0].stamp.after_loss && fits(latest - next);
        let counted = self.next.filter(|&next| !is_tail(next));
        self.place_first(believed.or(counted).unwrap_or(latest));
    }

    /// A jump that nothing confirms is believed only if a loss explains it.
    fn settle_first(&mut self) {
        let group = &self.pending[0];
        let is_explained = |gap| group.follows_break() && (Flicks::ZERO..=MAX_HOLE).contains(&gap);
        let believed =
            group.pts.filter(|&pts| self.next.is_none_or(|next| is_explained(pts - next)));
        let by_later = self.stamps().next().map(|(index, pts)| pts + -self.length(0..index));
        self.place_first(believed.or(self.next).or(by_later).unwrap_or_default());
    }

    /// Jitter is dropped: a time that agrees with the count becomes the count.
    fn place_first(&mut self, time: StreamTime) {
        let Some(group) = self.pending.pop_front() else { return };
        let agrees = |other: StreamTime| (other - time).abs() < group.tolerance();
        if group.pts.is_some_and(|pts| !agrees(pts)) {
            self.bad_timestamps += 1;
        }
        let time = self.next.filter(|&next| agrees(next)).unwrap_or(time);
        self.emit(time, group.units);
    }

    fn emit(&mut self, mut time: StreamTime, units: impl IntoIterator<Item = AccessUnit>) {
        for unit in units {
            let start = time;
            time = start + unit.duration;
            self.output.push_back((start, unit));
        }
        self.next = Some(time);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Codec, Pts, Stamp};

    const LOSS: bool = true;

    /// Units of 100 ms, each with an optional PTS in ms and whether a loss came before it.
    fn times(stamps: &[(Option<u64>, bool)]) -> Vec<u64> {
        placed(&Vec::from_iter(stamps.iter().map(|&(at, loss)| (at.map(|ms| ms * 90), loss))))
    }

    /// The same, with each PTS in ticks.
    fn placed(stamps: &[(Option<u64>, bool)]) -> Vec<u64> {
        let mut validator = PtsValidator::default();
        for &(ticks, after_loss) in stamps {
            let mut unit = AccessUnit::new(Codec::Pcm, Flicks::from_millis(100), Vec::new());
            unit.stamp = Stamp { pts: ticks.map(Pts::from_ticks), after_loss, ..Stamp::default() };
            validator.push(unit);
        }
        validator.settle();
        validator.output.iter().map(|(time, _)| time.to_pts().ticks() / 90).collect()
    }

    fn lossless(stamps: &[u64]) -> Vec<u64> {
        times(&Vec::from_iter(stamps.iter().map(|&millis| (Some(millis), false))))
    }

    #[test]
    fn jitter_is_ignored() {
        assert_eq!(lossless(&[1000, 1120, 1180, 1330]), [1000, 1100, 1200, 1300]);
    }

    #[test]
    fn damaged_stamps_move_nothing_wherever_they_are() {
        let truth = [9000u64, 9100, 9200, 9300, 9400, 9500];
        for error in [-5000, -300, 300, 5000, 900_000] {
            for at in 0..truth.len() {
                let mut stamps = truth;
                stamps[at] = stamps[at].wrapping_add_signed(error);
                assert_eq!(lossless(&stamps), truth, "{error} ms at {at}");
            }
        }
        assert_eq!(lossless(&[9000, 9100, 77, 50_000, 9400, 9500]), truth);
    }

    #[test]
    fn a_wrong_bit_beside_a_gap_moves_nothing_and_a_lone_packet_keeps_its_place() {
        for (wrong, error) in [(2, 1 << 17), (3, -1 << 17)] {
            let mut ticks =
                [0, 100, 200, 9000, 9100, 9200].map(|millis| (Some(millis * 90), false));
            ticks[wrong].0 = ticks[wrong].0.map(|it: u64| it.wrapping_add_signed(error));
            assert_eq!(placed(&ticks), [0, 100, 200, 9000, 9100, 9200]);
        }
        let lone = [0, 100, 200, 4000, 9000, 9100];
        assert_eq!(lossless(&lone), lone);
    }

    #[test]
    fn a_confirmed_jump_counts() {
        for stamps in [[1000, 1100, 5000, 5100], [5000, 5100, 1000, 1100]] {
            assert_eq!(lossless(&stamps), stamps);
        }
    }

    #[test]
    fn the_rest_of_a_broken_packet_runs_up_to_the_next() {
        let stamps = [
            (Some(0), false),
            (Some(100), false),
            (None, LOSS),
            (None, false),
            (Some(600), false),
            (Some(700), false),
        ];
        assert_eq!(times(&stamps), [0, 100, 400, 500, 600, 700]);
    }

    #[test]
    fn stamps_are_followed_when_every_other_packet_is_lost() {
        let stamps = Vec::from_iter((0..9).map(|n| (Some(1000 + n * 200), n > 0)));
        assert_eq!(times(&stamps), Vec::from_iter((0..9).map(|n| 1000 + n * 200)));
    }
}
