//! Sorts packets into tables and audio PES packets.
//!
//! A PID is followed for what its packets look like, not for what the tables say of it, so audio
//! is found before its PMT, and without one.

use std::collections::VecDeque;

use rxmix_codecs::starts_with_frame;

use super::packet::Packet;
use super::pes::{Pes, PesAssembler, PesHeader};
use super::psi::{PMT_TABLE_ID, Tables};
use super::scrambling::StaleScramblingBits;
use super::section::SectionAssembler;
use super::signalling::framing;
use super::video;
use crate::model::{Faults, Pid};

/// Audio and table PIDs together. Real multiplexes stay under three hundred. Beyond it, what the
/// tables list takes the place of what they do not.
const MAX_FOLLOWED: usize = 512;
const UNFOLLOWED: u16 = u16::MAX;

/// What a packet completed.
pub(crate) enum Item {
    TablesChanged,
    Pes(Pid, Pes),
}

enum Assembler {
    Sections(SectionAssembler),
    Pes(PesAssembler),
}

/// Packets are pushed in, and what they complete is polled out.
pub(crate) struct Demux {
    /// For each PID, its place in `followed`.
    slots: Box<[u16; Pid::COUNT]>,
    followed: Vec<(Pid, Assembler)>,
    /// Whether each PID's last packet was scrambled.
    scrambled: Box<[bool; Pid::COUNT]>,
    stale_bits: StaleScramblingBits,
    tables: Tables,
    output: VecDeque<Item>,
}

impl Demux {
    pub fn new() -> Self {
        Self {
            slots: Box::new([UNFOLLOWED; Pid::COUNT]),
            followed: Vec::new(),
            scrambled: Box::new([false; Pid::COUNT]),
            stale_bits: StaleScramblingBits::default(),
            tables: Tables::default(),
            output: VecDeque::new(),
        }
    }

    /// Forgets the packets that are under way, and keeps the tables.
    pub fn restart(&mut self) {
        self.slots.fill(UNFOLLOWED);
        self.followed.clear();
    }

    pub fn tables(&self) -> &Tables {
        &self.tables
    }

    pub fn is_scrambled(&self, pid: Pid) -> bool {
        let assembler = self.followed.get(usize::from(self.slots[pid.index()]));
        self.scrambled[pid.index()]
            || matches!(assembler, Some((_, Assembler::Pes(pes))) if pes.scrambled)
    }

    pub fn any_scrambled(&self) -> bool {
        self.scrambled.contains(&true)
    }

    /// Poll after each packet, since the tables may change with the next.
    #[inline]
    pub fn poll(&mut self) -> Option<Item> {
        self.output.pop_front()
    }

    #[inline]
    pub fn push(&mut self, packet: Packet, faults: &mut Faults) {
        if packet.transport_error() {
            // Even the PID may be wrong. The next good packet shows the gap.
            faults.transport_errors += 1;
            return;
        }
        let pid = packet.pid();
        if packet.payload().is_some() && pid != Pid::NULL {
            self.scrambled[pid.index()] = packet.scrambled();
        }
        let corrected = self.stale_bits.corrected(packet);
        let packet = corrected.as_ref().map_or(packet, Packet);
        if packet.discontinuity() {
            self.flag_programs_timed_by(pid);
        }
        if packet.payload_unit_start() && pid != Pid::NULL {
            self.follow(packet, faults);
        }
        if self.slots[pid.index()] != UNFOLLOWED {
            self.assemble(packet, faults);
        }
    }

    /// Ends the input.
    pub fn finish(&mut self, faults: &mut Faults) {
        for (pid, assembler) in &mut self.followed {
            if let Assembler::Pes(assembler) = assembler {
                assembler.close(faults, &mut |pes| self.output.push_back(Item::Pes(*pid, pes)));
            }
        }
    }

    fn assemble(&mut self, packet: Packet, faults: &mut Faults) {
        let pid = packet.pid();
        match &mut self.followed[usize::from(self.slots[pid.index()])].1 {
            Assembler::Pes(assembler) => {
                assembler.has_stale_bits = self.scrambled[pid.index()];
                assembler
                    .push(packet, faults, &mut |pes| self.output.push_back(Item::Pes(pid, pes)));
            }
            Assembler::Sections(assembler) => assembler.push(packet, faults, |section| {
                if self.tables.update(pid, section) {
                    self.output.push_back(Item::TablesChanged);
                }
            }),
        }
    }

