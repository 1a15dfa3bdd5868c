//! Finds packets in bytes that come in any chunks, at any spacing, with anything between them.

use super::packet::{PACKET_LEN, Packet, SYNC_BYTE};
use crate::model::{Faults, Pid};

/// Plain packets, those of M2TS with a four-byte time code, and those with Reed-Solomon parity.
const SPACINGS: [usize; 3] = [188, 192, 204];
/// Evenly spaced headers that prove a transport stream. Random bytes pass once in 10¹² tries.
const RUN: usize = 5;
/// The furthest that any decision looks ahead, and so the most that is held between calls.
const WINDOW: usize = (RUN + 3) * 204;
const UNSEEN: u8 = 0xFF;

/// The same bytes give the same packets however they are cut, because a decision waits until all
/// the bytes that it looks at are there.
pub(crate) struct PacketSync {
    held: Vec<u8>,
    /// `None` until a run of packets has been seen.
    spacing: Option<usize>,
    /// The spacing before the last restart.
    earlier_spacing: Option<usize>,
    in_sync: bool,
    /// The input was cut on purpose, so the bytes before its first packet are no fault.
    follows_seek: bool,
    /// Each PID's last continuity counter, by which a lone packet amid garbage is known.
    counters: Box<[u8; Pid::COUNT]>,
}

/// The bytes at hand, and whether more can follow.
#[derive(Clone, Copy)]
struct View<'a> {
    bytes: &'a [u8],
    is_last: bool,
}

/// A decision cannot be made yet.
struct NeedMore;

impl View<'_> {
    /// The four header bytes at `at`; `None` past the end of the input.
    fn header(self, at: usize) -> Result<Option<[u8; 4]>, NeedMore> {
        match self.bytes.get(at..).and_then(<[u8]>::first_chunk) {
            None if !self.is_last => Err(NeedMore),
            header => Ok(header.copied()),
        }
    }

    fn has_sync_bytes(self, at: usize, spacing: usize) -> bool {
        self.bytes[at] == SYNC_BYTE
            && matches!(self.header(at + spacing), Ok(Some([SYNC_BYTE, ..])))
    }

    fn has_run(self, at: usize, spacing: usize) -> Result<bool, NeedMore> {
        for index in 0..RUN {
            match self.header(at + index * spacing)? {
                Some(header) if is_header(header) => {}
                Some(_) => return Ok(false),
                // An input of a few packets has to do with a shorter run.
                None => return Ok(index > 1),
            }
        }
        Ok(true)
    }

    fn spacing_at(self, at: usize) -> Result<Option<usize>, NeedMore> {
        for spacing in SPACINGS {
            if self.has_run(at, spacing)? {
                return Ok((!self.has_better_run(at, spacing)?).then_some(spacing));
            }
        }
        Ok(None)
    }

    /// The low byte of a PID and the top of an M2TS time code can also repeat as 0x47. The true
    /// sync byte is then two bytes before, or three or four after.
    fn has_better_run(self, at: usize, spacing: usize) -> Result<bool, NeedMore> {
        if spacing != 192 {
            return self.has_run(at + spacing - 2, spacing);
        }
        Ok(self.has_run(at + 3, spacing)? || self.has_run(at + 4, spacing)?)
    }
}

/// adaptation_field_control 00 is reserved.
fn is_header(header: [u8; 4]) -> bool {
    header[0] == SYNC_BYTE && header[3] & 0x30 != 0
}

impl PacketSync {
    pub fn new() -> Self {
        Self {
            held: Vec::new(),
            spacing: None,
            earlier_spacing: None,
            in_sync: false,
            follows_seek: false,
            counters: Box::new([UNSEEN; Pid::COUNT]),
        }
    }

    /// The next bytes come from elsewhere in the same input.
    pub fn restart(&mut self) {
        *self = Self { follows_seek: true, earlier_spacing: self.spacing(), ..Self::new() };
    }

    /// The distance between packets, once they have been found.
    pub fn spacing(&self) -> Option<usize> {
        self.spacing.or(self.earlier_spacing)
    }

    /// Calls `each` for every packet that `bytes` completes. A packet is complete once the header
    /// after it has been seen.
    pub fn push(&mut self, mut bytes: &[u8], faults: &mut Faults, mut each: impl FnMut(Packet)) {
        let mut held = std::mem::take(&mut self.held);
        if !held.is_empty() {
            let old = held.len();
            let joined = bytes.len().min(WINDOW);
            held.extend_from_slice(&bytes[..joined]);
            let used = self.scan(View { bytes: &held, is_last: false }, faults, &mut each);
            if joined == bytes.len() {
                held.drain(..used);
                self.held = held;
                return;
            }
            bytes = &bytes[used - old..];
            held.clear();
        }
        let used = self.scan(View { bytes, is_last: false }, faults, &mut each);
        held.extend_from_slice(&bytes[used..]);
        self.held = held;
    }

    /// Ends the input.
    pub fn finish(&mut self, faults: &mut Faults, mut each: impl FnMut(Packet)) {
        let held = std::mem::take(&mut self.held);
        let used = self.scan(View { bytes: &held, is_last: true }, faults, &mut each);
        faults.skipped_bytes += (held.len() - used) as u64;
        self.in_sync = false;
    }

