//! PES packets (ISO/IEC 13818-1, 2.4.3.6), put together from transport packets.

use rxmix_codecs::{breaks_off, holds_frames};

use super::packet::{PACKET_LEN, Packet};
use crate::model::{ControlData, Faults, Payload, Pts, Stamp, control};

const START_CODE: [u8; 3] = [0, 0, 1];
/// The start code, stream_id and PES_packet_length.
const PREFIX_LEN: usize = 6;
/// Twice what PES_packet_length can say. A longer packet is passed on in parts.
const MAX_HELD: usize = 128 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PesHeader {
    pub stream_id: u8,
    /// The two bytes of flags, from the marker bits to PES_extension_flag.
    pub flags: [u8; 2],
    pub pts: Option<Pts>,
    pub private_data: Option<[u8; 16]>,
    /// Bytes from the start code to the payload.
    pub length: usize,
}

impl PesHeader {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let (&[0, 0, 1, stream_id, _, _, first, second, length], rest) =
            bytes.split_first_chunk()?
        else {
            return None;
        };
        if first & 0xC0 != 0x80 {
            return None;
        }
        let fields = rest.get(..length.into())?;
        let flagged = |mask: u8| second & mask != 0;
        // PTS, DTS, ESCR, ES_rate, trick mode, copy info and CRC come before the extension.
        let sizes = [(0x80, 5), (0x40, 5), (0x20, 6), (0x10, 3), (0x08, 1), (0x04, 1), (0x02, 2)];
        let skipped: usize = sizes.iter().filter(|field| flagged(field.0)).map(|f| f.1).sum();
        let private_data = match fields.get(skipped..) {
            Some([flags, data @ ..]) if flagged(0x01) && flags & 0x80 != 0 => data.first_chunk(),
            _ => None,
        };
        Some(Self {
            stream_id,
            flags: [first, second],
            pts: fields.first_chunk().filter(|_| flagged(0x80)).map(read_pts),
            private_data: private_data.copied(),
            length: 9 + usize::from(length),
        })
    }

    /// What follows the header, if `bytes` start with a whole one.
    pub fn strip(bytes: &[u8]) -> Option<&[u8]> {
        bytes.get(Self::parse(bytes)?.length..)
    }

    pub fn data_alignment(&self) -> bool {
        self.flags[0] & 0x04 != 0
    }

    fn scrambled(&self) -> bool {
        self.flags[0] & 0x30 != 0
    }
}

pub(crate) fn read_pts(bytes: &[u8; 5]) -> Pts {
    let [a, b, c, d, e] = bytes.map(u64::from);
    Pts::from_ticks((a >> 1 & 7) << 30 | b << 22 | (c >> 1) << 15 | d << 7 | e >> 1)
}

/// A PES packet, or the part of one on one side of a loss.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "conformance"), allow(dead_code))]
pub(crate) struct Pes {
    /// `None` for a part that follows a loss.
    pub header: Option<PesHeader>,
    /// The random_access_indicator of the transport packet that it starts in.
    pub random_access: bool,
    /// It has the length that its header gives.
    pub is_whole: bool,
    pub payload: Payload,
}

impl Pes {
    /// From the bytes of one packet, from its start code on.
    pub fn parse(mut bytes: Vec<u8>) -> Option<Self> {
        let header = PesHeader::parse(&bytes)?;
        let is_whole = Self::declared_len(&bytes) == Some(bytes.len());
        bytes.drain(..header.length);
        let stamp = Stamp {
            pts: header.pts,
            control: header.private_data.as_ref().and_then(ControlData::from_private_data),
            expects_control: header.private_data.as_ref().is_some_and(control::is_tagged),
            ..Stamp::default()
        };
        let payload =
            Payload { stamp, aligned: header.data_alignment(), starts_packet: true, bytes };
        Some(Self { header: Some(header), random_access: false, is_whole, payload })
    }

    /// The size of the packet that starts `bytes`, if its header gives one.
    pub fn declared_len(bytes: &[u8]) -> Option<usize> {
        let length = u16::from_be_bytes(*bytes.get(4..)?.first_chunk()?);
        (length != 0).then_some(PREFIX_LEN + usize::from(length))
    }
}

struct Break {
    counter: u8,
    gaps: usize,
    after_loss: bool,
}