    /// Starts to follow a PID that shows audio or a table, or that has changed from one to the other.
    fn follow(&mut self, packet: Packet, faults: &mut Faults) {
        let (pid, payload) = (packet.pid(), packet.payload().unwrap_or_default());
        let slot = usize::from(self.slots[pid.index()]);
        let current = self.followed.get(slot).map(|(_, assembler)| assembler);
        let wanted = match (payload, current) {
            ([0, 0, 1, 0xE0..=0xEF, ..], Some(Assembler::Pes(_))) => {
                if video::stream_type_in(packet).is_some() {
                    self.unfollow(slot, faults);
                }
                return;
            }
            ([0, 0, 1, ..], Some(Assembler::Pes(_))) => return,
            ([0, 0, 1, ..], _) if pid != Pid::PAT && self.may_be_audio(packet) => {
                Assembler::Pes(PesAssembler::default())
            }
            (_, Some(Assembler::Sections(_))) => return,
            ([pointer, rest @ ..], _) if pid == Pid::PAT || starts_pmt(rest, *pointer) => {
                Assembler::Sections(SectionAssembler::default())
            }
            _ => return,
        };
        if current.is_some() {
            self.followed[slot].1 = wanted;
            return;
        }
        if self.followed.len() == MAX_FOLLOWED && self.tables.lists(pid) {
            let unlisted = self.followed.iter().rposition(|(pid, _)| !self.tables.lists(*pid));
            unlisted.into_iter().for_each(|slot| self.unfollow(slot, faults));
        }
        if self.followed.len() < MAX_FOLLOWED {
            self.slots[pid.index()] = self.followed.len() as u16;
            self.followed.push((pid, wanted));
        }
    }

    /// Whether the PES packet that starts in `packet` is audio by its stream_id, its payload or the
    /// tables.
    fn may_be_audio(&self, packet: Packet) -> bool {
        let bytes = packet.payload().unwrap_or_default();
        // private_stream_1, the audio stream numbers and extended_stream_id.
        if matches!(bytes.get(3), Some(0xBD | 0xC0..=0xDF | 0xFD)) {
            return true;
        }
        let Some(payload) = PesHeader::strip(bytes) else { return false };
        let is_listed = || self.tables.entry(packet.pid()).and_then(framing).is_some();
        video::stream_type_in(packet).is_none() && (starts_with_frame(payload) || is_listed())
    }

    fn unfollow(&mut self, slot: usize, faults: &mut Faults) {
        let (pid, assembler) = self.followed.swap_remove(slot);
        if let Assembler::Pes(mut assembler) = assembler {
            assembler.close(faults, &mut |pes| self.output.push_back(Item::Pes(pid, pes)));
        }
        self.slots[pid.index()] = UNFOLLOWED;
        if let Some((moved, _)) = self.followed.get(slot) {
            self.slots[moved.index()] = slot as u16;
        }
    }

    /// On the PCR's PID the flag speaks for the whole programme (2.4.3.5).
    fn flag_programs_timed_by(&mut self, pcr_pid: Pid) {
        let pmts = self.tables.pmts();
        for stream in pmts.iter().filter(|pmt| pmt.pcr_pid == pcr_pid).flat_map(|pmt| &pmt.streams)
        {
            let slot = usize::from(self.slots[stream.pid.index()]);
            if let Some((_, Assembler::Pes(assembler))) = self.followed.get_mut(slot) {
                assembler.flag_discontinuity();
            }
        }
    }
}

/// The table_id, the section_syntax_indicator and zero bit, and both section numbers 0.
fn starts_pmt(bytes: &[u8], pointer: u8) -> bool {
    match bytes.get(pointer.into()..) {
        Some([PMT_TABLE_ID, flags, _, _, _, _, 0, 0, ..]) => flags & 0xC0 == 0x80,
        _ => false,
    }
}
