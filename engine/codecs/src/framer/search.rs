//! Finding frames in bytes that may be anything.
//!
//! A sync word alone means little: it turns up in any data. So a candidate gathers points, one for
//! each header in the run that it starts and more for each thing about it that was expected.

use std::ops::Range;

use super::sync::SyncFramer;
use crate::codings::syntax_at;
use crate::seam::{NoHeader, SyncHeader};

/// Five headers in a row earn this. So does one frame that starts a PES packet and ends it, in the
/// syntax that the PMT names: 1 + 1 + 1 + 2.
const POINTS_NEEDED: u32 = 5;
const POINTS_FOR_SYNTAX: u32 = 2;

impl SyncFramer {
    /// The first frame that starts in `range` and is beyond doubt. A candidate that waits for more
    /// bytes does not hold up a later one: a false header can claim any length.
    ///
    /// The error is the position before which nothing starts. `is_final` means that no more bytes
    /// will follow these.
    pub(super) fn search(
        &self,
        range: Range<usize>,
        is_final: bool,
    ) -> Result<(usize, SyncHeader), usize> {
        let mut undecided = range.end;
        for position in range {
            let bytes = &self.backlog.bytes[position..];
            let Some(syntax) = syntax_at(bytes) else { continue };
            match syntax.header(bytes).and_then(|header| self.confirm(position, header, is_final)) {
                Ok(header) => return Ok((position, header)),
                Err(NoHeader::Short) => undecided = undecided.min(position),
                Err(NoHeader::Invalid) => {}
            }
        }
        Err(undecided)
    }

    fn confirm(
        &self,
        start: usize,
        first: SyncHeader,
        is_final: bool,
    ) -> Result<SyncHeader, NoHeader> {
        let bytes = &self.backlog.bytes;
        let frame = bytes.get(start..start + first.length).ok_or(NoHeader::Short)?;
        let is_due = self.previous.is_some() && start == self.cursor;
        let mut well_placed = is_due || self.backlog.starts_packet(start);
        let last = self.last_header.as_ref().filter(|last| last.syntax == first.syntax);
        let verified = match last.and(self.reader.as_ref()) {
            Some(reader) => reader.verifies(frame),
            None => (first.syntax.reader)().verifies(frame),
        };
        if verified == Some(false) && !well_placed {
            return Err(NoHeader::Invalid);
        }
        let is_change = match last {
            Some(last) if is_final => !first.same_format(last),
            Some(last) => !first.is_as_usual(last),
            None => false,
        };
        let is_familiar = verified.unwrap_or(last.is_some() && !is_change);

        // Ending with a PES packet says nothing for a header's other fields, nor does it show that
        // no substream is yet to come.
        let can_stand_alone = !is_change && (is_familiar || !first.syntax.has_substreams);

        let mut points = 1 + u32::from(is_familiar);
        if self.last_header.map(|header| header.syntax).or(self.hint) == Some(first.syntax) {
            points += POINTS_FOR_SYNTAX;
        }
        let mut next = start + first.length;
        loop {
            let ends_well = next == bytes.len() && (can_stand_alone || next > start + first.length);
            if points + u32::from(well_placed) + u32::from(ends_well) >= POINTS_NEEDED {
                return Ok(first);
            }
            let header = first.syntax.header(bytes.get(next..).ok_or(NoHeader::Short)?)?;
            if !header.same_format(&first) {
                return Err(NoHeader::Invalid);
            }
            well_placed |= self.backlog.starts_packet(next);
            points += 1;
            next += header.length;
        }
    }
}