/// Gathers the packets of one PID.
#[derive(Default)]
pub(crate) struct PesAssembler {
    bytes: Vec<u8>,
    /// `bytes` begins with a PES header.
    has_header: bool,
    random_access: bool,
    /// Where in `bytes` something may be missing.
    gaps: Vec<usize>,
    counter: Option<u8>,
    last_payload: Vec<u8>,
    /// How things stood before the last packet, if its counter was out of turn.
    before_break: Option<Break>,
    /// What to say of the next payload that goes out.
    after_loss: bool,
    loss_is_doubtful: bool,
    discontinuity: bool,
    /// What to say of the next PES packet that starts.
    next_is_discontinuous: bool,
    /// The parts of a broken packet keep its control data.
    last_stamp: Stamp,
    pub scrambled: bool,
    /// Its PES headers say scrambled, and the payload has shown that it is not.
    is_clear: bool,
    /// Its transport packets say scrambled, and were taken to be clear for their PES header alone.
    pub has_stale_bits: bool,
}

impl PesAssembler {
    /// The programme's clock has jumped.
    pub fn flag_discontinuity(&mut self) {
        self.next_is_discontinuous = true;
    }

    pub fn push(&mut self, packet: Packet, faults: &mut Faults, each: &mut impl FnMut(Pes)) {
        self.next_is_discontinuous |= packet.discontinuity();
        let Some(payload) = packet.payload() else { return };
        let counter = packet.continuity_counter();
        let step = self.counter.replace(counter).map_or(1, |last| counter.wrapping_sub(last) & 15);
        if step == 0 && payload == self.last_payload {
            faults.duplicate_packets += 1;
            return;
        }
        // A packet of no stated length shows its end only by the stuffing before it.
        let had_stuffing = self.last_payload.len() < PACKET_LEN - 4;
        payload.clone_into(&mut self.last_payload);
        faults.continuity_errors += u64::from(step != 1 && !packet.discontinuity());
        // Some multiplexers never advance the counter; the PES length still shows a real loss.
        let mut gap = step > 1;
        // If the count goes on as though the last packet had been in turn, only its counter was hit.
        let undone =
            self.before_break.take().filter(|it| counter.wrapping_sub(it.counter) & 15 == 2);
        if let Some(before) = undone.as_ref().filter(|_| step != 1) {
            self.gaps.truncate(before.gaps);
            self.after_loss = self.after_loss && before.after_loss;
            gap = false;
        } else if step != 1 {
            let gaps = if packet.payload_unit_start() { 0 } else { self.gaps.len() };
            let counter = counter.wrapping_sub(step);
            self.before_break = Some(Break { counter, gaps, after_loss: self.after_loss });
        }
        if packet.scrambled() {
            faults.scrambled_packets += 1;
            self.scrambled = true;
            return self.mark_gap();
        }
        if packet.payload_unit_start() {
            if payload.iter().zip(START_CODE).all(|(&byte, code)| byte == code) {
                let was_whole = self.bytes.is_empty() || had_stuffing;
                self.close(faults, each);
                self.loss_is_doubtful = gap && was_whole && !self.after_loss;
                self.after_loss |= gap;
                self.discontinuity |= std::mem::take(&mut self.next_is_discontinuous);
                self.has_header = true;
                self.random_access = packet.random_access();
                self.bytes.reserve(Pes::declared_len(payload).unwrap_or(0) + payload.len());
                gap = false;
            } else {
                faults.bad_pes_headers += 1;
                gap = true;
            }
        }
        if gap {
            self.mark_gap();
        }
        self.bytes.extend_from_slice(payload);
        if self.is_whole() || self.bytes.len() >= MAX_HELD {
            self.close(faults, each);
        }
    }

    fn mark_gap(&mut self) {
        if self.gaps.last() != Some(&self.bytes.len()) {
            self.gaps.push(self.bytes.len());
        }
    }

    fn declared_len(&self) -> Option<usize> {
        Pes::declared_len(&self.bytes).filter(|_| self.has_header)
    }

    /// Whether the packet is all there, once any stuffing after it is dropped.
    fn is_whole(&mut self) -> bool {
        let Some(declared) = self.declared_len().filter(|_| self.gaps.is_empty()) else {
            return false;
        };
        let whole = self.bytes.get(declared..).is_some_and(|rest| rest.iter().all(|&b| b == 0xFF));
        if whole {
            self.bytes.truncate(declared);
        }
        whole
    }

