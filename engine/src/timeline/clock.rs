//! One service's time: counted in samples, and moved only by time stamps that are confirmed.

use std::collections::VecDeque;

use super::MAX_HOLE;
use super::piece::{Piece, Timed};
use crate::time::{Flicks, StreamTime};

/// Time stamps come at least every 0.7 s (ISO/IEC 13818-1, 2.7.4), so doubts that last longer
/// than three of those will not be resolved.
const MAX_DOUBT: Flicks = Flicks::from_millis(2500);
const MAX_DOUBTFUL_GROUPS: usize = 64;

/// Pieces known to follow one another, whose place in time is in doubt.
struct Group {
    /// Its PTS. `None` if it follows a loss in the middle of a PES packet.
    claim: Option<StreamTime>,
    pieces: Vec<Piece>,
    length: Flicks,
}

impl Group {
    fn first(&self) -> &Piece {
        &self.pieces[0]
    }

    fn follows_break(&self) -> bool {
        self.first().stamp.after_loss || self.first().stamp.discontinuity
    }
}

#[derive(Default)]
pub(crate) struct Clock {
    /// Where the count has got to.
    next: Option<StreamTime>,
    doubtful: VecDeque<Group>,
    pub settled: VecDeque<Timed>,
    pub bad_timestamps: u64,
}

impl Clock {
    pub fn push(&mut self, piece: Piece) {
        let claim = piece.stamp.pts.map(StreamTime::from);
        let mut is_placed = claim.is_none() && !piece.stamp.after_loss;
        if let Some(claim) = claim {
            is_placed = self.confirm(claim, piece.tolerance());
        }
        let length = piece.duration;
        match (self.doubtful.back_mut(), self.next) {
            (None, Some(next)) if is_placed => self.emit(next, [piece]),
            (Some(group), _) if is_placed => {
                group.length += length;
                group.pieces.push(piece);
            }
            _ => self.doubtful.push_back(Group { claim, pieces: vec![piece], length }),
        }
        self.limit_doubts();
    }

    /// Settles the doubts, as at the end of the stream. A jump that nothing confirms is believed
    /// only if a loss explains it.
    pub fn settle(&mut self) {
        while !self.doubtful.is_empty() {
            self.settle_first();
        }
    }

    /// Settles what may be due between `from` and `to`, since it cannot wait any longer.
    pub fn settle_due(&mut self, from: StreamTime, to: StreamTime) {
        while let Some(group) = self.doubtful.front() {
            let is_due = |start: &StreamTime| {
                *start - to < Flicks::ZERO && *start + group.length - from > Flicks::ZERO
            };
            // A claim for later may be narration that resumes, so the count does not overrule it.
            match group.claim.or(self.next).filter(is_due) {
                Some(start) => self.place_first(start),
                None => return,
            }
        }
    }

    /// Whether `claim` agrees with the count or with a doubtful time stamp, which settles all doubts.
    fn confirm(&mut self, claim: StreamTime, tolerance: Flicks) -> bool {
        let leads_to_claim = |start: StreamTime, from: usize| {
            // Each group after the start must be as close as it asks, and so must the count.
            let groups = self.doubtful.range(from..).skip(usize::from(Some(start) != self.next));
            let tolerance = groups.fold(tolerance, |least, it| least.min(it.first().tolerance()));
            (start + self.length(from..self.doubtful.len()) - claim).abs() < tolerance
        };
        let jump = if self.next.is_some_and(|next| leads_to_claim(next, 0)) {
            None
        } else {
            let mut claims = self.doubtful.iter().map(|group| group.claim).enumerate();
            let confirmed =
                claims.find_map(|(at, it)| Some((at, it.filter(|&it| leads_to_claim(it, at))?)));
            let Some(confirmed) = confirmed else { return false };
            Some(confirmed)
        };
        if let Some((before, time)) = jump {
            (1..=before).rev().for_each(|count| self.place_first_before(count, time));
            self.place_first(time);
        }
        while let (Some(next), false) = (self.next, self.doubtful.is_empty()) {
            self.place_first(next);
        }
        true
    }

    fn limit_doubts(&mut self) {
        // Under heavy loss no time stamp is ever confirmed, but each can still follow the last.
        loop {
            let later = self.doubtful.iter().enumerate().skip(1);
            let mut claims = later.filter_map(|(at, group)| Some((at, group.claim?)));
            let (Some((count, time)), Some(_)) = (claims.next(), claims.next()) else { break };
            self.place_first_before(count, time);
        }
        let is_long = |it: &Self| it.length(0..it.doubtful.len()) > MAX_DOUBT;
        while self.doubtful.len() > MAX_DOUBTFUL_GROUPS || is_long(self) {
            self.settle_first();
        }
    }

