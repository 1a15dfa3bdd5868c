//! Cuts a byte stream at its sync words, and keeps count of time through damage.

mod backlog;
mod search;
mod syntax;

use std::mem::take;
use std::ops::Range;

pub(super) use search::is_whole_frames;
pub(super) use syntax::Syntax;

use super::{Format, Unit};
use crate::codec::Codec;
use crate::time::{Flicks, Pts, StreamTime};
use crate::unit::{Payload, Stamp};
use backlog::Backlog;
use search::{Outcome, Search};
use syntax::{Describer, Header, NoHeader};

#[derive(Default)]
pub(super) struct SyncFramer {
    hint: Option<Syntax>,
    backlog: Backlog,
    describer: Describer,
    /// Bytes of the backlog before this have been handed on or skipped.
    cursor: usize,
    /// The start of the frame that ends at the cursor, if one does: we are in sync. Its bytes are
    /// kept, because the next frame is among them if its length was damaged.
    previous: Option<usize>,
    last_header: Option<Header>,
    last_unit: Option<(Codec, Flicks)>,
    /// About the length of the longest frame of the last second.
    longest: usize,
    /// The PTS of a frame that came before any configuration, and the frames dropped from it on.
    orphan: Option<(Pts, u32)>,
    /// The last such frame, if the next follows straight on.
    unconfigured: Option<Vec<u8>>,
    lost: bool,
    discontinuity: bool,
}

impl SyncFramer {
    pub fn new(hint: Option<Syntax>) -> Self {
        Self { hint, ..Self::default() }
    }

    /// The syntax that frames are coming in.
    pub fn syntax(&self) -> Option<Syntax> {
        self.previous.and(self.last_header).map(|header| header.syntax)
    }

    pub fn push(&mut self, payload: &Payload, units: &mut Vec<Unit>) {
        if payload.stamp.after_loss {
            self.interrupt(units);
            self.lost = true;
        }
        self.backlog.push(payload);
        while self.step(false, units) {}

        let spent = self.previous.unwrap_or(self.cursor);
        self.backlog.discard(spent);
        self.cursor -= spent;
        self.previous = self.previous.map(|_| 0);
    }

    /// Nothing that follows continues these bytes: hands on the whole frames and drops the rest.
    pub fn interrupt(&mut self, units: &mut Vec<Unit>) {
        while self.step(true, units) {}
        self.skip_to(self.backlog.bytes.len());
        self.backlog.discard(self.cursor);
        (self.cursor, self.previous, self.orphan, self.unconfigured) = (0, None, None, None);
    }

    /// Deals with one frame. False when that takes more bytes.
    fn step(&mut self, is_final: bool, units: &mut Vec<Unit>) -> bool {
        if let Some(last) = self.previous.and(self.last_header) {
            match last.syntax.header(&self.backlog.bytes[self.cursor..]) {
                Ok(header) if header.same_habits(&last) => {
                    return self.cut(header, is_final, units);
                }
                Err(NoHeader::Short) => return false,
                _ => {}
            }
        }
        let from = self.previous.map_or(self.cursor, |start| start + 1);
        match self.search(is_final).first_in(from..self.backlog.bytes.len()) {
            Outcome::Found(position, header) => {
                self.bridge_to(position, units);
                self.cut(header, is_final, units)
            }
            Outcome::NotBefore(position) => {
                // A short gap is kept, as it may yet turn out to be one damaged frame.
                if self.previous.is_none() || position > self.cursor + 3 * self.longest {
                    self.skip_to(position);
                }
                false
            }
        }
    }