    /// Passes on what is held.
    pub fn close(&mut self, faults: &mut Faults, each: &mut impl FnMut(Pes)) {
        let declared = self.declared_len();
        let mut bytes = std::mem::take(&mut self.bytes);
        let gaps = std::mem::take(&mut self.gaps);
        let is_short = declared.is_some_and(|declared| bytes.len() < declared);
        let mut after_gaps: Vec<_> = gaps.iter().rev().map(|&at| bytes.split_off(at)).collect();
        if std::mem::take(&mut self.has_header) {
            self.emit_packet(bytes, faults, each);
        } else {
            self.emit_part(bytes, each);
        }
        while let Some(part) = after_gaps.pop() {
            self.after_loss = true;
            self.emit_part(part, each);
        }
        self.after_loss |= is_short && gaps.is_empty();
    }

    fn emit_packet(&mut self, bytes: Vec<u8>, faults: &mut Faults, each: &mut impl FnMut(Pes)) {
        let Some(pes) = Pes::parse(bytes) else {
            faults.bad_pes_headers += 1;
            self.after_loss = true;
            return;
        };
        let is_flagged = pes.header.is_some_and(|header| header.scrambled());
        self.is_clear = is_flagged && (self.is_clear || holds_frames(&pes.payload.bytes));
        self.scrambled = (is_flagged && !self.is_clear)
            || (self.has_stale_bits && breaks_off(&pes.payload.bytes));
        if self.scrambled {
            faults.scrambled_packets += 1;
            self.after_loss = true;
            return;
        }
        self.last_stamp = pes.payload.stamp;
        self.emit(Pes { random_access: self.random_access, ..pes }, each);
    }

    fn emit_part(&mut self, bytes: Vec<u8>, each: &mut impl FnMut(Pes)) {
        if !bytes.is_empty() && !self.scrambled {
            let stamp = Stamp { pts: None, ..self.last_stamp };
            let payload = Payload { stamp, bytes, ..Payload::default() };
            self.emit(Pes { header: None, random_access: false, is_whole: false, payload }, each);
        }
    }

    fn emit(&mut self, mut pes: Pes, each: &mut impl FnMut(Pes)) {
        pes.payload.stamp.after_loss = std::mem::take(&mut self.after_loss);
        pes.payload.stamp.loss_is_doubtful =
            std::mem::take(&mut self.loss_is_doubtful) && pes.header.is_some();
        pes.payload.stamp.discontinuity = std::mem::take(&mut self.discontinuity);
        each(pes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_data_is_found_behind_any_mix_of_optional_fields() {
        let fields: [(u8, usize); 6] =
            [(0x40, 5), (0x20, 6), (0x10, 3), (0x08, 1), (0x04, 1), (0x02, 2)];
        for choice in 0..1 << fields.len() {
            let mut bytes = vec![0, 0, 1, 0xC0, 0, 0, 0x84, 0x81, 0];
            bytes.extend([0x2F, 0xFF, 0xFF, 0xFF, 0xFD]); // PTS 2^33 - 2
            for (index, (flag, size)) in fields.into_iter().enumerate() {
                if choice >> index & 1 == 1 {
                    bytes[7] |= flag;
                    bytes.extend(vec![0xEE; size]);
                }
            }
            bytes.push(0x9E); // PES_private_data_flag and P-STD_buffer_flag
            bytes.extend(b"\xF8DTGAD1\x28\x15\xFF\xFF\xFF\xFF\xFF\xFF\xFF");
            bytes.extend([0x40, 0x10, 0xFF, 0xFF]); // P-STD buffer, then stuffing
            bytes[8] = (bytes.len() - 9) as u8;
            bytes.extend(b"audio");

            let payload = Pes::parse(bytes).expect("a valid header").payload;
            assert_eq!(payload.stamp.pts, Some(Pts::from_ticks((1 << 33) - 2)));
            let control = ControlData::new(0x28, 0x15, [0; 3]);
            assert_eq!(payload.stamp.control, Some(control));
            assert_eq!(payload.bytes, b"audio");
        }
    }
}
