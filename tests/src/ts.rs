//! A transport stream multiplexer whose every field can be set, rightly or wrongly.

use std::collections::HashMap;

use crate::descriptors::descriptor;
use crate::es::Frames;

/// The PID of the main service, in tests as in the sample streams.
pub const MAIN: u16 = 0x101;
/// The PID of the narration.
pub const NARRATION: u16 = 0x102;
/// The PID of programme maps.
pub const PMT: u16 = 0x100;
/// The PTS at which a track starts unless it is moved: ten seconds.
pub const FIRST_PTS: u64 = 900_000;

const TABLE_INTERVAL: f64 = 0.1;

/// One PES packet.
#[derive(Clone, Default)]
pub struct Pes {
    /// When it is sent, in seconds from the start of the multiplex.
    pub sent: f64,
    /// Its PTS, of which the low 33 bits are written.
    pub pts: Option<u64>,
    /// Its PES_private_data.
    pub private_data: Option<[u8; 16]>,
    /// data_alignment_indicator.
    pub aligned: bool,
    /// random_access_indicator, on its first transport packet.
    pub random_access: bool,
    /// discontinuity_indicator, on its first transport packet.
    pub discontinuity: bool,
    /// Its payload.
    pub payload: Vec<u8>,
}

impl Pes {
    /// The packet, from its start code.
    pub fn bytes(&self, stream_id: u8) -> Vec<u8> {
        let mut fields = Vec::new();
        if let Some(pts) = self.pts {
            fields.push(0x21 | (pts >> 29) as u8 & 0x0E);
            fields.extend(((pts >> 14) as u16 | 1).to_be_bytes());
            fields.extend(((pts << 1) as u16 | 1).to_be_bytes());
        }
        if let Some(data) = self.private_data {
            fields.push(0x8E);
            fields.extend(data);
        }
        let length = u16::try_from(3 + fields.len() + self.payload.len()).unwrap_or(0);
        let flags = u8::from(self.pts.is_some()) << 7 | u8::from(self.private_data.is_some());
        let header = [0x80 | u8::from(self.aligned) << 2, flags, fields.len() as u8];
        [&[0, 0, 1, stream_id][..], &length.to_be_bytes(), &header, &fields, &self.payload].concat()
    }
}

/// One elementary stream.
#[derive(Clone, Default)]
pub struct Track {
    /// Its PID.
    pub pid: u16,
    /// Its stream_type.
    pub stream_type: u8,
    /// Its stream_id.
    pub stream_id: u8,
    /// Its descriptors, one after another.
    pub descriptors: Vec<u8>,
    /// Its PES packets.
    pub packets: Vec<Pes>,
}

impl Track {
    /// `per_packet` frames to a PES packet, each sent at its own time.
    pub fn new(pid: u16, frames: &Frames, per_packet: usize) -> Self {
        let packets = frames.frames.chunks(per_packet).enumerate().map(|(index, group)| {
            let sent = (index * per_packet) as f64 * frames.seconds_each;
            let pts = Some(FIRST_PTS + (sent * 90_000.0).round() as u64);
            Pes { sent, pts, aligned: true, payload: group.concat(), ..Pes::default() }
        });
        let is_302m = frames.stream_type == 0x06;
        Self {
            pid,
            stream_type: frames.stream_type,
            stream_id: if is_302m { 0xBD } else { 0xC0 },
            descriptors: if is_302m { descriptor(0x05, b"BSSD") } else { Vec::new() },
            packets: packets.collect(),
        }
    }

    /// With more descriptors.
    #[must_use]
    pub fn described(mut self, descriptors: impl AsRef<[u8]>) -> Self {
        self.descriptors.extend(descriptors.as_ref());
        self
    }

    /// With each packet changed by a function that is also given its index.
    #[must_use]
    pub fn each(mut self, mut change: impl FnMut(usize, &mut Pes)) -> Self {
        self.packets.iter_mut().enumerate().for_each(|(index, pes)| change(index, pes));
        self
    }

    /// With the same private data in every packet.
    #[must_use]
    pub fn controlled(self, private_data: [u8; 16]) -> Self {
        self.each(|_, pes| pes.private_data = Some(private_data))
    }

    /// Sent `seconds` later, or earlier if negative.
    #[must_use]
    pub fn delayed(self, seconds: f64) -> Self {
        self.each(|_, pes| pes.sent += seconds)
    }

    /// With `ticks` added to every PTS.
    #[must_use]
    pub fn shifted(self, ticks: i64) -> Self {
        self.each(|_, pes| pes.pts = pes.pts.map(|pts| pts.wrapping_add_signed(ticks)))
    }

    /// With only the packets sent within `seconds`.
    #[must_use]
    pub fn only(mut self, seconds: std::ops::Range<f64>) -> Self {
        self.packets.retain(|pes| seconds.contains(&(pes.sent + 1e-6)));
        self
    }

    /// Without the packets sent within `seconds`.
    #[must_use]
    pub fn without(mut self, seconds: std::ops::Range<f64>) -> Self {
        self.packets.retain(|pes| !seconds.contains(&(pes.sent + 1e-6)));
        self
    }
}

/// A programme, whose first track carries its clock.
#[derive(Clone)]
pub struct Program {
    /// Its program_number.
    pub number: u16,
    /// The PID of its map.
    pub pmt_pid: u16,
    /// Its streams.
    pub tracks: Vec<Track>,
}

impl Program {
    /// Programme `number`, with its map on [`PMT`].
    pub fn new(number: u16, tracks: impl Into<Vec<Track>>) -> Self {
        Self { number, pmt_pid: PMT, tracks: tracks.into() }
    }

