//! Cuts a byte stream at its sync words, and keeps count of time through damage.

use std::mem::take;
use std::ops::Range;

use super::backlog::Backlog;
use crate::model::{Codec, Flicks, Payload, Pts, StreamTime};
use crate::seam::{AccessUnit, FrameReader, NoHeader, SyncHeader, Syntax};

#[derive(Default)]
pub(super) struct SyncFramer {
    pub hint: Option<&'static Syntax>,
    pub backlog: Backlog,
    /// For the syntax of `last_header`.
    pub reader: Option<Box<dyn FrameReader>>,
    /// Bytes of the backlog before this have been handed on or skipped.
    pub cursor: usize,
    /// The start of the frame that ends at the cursor, if one does: we are in sync. Its bytes are
    /// kept, because the next frame is among them if its length was damaged.
    pub previous: Option<usize>,
    pub last_header: Option<SyncHeader>,
    last_unit: Option<(Codec, Flicks)>,
    /// Where the last unit ends, counting from the last PTS.
    end_time: Option<StreamTime>,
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
    /// The syntax that frames are coming in.
    pub fn syntax(&self) -> Option<&'static Syntax> {
        self.previous.and(self.last_header).map(|header| header.syntax)
    }

    pub fn push(&mut self, payload: &Payload, units: &mut Vec<AccessUnit>) {
        if payload.stamp.after_loss && !(payload.stamp.loss_is_doubtful && self.is_on_time(payload))
        {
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

    /// Whether the PTS of `payload` shows that no frame is missing before it.
    fn is_on_time(&self, payload: &Payload) -> bool {
        let (Some(pts), Some(end), Some((_, duration)), Some(_)) =
            (payload.stamp.pts, self.end_time, self.last_unit, self.previous)
        else {
            return false;
        };
        let has_begun_frame = self.cursor < self.backlog.bytes.len();
        let due = if has_begun_frame { end + duration } else { end };
        (StreamTime::from(pts) - due).abs() < duration.half()
    }

    /// Nothing that follows continues these bytes: hands on the whole frames and drops the rest.
    pub fn interrupt(&mut self, units: &mut Vec<AccessUnit>) {
        while self.step(true, units) {}
        self.skip_to(self.backlog.bytes.len());
        self.backlog.discard(self.cursor);
        self.cursor = 0;
        self.previous = None;
        self.orphan = None;
        self.unconfigured = None;
    }

    /// Deals with one frame. False when that takes more bytes.
    fn step(&mut self, is_final: bool, units: &mut Vec<AccessUnit>) -> bool {
        if let Some(last) = self.previous.and(self.last_header) {
            match last.syntax.header(&self.backlog.bytes[self.cursor..]) {
                Ok(header) if header.is_as_usual(&last) => {
                    return self.cut(header, is_final, units);
                }
                Err(NoHeader::Short) => return false,
                _ => {}
            }
        }
        let from = self.previous.map_or(self.cursor, |start| start + 1);
        match self.search(from..self.backlog.bytes.len(), is_final) {
            Ok((position, header)) => {
                self.bridge_to(position, units);
                self.cut(header, is_final, units)
            }
            Err(position) => {
                // A short gap is kept, as it may yet turn out to be one damaged frame.
                if self.previous.is_none() || position > self.cursor + 3 * self.longest {
                    self.skip_to(position);
                }
                false
            }
        }
    }

    /// Accounts for the bytes between the cursor and the frame that was found at `position`.
    fn bridge_to(&mut self, position: usize, units: &mut Vec<AccessUnit>) {
        let gap = position.saturating_sub(self.cursor);
        match self.previous.zip(self.last_header) {
            _ if gap == 0 => self.cursor = position,
            Some((_, last))
                if gap <= 3 * self.longest
                    && last.resembles(&self.backlog.bytes[self.cursor..]) =>
            {
                self.emit(self.cursor..position, true, units);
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
            self.cursor = position;
            self.lost = true;
            self.orphan = None;
            self.unconfigured = None;
        }
    }

    /// Hands on the frame at the cursor, if it is whole.
    fn cut(&mut self, header: SyncHeader, is_final: bool, units: &mut Vec<AccessUnit>) -> bool {
        let frame = self.cursor..self.cursor + header.length;
        if let Some(next) = self.swallowed(&header, is_final) {
            self.emit(frame.start..next, true, units);
            return true;
        }
        if frame.end > self.backlog.bytes.len() {
            return false;
        }
        if self.last_header.replace(header).is_none_or(|last| last.syntax != header.syntax) {
            self.reader = Some((header.syntax.reader)());
            self.last_unit = None;
        }
        self.longest = header.length.max(self.longest - self.longest / 32);
        self.emit(frame, false, units);
        true
    }

    /// Where the next frame starts, if that is inside the one at the cursor. Without this check a
    /// length that gained a bit would hold up the stream, and take the next frames with it.
    fn swallowed(&self, header: &SyncHeader, is_final: bool) -> Option<usize> {
        let last = self.last_header.filter(|last| last.same_format(header))?;
        let (bytes, end) = (&self.backlog.bytes, self.cursor + header.length);
        let is_whole = end <= bytes.len();
        if is_whole && header.length <= last.length * 5 / 4
            || !header.may_recur_in(&bytes[self.cursor + 1..end.min(bytes.len())])
            || is_whole && self.reader.as_ref()?.verifies(&bytes[self.cursor..end]) == Some(true)
            || header.syntax.has_inner_headers
        {
            return None;
        }
        let (position, inner) =
            self.search(self.cursor + 1..end.min(bytes.len()), is_final).ok()?;
        inner.same_format(header).then_some(position)
    }

    /// Makes a unit of `frame`. One whose header is damaged lasts as long as the one before.
    fn emit(&mut self, frame: Range<usize>, is_damaged: bool, units: &mut Vec<AccessUnit>) {
        self.previous = Some(frame.start);
        self.cursor = frame.end;
        let mut stamp = self.backlog.take_stamp(frame.start);
        self.discontinuity |= stamp.discontinuity;
        let bytes = &self.backlog.bytes[frame];
        let unit = if is_damaged {
            self.last_unit.map(|(codec, duration)| AccessUnit::new(codec, duration, bytes.to_vec()))
        } else {
            self.reader.as_mut().and_then(|reader| reader.read(bytes))
        };
        let orphan = self.orphan.take().filter(|_| !stamp.discontinuity);
        let Some(unit) = unit else {
            let counted = orphan.map(|(pts, dropped)| (pts, dropped.saturating_add(1)));
            self.orphan = stamp.pts.map(|pts| (pts, 1)).or(counted);
            self.unconfigured = Some(bytes.to_vec());
            self.lost = true;
            return;
        };

        if let (None, Some((pts, dropped))) = (stamp.pts, orphan) {
            let start = (0..dropped).fold(StreamTime::from(pts), |time, _| time + unit.duration);
            stamp.pts = Some(start.to_pts());
        }
        stamp.after_loss = take(&mut self.lost);
        stamp.discontinuity = take(&mut self.discontinuity);
        self.last_unit = Some((unit.codec, unit.duration));
        let counted = self.end_time.filter(|_| !stamp.after_loss);
        self.end_time = stamp.pts.map(StreamTime::from).or(counted).map(|it| it + unit.duration);
        let before = self.unconfigured.take().filter(|_| !is_damaged);
        let primer = before.and_then(|bytes| self.reader.as_mut()?.read(&bytes)).map(Box::new);
        units.push(AccessUnit { stamp, is_damaged, primer, ..unit });
    }
}
