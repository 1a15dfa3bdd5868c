//! Sorts packets into tables and audio PES packets.
//!
//! A PID is followed for what its packets look like, not for what the tables say of it, so audio
//! is found before its PMT, and without one.

use crate::model::{Faults, Pid};
use std::collections::VecDeque;

use super::packet::Packet;
use super::pes::{Pes, PesAssembler};
use super::psi::{PMT_TABLE_ID, Tables};
use super::section::SectionAssembler;

/// Audio and table PIDs together. Real multiplexes stay under three hundred.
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
    tables: Tables,
    output: VecDeque<Item>,
}

impl Demux {
    pub fn new() -> Self {
        Self {
            slots: Box::new([UNFOLLOWED; Pid::COUNT]),
            followed: Vec::new(),
            scrambled: Box::new([false; Pid::COUNT]),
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
        if packet.discontinuity() {
            self.flag_programs_timed_by(pid);
        }
        if packet.payload_unit_start() && !packet.scrambled() {
            self.follow(packet);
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
    fn follow(&mut self, packet: Packet) {
        let pid = packet.pid();
        let slot = usize::from(self.slots[pid.index()]);
        let current = self.followed.get(slot).map(|(_, assembler)| assembler);
        let wanted = match packet.payload().unwrap_or_default() {
            _ if pid == Pid::NULL => return,
            // private_stream_1, the audio stream numbers and extended_stream_id.
            [0, 0, 1, 0xBD | 0xC0..=0xDF | 0xFD, ..] if pid != Pid::PAT => match current {
                Some(Assembler::Pes(_)) => return,
                _ => Assembler::Pes(PesAssembler::default()),
            },
            [pointer, rest @ ..] if pid == Pid::PAT || starts_pmt(rest, *pointer) => {
                match current {
                    Some(Assembler::Sections(_)) => return,
                    _ => Assembler::Sections(SectionAssembler::default()),
                }
            }
            _ => return,
        };
        if current.is_some() {
            self.followed[slot].1 = wanted;
        } else if self.followed.len() < MAX_FOLLOWED {
            self.slots[pid.index()] = self.followed.len() as u16;
            self.followed.push((pid, wanted));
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