    fn map(&self) -> Vec<u8> {
        let pcr_pid = self.tracks.first().map_or(0x1FFF, |track| track.pid);
        let mut body = [(0xE000 | pcr_pid).to_be_bytes(), [0xF0, 0]].concat();
        for track in &self.tracks {
            body.push(track.stream_type);
            body.extend((0xE000 | track.pid).to_be_bytes());
            body.extend((0xF000 | track.descriptors.len() as u16).to_be_bytes());
            body.extend(&track.descriptors);
        }
        body
    }
}

/// A multiplex of programme 1 with `tracks`.
pub fn mux(tracks: impl Into<Vec<Track>>) -> Vec<u8> {
    Muxer::default().write(&[Program::new(1, tracks)])
}

/// Keeps continuity counters from one call to the next, so that a multiplex can be written in
/// parts with different tables.
#[derive(Default)]
pub struct Muxer {
    counters: HashMap<u16, u8>,
    version: u8,
}

impl Muxer {
    /// The packets of `programs` in the order that they are sent, with tables ten times a second.
    pub fn write(&mut self, programs: &[Program]) -> Vec<u8> {
        let tracks = programs.iter().flat_map(|program| program.tracks.iter().enumerate());
        let mut packets: Vec<_> = tracks
            .flat_map(|(index, track)| {
                track.packets.iter().map(move |pes| (track, pes, index == 0))
            })
            .collect();
        packets.sort_by(|a, b| a.1.sent.total_cmp(&b.1.sent));
        let mut out = Vec::new();
        self.tables(programs, &mut out);
        let mut tables_sent = packets.first().map_or(0.0, |(_, pes, _)| pes.sent);
        for (track, pes, has_clock) in packets {
            if pes.sent - tables_sent >= TABLE_INTERVAL {
                self.tables(programs, &mut out);
                tables_sent = pes.sent;
            }
            let mut adaptation =
                vec![u8::from(pes.discontinuity) << 7 | u8::from(pes.random_access) << 6];
            if let Some(pts) = pes.pts.filter(|_| has_clock) {
                adaptation[0] |= 0x10;
                adaptation.extend(&(pts.wrapping_sub(9000) << 15 | 0x7E00).to_be_bytes()[2..]);
            }
            adaptation.truncate(if adaptation[0] == 0 { 0 } else { 7 });
            self.packets(track.pid, adaptation, &pes.bytes(track.stream_id), &mut out);
        }
        self.version = self.version.wrapping_add(1);
        out
    }

    fn tables(&mut self, programs: &[Program], out: &mut Vec<u8>) {
        let entry =
            |it: &Program| [it.number.to_be_bytes(), (0xE000 | it.pmt_pid).to_be_bytes()].concat();
        self.section(0, 0x00, 1, &Vec::from_iter(programs.iter().flat_map(entry)), out);
        for program in programs {
            self.section(program.pmt_pid, 0x02, program.number, &program.map(), out);
        }
    }

    fn section(&mut self, pid: u16, table_id: u8, id: u16, body: &[u8], out: &mut Vec<u8>) {
        let length = (0xB000 | (body.len() as u16 + 9)).to_be_bytes();
        let version = [0xC1 | (self.version & 0x1F) << 1, 0, 0];
        let section = [&[table_id][..], &length, &id.to_be_bytes(), &version, body].concat();
        let crc = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2).checksum(&section);
        let mut payload = [&[0][..], &section, &crc.to_be_bytes()].concat();
        payload.resize(payload.len().next_multiple_of(184), 0xFF);
        self.packets(pid, Vec::new(), &payload, out);
    }

    /// `adaptation` is what follows the first packet's adaptation_field_length, if anything.
    fn packets(
        &mut self,
        pid: u16,
        mut adaptation: Vec<u8>,
        mut payload: &[u8],
        out: &mut Vec<u8>,
    ) {
        let mut start = 0x4000;
        while !payload.is_empty() {
            let room = if adaptation.is_empty() { 184 } else { 183 - adaptation.len() };
            let (part, rest) = payload.split_at(room.min(payload.len()));
            let counter = self.counters.entry(pid).or_default();
            out.push(0x47);
            out.extend((std::mem::take(&mut start) | pid).to_be_bytes());
            out.push(if part.len() < 184 { 0x30 } else { 0x10 } | *counter);
            *counter = (*counter + 1) % 16;
            if let Some(length) = 183usize.checked_sub(part.len()) {
                adaptation.resize(adaptation.len().max(1), 0);
                adaptation.resize(length, 0xFF);
                out.push(length as u8);
                out.append(&mut adaptation);
            }
            out.extend(part);
            payload = rest;
        }
    }
}

/// The PID of a packet.
pub fn pid_of(packet: &[u8]) -> u16 {
    u16::from_be_bytes([packet[1] & 0x1F, packet[2]])
}

/// A multiplex with each packet replaced by what `change` makes of it. The function is also told
/// how many packets of the same PID came before.
pub fn edit(bytes: &[u8], mut change: impl FnMut(usize, &mut Vec<u8>)) -> Vec<u8> {
    let mut counts = HashMap::<u16, usize>::new();
    let edited = bytes.chunks(188).flat_map(|packet| {
        let (mut packet, count) = (packet.to_vec(), counts.entry(pid_of(packet)).or_default());
        change(*count, &mut packet);
        *count += 1;
        packet
    });
    edited.collect()
}

/// `stream` under the map of a programme that lists only `listed`.
pub fn listing(stream: &[u8], listed: impl Into<Vec<Track>>) -> Vec<u8> {
    let tables = mux(listed);
    let map = tables.chunks(188).find(|packet| pid_of(packet) == PMT).expect("a map");
    edit(stream, |_, packet| {
        if pid_of(packet) == PMT {
            packet[4..].copy_from_slice(&map[4..]);
        }
    })
}
