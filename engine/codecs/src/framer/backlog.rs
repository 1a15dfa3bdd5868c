//! The bytes that are not framed yet, and which PES packet each came in.

use std::collections::VecDeque;
use std::mem::take;

use crate::model::{Payload, Stamp};

/// Where a payload starts.
struct Mark {
    position: usize,
    starts_packet: bool,
    aligned: bool,
    stamp: Stamp,
}

#[derive(Default)]
pub(super) struct Backlog {
    pub bytes: Vec<u8>,
    marks: VecDeque<Mark>,
    /// Flagged on bytes that no frame started in.
    discontinuity: bool,
}

impl Backlog {
    pub fn push(&mut self, payload: &Payload) {
        let Payload { stamp, starts_packet, aligned, .. } = *payload;
        if payload.bytes.is_empty() {
            self.discontinuity |= stamp.discontinuity;
            return;
        }
        self.marks.push_back(Mark { position: self.bytes.len(), starts_packet, aligned, stamp });
        self.bytes.extend_from_slice(&payload.bytes);
    }

    /// The index of the payload that holds the byte at `position`.
    fn index_of(&self, position: usize) -> usize {
        self.marks.partition_point(|mark| mark.position <= position).saturating_sub(1)
    }

    pub fn starts_packet(&self, position: usize) -> bool {
        let mark = self.marks.get(self.index_of(position));
        mark.is_some_and(|mark| mark.starts_packet && mark.position == position)
    }

    /// The stamp of a frame that starts at `position`. Each PTS and discontinuity is given once.
    pub fn take_stamp(&mut self, position: usize) -> Stamp {
        let mut stamp = Stamp { discontinuity: take(&mut self.discontinuity), ..Stamp::default() };
        let count = self.index_of(position) + 1;
        for mark in self.marks.iter_mut().take(count) {
            stamp.discontinuity |= take(&mut mark.stamp.discontinuity);
            let discontinuity = stamp.discontinuity;
            stamp =
                Stamp { discontinuity, after_loss: false, loss_is_doubtful: false, ..mark.stamp };
            mark.stamp.pts = None;
        }
        stamp
    }

    /// A frame that started at `position` is lost. If it owned a PTS, no other frame may have that.
    pub fn disown(&mut self, position: usize) {
        let index = self.index_of(position);
        if let Some(mark) = self.marks.get_mut(index) {
            mark.stamp.pts = None;
        }
    }

    /// Frames have been found from `position` on. A packet that promised a frame at its very start
    /// has then lost that frame.
    pub fn disown_if_late(&mut self, position: usize) {
        let mark = self.marks.get(self.index_of(position));
        if mark.is_some_and(|mark| mark.aligned && mark.position < position) {
            self.disown(position);
        }
    }

    /// Forgets the first `count` bytes, so that positions fall by as much.
    pub fn discard(&mut self, count: usize) {
        let whole = if count == self.bytes.len() { self.marks.len() } else { self.index_of(count) };
        for mark in self.marks.drain(..whole) {
            self.discontinuity |= mark.stamp.discontinuity;
        }
        for mark in &mut self.marks {
            if mark.position < count {
                mark.stamp.pts = mark.stamp.pts.filter(|_| !mark.aligned);
                (mark.starts_packet, mark.aligned) = (false, false);
            }
            mark.position = mark.position.saturating_sub(count);
        }
        self.bytes.drain(..count);
    }
}