    fn search(&self, is_final: bool) -> Search<'_> {
        Search {
            backlog: &self.backlog,
            describer: &self.describer,
            syntax: self.last_header.map(|header| header.syntax).or(self.hint),
            last: self.last_header.as_ref(),
            due: self.previous.map(|_| self.cursor),
            is_final,
        }
    }

    /// Accounts for the bytes between the cursor and the frame that was found at `position`.
    fn bridge_to(&mut self, position: usize, units: &mut Vec<Unit>) {
        let gap = position.saturating_sub(self.cursor);
        match self.previous.zip(self.last_header) {
            _ if gap == 0 => self.cursor = position,
            Some((_, last))
                if gap <= 3 * self.longest
                    && last.resembles(&self.backlog.bytes[self.cursor..]) =>
            {
                self.emit(self.cursor..position, None, units);
            }
            // The rest of a frame whose length lost a bit. That frame has been counted.
            Some((start, _))
                if gap.is_power_of_two() && position - start < self.longest * 3 / 2 =>
            {
                self.cursor = position;
            }
            _ => {
                self.skip_to(position);
                self.backlog.disown_if_late(position);
            }
        }
    }

    fn skip_to(&mut self, position: usize) {
        if position > self.cursor {
            if self.previous.take().is_some() {
                self.backlog.disown(self.cursor);
            }
            (self.cursor, self.lost, self.orphan, self.unconfigured) = (position, true, None, None);
        }
    }

    /// Hands on the frame at the cursor, if it is whole.
    fn cut(&mut self, header: Header, is_final: bool, units: &mut Vec<Unit>) -> bool {
        let frame = self.cursor..self.cursor + header.length;
        if let Some(next) = self.swallowed(&header, is_final) {
            self.emit(frame.start..next, None, units);
            return true;
        }
        if frame.end > self.backlog.bytes.len() {
            return false;
        }
        if self.last_header.replace(header).is_some_and(|last| last.syntax != header.syntax) {
            (self.describer, self.last_unit) = Default::default();
        }
        self.longest = header.length.max(self.longest - self.longest / 32);
        self.emit(frame, Some(header.syntax), units);
        true
    }

    /// Where the next frame starts, if that is inside the one at the cursor. Without this check a
    /// length that gained a bit would hold up the stream, and take the next frames with it.
    fn swallowed(&self, header: &Header, is_final: bool) -> Option<usize> {
        let last = self.last_header.filter(|last| last.same_format(header))?;
        let (bytes, end) = (&self.backlog.bytes, self.cursor + header.length);
        let is_whole = end <= bytes.len();
        if is_whole && header.length <= last.length * 5 / 4
            || !header.may_recur_in(&bytes[self.cursor + 1..end.min(bytes.len())])
            || is_whole && self.describer.verifies(header.syntax, &bytes[self.cursor..end]) == Some(true)
            // MHAS packets other than the first of a unit look like the start of one.
            || header.syntax == Syntax::Mhas
        {
            return None;
        }
        match self.search(is_final).first_in(self.cursor + 1..end.min(bytes.len())) {
            Outcome::Found(position, inner) if inner.same_format(header) => Some(position),
            _ => None,
        }
    }

    /// Makes a unit of `frame`, which has no `syntax` if its header is damaged.
    fn emit(&mut self, frame: Range<usize>, syntax: Option<Syntax>, units: &mut Vec<Unit>) {
        (self.previous, self.cursor) = (Some(frame.start), frame.end);
        let mut stamp = self.backlog.take_stamp(frame.start);
        self.discontinuity |= stamp.discontinuity;
        let bytes = &self.backlog.bytes[frame];
        let described = match syntax {
            Some(syntax) => self.describer.describe(syntax, bytes),
            None => self.last_unit.map(|(codec, duration)| (Format::Damaged(codec), duration)),
        };
        let orphan = self.orphan.take().filter(|_| !stamp.discontinuity);
        let Some((format, duration)) = described else {
            let counted = orphan.map(|(pts, dropped)| (pts, dropped.saturating_add(1)));
            self.orphan = stamp.pts.map(|pts| (pts, 1)).or(counted);
            self.unconfigured = Some(bytes.to_vec());
            self.lost = true;
            return;
        };

        if let (None, Some((pts, dropped))) = (stamp.pts, orphan) {
            let start = (0..dropped).fold(StreamTime::from(pts), |time, _| time + duration);
            stamp.pts = Some(start.to_pts());
        }
        (stamp.after_loss, stamp.discontinuity) =
            (take(&mut self.lost), take(&mut self.discontinuity));
        self.last_unit = Some((format.codec(), duration));
        let mut unit = Unit::new(stamp, duration, bytes.to_vec(), format);
        unit.primer = self.unconfigured.take().zip(syntax).and_then(|(bytes, syntax)| {
            let (format, duration) = self.describer.describe(syntax, &bytes)?;
            Some(Box::new(Unit::new(Stamp::default(), duration, bytes, format)))
        });
        units.push(unit);
    }
}