    /// Returns how many bytes are done with.
    fn scan(&mut self, view: View, faults: &mut Faults, each: &mut impl FnMut(Packet)) -> usize {
        let mut at = 0;
        while let Some(bytes) = view.bytes[at..].first_chunk::<PACKET_LEN>() {
            let step = match self.spacing {
                // Nearly every packet: where it was due, and so is the next.
                Some(length) if self.in_sync && view.has_sync_bytes(at, length) => {
                    Ok(Step::Packet { length })
                }
                _ => self.step(view, at),
            };
            let Ok(step) = step else { break };
            at += match step {
                Step::Packet { length } => {
                    let packet = Packet(bytes);
                    self.counters[packet.pid().index()] = packet.continuity_counter();
                    each(packet);
                    length
                }
                Step::Skip { length } => {
                    faults.sync_losses += u64::from(std::mem::take(&mut self.in_sync));
                    let is_landing = self.follows_seek && self.spacing.is_none();
                    faults.skipped_bytes += if is_landing { 0 } else { length as u64 };
                    length
                }
            };
        }
        at
    }

    fn step(&mut self, view: View, at: usize) -> Result<Step, NeedMore> {
        if view.bytes[at] != SYNC_BYTE {
            return Ok(Step::Skip { length: 1 });
        }
        let spacing = match self.spacing {
            Some(spacing) if self.in_sync => spacing,
            _ => match self.packet_at(view, at)? {
                Some(spacing) => spacing,
                None => return Ok(Step::Skip { length: 1 }),
            },
        };
        let mut length = spacing.min(view.bytes.len() - at);
        if view.header(at + spacing)?.is_some_and(|next| next[0] != SYNC_BYTE) {
            // Either garbage follows this packet, or it was cut short and another starts in it.
            for inside in 1..PACKET_LEN {
                if self.packet_at(view, at + inside)?.is_some() {
                    return Ok(Step::Skip { length: inside });
                }
            }
            length = PACKET_LEN;
        }
        self.spacing = Some(spacing);
        self.in_sync = true;
        Ok(Step::Packet { length })
    }

    /// The spacing from here on, if a packet starts at `at`.
    fn packet_at(&self, view: View, at: usize) -> Result<Option<usize>, NeedMore> {
        let Some(header) = view.header(at)?.filter(|&header| is_header(header)) else {
            return Ok(None);
        };
        if let Some(spacing) = view.spacing_at(at)? {
            return Ok(Some(spacing));
        }
        let last = self.counters[Pid::from_bytes(header[1], header[2]).index()];
        let follows = last != UNSEEN && header[3].wrapping_sub(last) & 0x0F <= 2;
        Ok(self.spacing.filter(|_| follows))
    }
}

enum Step {
    Packet { length: usize },
    Skip { length: usize },
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Packets numbered in their first payload byte, each followed by `trailer`.
    fn packets(pid: u16, count: u8, trailer: &[u8]) -> Vec<u8> {
        let packet = |n: u8| {
            let mut bytes = vec![SYNC_BYTE, (pid >> 8) as u8, pid as u8, 0x10 | n & 0x0F, n];
            bytes.resize(PACKET_LEN, 0x33);
            [bytes, trailer.to_vec()].concat()
        };
        (0..count).flat_map(packet).collect()
    }

    fn numbers(bytes: &[u8]) -> Vec<u8> {
        let in_chunks = |size: usize| {
            let (mut sync, mut faults, mut seen) = (PacketSync::new(), Faults::default(), vec![]);
            for chunk in bytes.chunks(size) {
                sync.push(chunk, &mut faults, |packet| seen.push(packet.0[4]));
            }
            sync.finish(&mut faults, |packet| seen.push(packet.0[4]));
            (seen, faults)
        };
        let whole = in_chunks(bytes.len());
        for size in [1, 7, 188, 1316, WINDOW, WINDOW + 1, 3000] {
            assert_eq!(in_chunks(size), whole, "in chunks of {size}");
        }
        whole.0
    }

    #[test]
    fn every_spacing_is_found_from_the_middle_of_a_packet() {
        for trailer in [&[][..], &[1, 2, 3, 4], &[0; 16]] {
            assert_eq!(numbers(&packets(0x100, 40, trailer)[50..]), Vec::from_iter(1..40));
        }
    }

    #[test]
    fn other_bytes_that_repeat_as_0x47_are_not_taken_for_sync() {
        let mut low_pid_byte = packets(0x147, 60, &[]);
        low_pid_byte.chunks_mut(PACKET_LEN).for_each(|packet| packet[4] = 0x33);
        assert_eq!(numbers(&low_pid_byte[1..]), [0x33; 59]);
        assert_eq!(numbers(&low_pid_byte), [0x33; 60]);
        let time_code = packets(0x100, 40, &[SYNC_BYTE, 0, 0, 0x10]);
        assert_eq!(numbers(&time_code[PACKET_LEN..]), Vec::from_iter(1..40));
    }

    #[test]
    fn garbage_after_every_packet_loses_none() {
        let mut bytes = packets(0x100, 40, &[]);
        for n in (8..40).rev() {
            bytes.splice(n * PACKET_LEN..n * PACKET_LEN, vec![0xAA; n * 7]);
        }
        assert_eq!(numbers(&bytes), Vec::from_iter(0..40));
    }

    #[test]
    fn a_packet_cut_short_is_dropped_alone() {
        let mut bytes = packets(0x100, 40, &[]);
        bytes.drain(20 * PACKET_LEN + 100..21 * PACKET_LEN);
        assert_eq!(numbers(&bytes), Vec::from_iter((0..20).chain(21..40)));
    }

    #[test]
    fn text_is_not_a_transport_stream() {
        assert_eq!(numbers(&[SYNC_BYTE; 5000]), []);
    }
}
