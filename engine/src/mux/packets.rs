//! PES packets and transport packets (ISO/IEC 13818-1, 2.4.3).

use crate::model::{Pid, Pts};
use crate::ts::packet::{PACKET_LEN, Packet};

pub(super) type Bytes = [u8; PACKET_LEN];

const PAYLOAD_LEN: usize = PACKET_LEN - 4;
const HAS_PAYLOAD: u8 = 0x10;
const HAS_FIELD: u8 = 0x20;
const DISCONTINUITY: u8 = 0x80;
const RANDOM_ACCESS: u8 = 0x40;
const HAS_PCR: u8 = 0x10;

/// One PES packet of audio.
pub(super) struct AudioPes {
    pub pts: Pts,
    /// In ticks.
    pub duration: i64,
    /// How many ticks before its PTS it should start to be sent, to suit the decoder's buffer.
    pub lead: i64,
    pub is_random_access: bool,
    pub bytes: Vec<u8>,
}

/// A PES packet with a PTS and data_alignment_indicator set.
pub(super) fn pes(stream_id: u8, pts: Pts, private: Option<[u8; 16]>, payload: &[u8]) -> Vec<u8> {
    let time = pts.ticks();
    let mut fields = vec![0x21 | (time >> 29) as u8 & 0x0E];
    fields.extend(((time >> 14) as u16 | 1).to_be_bytes());
    fields.extend(((time << 1) as u16 | 1).to_be_bytes());
    if let Some(private) = private {
        fields.push(0x8E);
        fields.extend(private);
    }
    let [high, low] = ((3 + fields.len() + payload.len()) as u16).to_be_bytes();
    let flags = 0x80 | u8::from(private.is_some());
    [&[0, 0, 1, stream_id, high, low, 0x84, flags, fields.len() as u8], &fields[..], payload]
        .concat()
}

impl AudioPes {
    /// Its transport packets, the first of them with `pcr`.
    pub fn packets(&self, pid: Pid, pcr: Option<Pts>) -> Vec<Bytes> {
        let mut field = vec![if self.is_random_access { RANDOM_ACCESS } else { 0 }];
        if let Some(pcr) = pcr {
            field[0] |= HAS_PCR;
            field.extend(&(pcr.ticks() << 15 | 0x7E00).to_be_bytes()[2..]);
        }
        cut(pid, if field[0] == 0 { &[] } else { &field }, &self.bytes)
    }
}

/// The packets of one table section.
pub(super) fn section_packets(pid: Pid, section: &[u8]) -> Vec<Bytes> {
    let mut payload = [&[0], section].concat();
    payload.resize(payload.len().next_multiple_of(PAYLOAD_LEN), 0xFF);
    cut(pid, &[], &payload)
}

/// Cuts up `payload`. The first packet has the adaptation field `field`, if that is not empty.
fn cut(pid: Pid, mut field: &[u8], mut payload: &[u8]) -> Vec<Bytes> {
    let mut packets = Vec::with_capacity(payload.len() / PAYLOAD_LEN + 2);
    while !payload.is_empty() {
        let room = PAYLOAD_LEN - if field.is_empty() { 0 } else { 1 + field.len() };
        let (part, rest) = payload.split_at(room.min(payload.len()));
        packets.push(packet(pid, packets.is_empty(), field, part));
        (field, payload) = (&[], rest);
    }
    packets
}

/// The adaptation field is stuffed to take up what the payload leaves.
fn packet(pid: Pid, is_start: bool, field: &[u8], payload: &[u8]) -> Bytes {
    let mut bytes = [0xFF; PACKET_LEN];
    let [high, low] = pid.get().to_be_bytes();
    let control = if payload.is_empty() { 0 } else { HAS_PAYLOAD };
    bytes[..4].copy_from_slice(&[0x47, high | u8::from(is_start) << 6, low, control]);
    if let Some(length) = (PAYLOAD_LEN - 1).checked_sub(payload.len()) {
        bytes[3] |= HAS_FIELD;
        bytes[4..6].copy_from_slice(&[length as u8, 0]);
        bytes[5..5 + field.len()].copy_from_slice(field);
    }
    bytes[PACKET_LEN - payload.len()..].copy_from_slice(payload);
    bytes
}

/// A packet for `pid` that holds nothing but the PCR of `source`.
pub(super) fn pcr_alone(source: Packet, pid: Pid) -> Option<Bytes> {
    let mut field: [u8; 7] = *source.pcr().and(source.adaptation_field().first_chunk())?;
    field[0] &= DISCONTINUITY | HAS_PCR;
    Some(packet(pid, false, &field, &[]))
}

/// The continuity counters of the PIDs that we write.
#[derive(Default)]
pub(super) struct Counters(Vec<(Pid, u8)>);

impl Counters {
    /// Numbers `packets` and appends them.
    pub fn send(&mut self, packets: impl IntoIterator<Item = Bytes>, out: &mut Vec<u8>) {
        for mut bytes in packets {
            let pid = Packet(&bytes).pid();
            let at = self.0.iter().position(|&(known, _)| known == pid).unwrap_or_else(|| {
                self.0.push((pid, 15));
                self.0.len() - 1
            });
            let counter = &mut self.0[at].1;
            *counter = (*counter + u8::from(bytes[3] & HAS_PAYLOAD != 0)) & 15;
            bytes[3] |= *counter;
            out.extend_from_slice(&bytes);
        }
    }
}
