//! Puts RTP packets back in order. Time is an argument, so no clock is needed to test it.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::rtp::Packet;

/// The furthest that a packet may be ahead of its turn, and so the most that are held.
const WINDOW: u16 = 2048;
/// Fewer strays than this are never taken for a new sender.
const LEAST_STRAYS: usize = 3;

struct Held {
    arrived: Duration,
    payload: Vec<u8>,
}

/// A packet that does not fit the sequence: a duplicate, a latecomer or a new sender's.
struct Stray {
    source: u32,
    sequence: u16,
    held: Held,
}

pub struct Reorderer {
    patience: Duration,
    source: Option<u32>,
    /// The sequence number that is due, counted on past its wrap.
    next: u64,
    waiting: BTreeMap<u64, Held>,
    /// Those since the last packet that did fit.
    strays: VecDeque<Stray>,
    /// What an earlier sender left waiting.
    left_over: VecDeque<Vec<u8>>,
}

impl Reorderer {
    pub fn new(patience: Duration) -> Self {
        let (waiting, strays, left_over) = Default::default();
        Self { patience, source: None, next: 0, waiting, strays, left_over }
    }

    pub fn push(&mut self, packet: Packet, now: Duration) {
        let Packet { source, sequence, .. } = packet;
        let held = Held { arrived: now, payload: packet.payload.to_vec() };
        if self.source.is_none() {
            (self.source, self.next) = (Some(source), sequence.into());
        }
        let Some(stray) = self.place(Stray { source, sequence, held }) else {
            return self.strays.clear();
        };
        self.strays.push_back(stray);
        let has_lasted = now - self.strays[0].held.arrived >= self.patience;
        if (has_lasted && self.strays.len() >= LEAST_STRAYS) || self.strays.len() >= WINDOW.into() {
            self.follow_strays(source, sequence);
        }
    }

    /// The next payload, once it has come or the ones before it have been given up.
    pub fn pop(&mut self, now: Duration) -> Option<Vec<u8>> {
        if let Some(payload) = self.left_over.pop_front() {
            return Some(payload);
        }
        let is_crowded = self.waiting.len() >= usize::from(WINDOW / 2);
        let first = self.waiting.first_entry()?;
        let has_waited = now - first.get().arrived >= self.patience;
        (*first.key() == self.next || has_waited || is_crowded).then(|| {
            self.next = first.key() + 1;
            first.remove().payload
        })
    }

    /// Gives the packet back if it has no place.
    fn place(&mut self, packet: Stray) -> Option<Stray> {
        let ahead = packet.sequence.wrapping_sub(self.next as u16);
        if self.source != Some(packet.source) || ahead >= WINDOW {
            return Some(packet);
        }
        self.waiting.entry(self.next + u64::from(ahead)).or_insert(packet.held);
        None
    }

    /// Nothing but strays has come for a while, so the sender has started again.
    fn follow_strays(&mut self, source: u32, latest: u16) {
        self.left_over.extend(std::mem::take(&mut self.waiting).into_values().map(|it| it.payload));
        let own = self.strays.iter().filter(|stray| stray.source == source);
        let behind = own.map(|stray| latest.wrapping_sub(stray.sequence)).filter(|&it| it < WINDOW);
        self.next = latest.wrapping_sub(behind.max().unwrap_or(0)).into();
        self.source = Some(source);
        for stray in std::mem::take(&mut self.strays) {
            self.place(stray);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The order in which packets come out, when one of `(source, sequence)` arrives every 10 ms.
    fn order(arrivals: impl IntoIterator<Item = (u32, u16)>) -> Vec<u16> {
        let mut reorderer = Reorderer::new(Duration::from_millis(50));
        let mut out = Vec::new();
        let mut now = Duration::ZERO;
        for arrival in arrivals.into_iter().map(Some).chain([None; 10]) {
            now += Duration::from_millis(10);
            if let Some((source, sequence)) = arrival {
                let payload = &sequence.to_be_bytes();
                reorderer.push(Packet { payload_type: 33, sequence, source, payload }, now);
            }
            let payloads = std::iter::from_fn(|| reorderer.pop(now));
            out.extend(payloads.map(|it| u16::from_be_bytes([it[0], it[1]])));
        }
        out
    }

    #[test]
    fn order_is_restored_across_the_wrap_without_duplicates() {
        let arrivals = [65_533, 65_535, 0, 65_534, 0, 65_533, 2, 2, 1, 3];
        assert_eq!(order(arrivals.map(|it| (1, it))), [65_533, 65_534, 65_535, 0, 1, 2, 3]);
    }

    #[test]
    fn a_lost_packet_is_given_up_and_dropped_if_it_comes() {
        let arrivals = [0, 2, 3, 4, 5, 6, 7, 8, 1, 9];
        assert_eq!(order(arrivals.map(|it| (1, it))), [0, 2, 3, 4, 5, 6, 7, 8, 9]);
    }

    #[test]
    fn a_sender_that_starts_again_loses_nothing() {
        for (source, first) in [(1, 90), (1, 40_000), (2, 110), (2, 7)] {
            let arrivals =
                (100..110).map(|it| (1, it)).chain((first..first + 9).map(|it| (source, it)));
            let expected = Vec::from_iter((100..110).chain(first..first + 9));
            assert_eq!(order(arrivals), expected);
        }
    }

    #[test]
    fn a_second_sender_is_not_mixed_in() {
        let arrivals = (0..20).flat_map(|it| [(1, it), (2, 500 + it)]);
        assert_eq!(order(arrivals), Vec::from_iter(0..20));
    }
}