    fn length(&self, groups: std::ops::Range<usize>) -> Flicks {
        self.doubtful.range(groups).fold(Flicks::ZERO, |sum, group| sum + group.length)
    }

    /// Places the first of `count` doubtful groups that all come before `limit`.
    fn place_first_before(&mut self, count: usize, limit: StreamTime) {
        let group = &self.doubtful[0];
        let tolerance = group.first().tolerance();
        let fits = |gap: Flicks| -tolerance < gap && gap <= MAX_HOLE;
        let latest = limit + -self.length(0..count);
        // A stamp within a gap may be a lone packet's, unless one wrong bit would explain it.
        let is_one_bit_from = |time: &StreamTime| {
            let ticks = group.claim.map_or(0, |claim| (claim - *time).abs().to_ticks());
            ticks >= tolerance.to_ticks() && (ticks - 2..=ticks + 2).any(|it| it.count_ones() == 1)
        };
        if let Some(mended) = self.next.into_iter().chain([latest]).find(is_one_bit_from) {
            return self.place_first(mended);
        }
        let believed = group.claim.filter(|&claim| match self.next {
            Some(next) => fits(latest - claim) && (fits(claim - next) || group.follows_break()),
            // With no count to go by, only a break can explain a gap after the first packet.
            None => self.doubtful.range(1..).any(Group::follows_break) && fits(latest - claim),
        });
        // What follows a loss in a PES packet runs up to the next one.
        let is_tail = |next| group.first().stamp.after_loss && fits(latest - next);
        let counted = self.next.filter(|&next| !is_tail(next));
        self.place_first(believed.or(counted).unwrap_or(latest));
    }

    fn settle_first(&mut self) {
        let group = &self.doubtful[0];
        let explained = |claim: StreamTime, next| {
            group.follows_break() && (Flicks::ZERO..=MAX_HOLE).contains(&(claim - next))
        };
        let believed = group.claim.filter(|&it| self.next.is_none_or(|next| explained(it, next)));
        let by_later_claim = || {
            let at = self.doubtful.iter().position(|group| group.claim.is_some())?;
            Some(self.doubtful[at].claim? + -self.length(0..at))
        };
        self.place_first(believed.or(self.next).or_else(by_later_claim).unwrap_or_default());
    }

    /// Jitter is dropped: a time that agrees with the count becomes the count.
    fn place_first(&mut self, time: StreamTime) {
        let Some(group) = self.doubtful.pop_front() else { return };
        let agrees = |other: StreamTime| (other - time).abs() < group.first().tolerance();
        self.bad_timestamps += u64::from(group.claim.is_some_and(|claim| !agrees(claim)));
        let time = self.next.filter(|&next| agrees(next)).unwrap_or(time);
        self.emit(time, group.pieces);
    }

    fn emit(&mut self, mut time: StreamTime, pieces: impl IntoIterator<Item = Piece>) {
        for piece in pieces {
            let timed = Timed { piece, time };
            time = timed.end();
            self.settled.push_back(timed);
        }
        self.next = Some(time);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::Layout;
    use crate::time::Pts;
    use crate::timeline::{Content, Pcm};
    use crate::unit::Stamp;

    const LOSS: bool = true;

    /// Pieces of 100 ms, each with an optional PTS in ms and whether a loss came before it.
    fn times(stamps: &[(Option<u64>, bool)]) -> Vec<u64> {
        placed(&Vec::from_iter(stamps.iter().map(|&(at, loss)| (at.map(|ms| ms * 90), loss))))
    }

    /// The same, with each PTS in ticks.
    fn placed(stamps: &[(Option<u64>, bool)]) -> Vec<u64> {
        let mut clock = Clock::default();
        for &(ticks, after_loss) in stamps {
            let pts = ticks.map(Pts::from_ticks);
            let pcm = Pcm { rate: 48_000, layout: Layout::MONO, frames: 0, samples: Vec::new() };
            clock.push(Piece {
                stamp: Stamp { pts, after_loss, ..Stamp::default() },
                duration: Flicks::from_millis(100),
                content: Content::Pcm(pcm),
            });
        }
        clock.settle();
        clock.settled.iter().map(|timed| timed.time.to_pts().ticks() / 90).collect()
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
