//! Decides what becomes of each packet of the input.

use std::collections::VecDeque;
use std::sync::Arc;

use super::backlog::{Backlog, Item, Listing};
use super::clock::{Clock, Stamps};
use super::edit::{self, Edit};
use crate::model::Pid;
use crate::mux::packets::{self, Bytes};
use crate::mux::pictures::Pictures;
use crate::mux::{Error, tables};
use crate::ts::demux::{self, Demux};
use crate::ts::packet::Packet;
use crate::ts::psi::{Pmt, PmtStream};
use crate::ts::section::SectionAssembler;
use crate::{Faults, Format, Selection};

pub(super) struct PidFilter {
    pub edit: Edit,
    pub backlog: Backlog,
    pub pictures: Pictures,
    demux: Demux,
    clock: Clock,
    /// `None` until the engine has chosen.
    plan: Option<Plan>,
    /// What else shares the PID of a map that is rewritten.
    sections: SectionAssembler,
}

struct Plan {
    selection: Selection,
    format: Option<Format>,
    /// The programme as it comes, and as it goes.
    input: Pmt,
    output: Pmt,
    version: u8,
    audio_pid: Pid,
    /// The first PID to show video.
    video_pid: Option<Pid>,
}

impl PidFilter {
    pub fn new(edit: Edit) -> Self {
        let (backlog, pictures, clock, sections) = Default::default();
        Self { edit, backlog, pictures, demux: Demux::new(), clock, plan: None, sections }
    }

    /// Takes the engine's choice, before the packets `coming` are pushed.
    pub fn follow(
        &mut self,
        selection: Selection,
        format: Option<Format>,
        coming: &VecDeque<Bytes>,
    ) -> Result<(), Error> {
        match &mut self.plan {
            Some(plan) if plan.selection == selection => Ok(()),
            Some(plan) => {
                plan.selection = selection;
                self.revise()
            }
            None => self.begin(selection, format, coming),
        }
    }

    /// Looks ahead for the programme's map, so that what came before it is not lost.
    fn begin(
        &mut self,
        selection: Selection,
        format: Option<Format>,
        coming: &VecDeque<Bytes>,
    ) -> Result<(), Error> {
        let (mut ahead, mut found, mut is_taken) = (Demux::new(), None, vec![false; Pid::COUNT]);
        for packet in coming.iter().map(Packet) {
            is_taken[packet.pid().index()] = true;
            if changes_tables(&mut ahead, packet) && found.is_none() {
                found = map_of(&ahead, selection);
            }
        }
        let (input, audio_pid) = match &self.edit {
            Edit::Replace(_) => (found.map_or_else(|| unlisted(selection), Ok)?, selection.main),
            Edit::Add(addition) => {
                let maps = ahead.tables().pmts();
                let is_taken =
                    |pid: Pid| is_taken[pid.index()] || maps.iter().any(|it| tables::uses(it, pid));
                let asked = addition.signalling.pid;
                let pid = tables::free_pid(asked.unwrap_or(selection.main), is_taken)?;
                if let Some(asked) = asked.filter(|&asked| asked != pid) {
                    return Err(Error::PidInUse(asked));
                }
                (found.ok_or(Error::NoProgramMap)?, pid)
            }
        };
        let output = Pmt { streams: Vec::new(), ..input.clone() };
        self.plan =
            Some(Plan { selection, format, input, output, version: 0, audio_pid, video_pid: None });
        self.revise()
    }

    /// Works out the output's map again.
    fn revise(&mut self) -> Result<(), Error> {
        let Some(plan) = &mut self.plan else { return Ok(()) };
        if let Some(input) = map_of(&self.demux, plan.selection) {
            plan.input = input;
        }
        let (input, selection) = (&plan.input, plan.selection);
        plan.video_pid = plan.video_pid.filter(|&pid| tables::uses(input, pid));
        let output = match &self.edit {
            Edit::Replace(listing) => {
                let program = edit::program(input, selection);
                let is_kept = |pid| tables::uses(input, pid) && program.stream(pid).is_none();
                plan.audio_pid = tables::free_pid(plan.audio_pid, is_kept)?;
                let (stream_type, descriptor) = listing.clone().unwrap_or_default();
                let descriptors = Vec::from_iter(descriptor);
                let mix = PmtStream { stream_type, pid: plan.audio_pid, descriptors };
                edit::replaced(input, selection, mix)
            }
            Edit::Add(_) if tables::uses(input, plan.audio_pid) => {
                return Err(Error::PidInUse(plan.audio_pid));
            }
            Edit::Add(addition) => addition.apply(input, plan.audio_pid, selection, plan.format)?,
        };
        if output != plan.output {
            plan.version = plan.version.wrapping_add(1);
            let mut repeated = Vec::new();
            if let Edit::Replace(_) = self.edit {
                repeated =
                    [tables::pat(&output, plan.version), tables::pmt(&output, plan.version)?]
                        .concat();
            }
            let listing = Listing { pid: plan.audio_pid, tables: repeated };
            self.backlog.push(Item::Listing(Arc::new(listing)));
            plan.output = output;
        }
        Ok(())
    }

    pub fn push(&mut self, packet: Packet) -> Result<(), Error> {
        if changes_tables(&mut self.demux, packet) {
            self.revise()?;
        }
        self.note_time(packet);
        let (Some(plan), pid) = (&self.plan, packet.pid()) else { return Ok(()) };
        let is_kept = match self.edit {
            // Of a PID whose payload is replaced, the clock alone is kept.
            Edit::Replace(_)
                if pid == plan.input.pcr_pid
                    && [plan.audio_pid, plan.output.pid].contains(&plan.output.pcr_pid) =>
            {
                if let Some(bytes) = packets::pcr_alone(packet, plan.output.pcr_pid) {
                    self.backlog.push(Item::Made(bytes));
                }
                false
            }
            Edit::Replace(_) => {
                let is_ours = [plan.audio_pid, plan.output.pid, Pid::PAT, Pid::NULL].contains(&pid);
                tables::uses(&plan.output, pid) && !is_ours
            }
            // A PES packet or a table there is another stream; anything else is a damaged header.
            Edit::Add(_) if pid == plan.audio_pid => match packet.payload() {
                Some([0, ..]) if packet.payload_unit_start() && !packet.transport_error() => {
                    return Err(Error::PidInUse(pid));
                }
                _ => false,
            },
            Edit::Add(_) if pid == plan.input.pid => return self.rewrite_map(packet),
            Edit::Add(_) => true,
        };
        if is_kept {
            self.backlog.push(Item::Kept(*packet.0));
        }
        Ok(())
    }

    /// Sends our map wherever the stream sent its own, and the PID's other sections as they were.
    fn rewrite_map(&mut self, packet: Packet) -> Result<(), Error> {
        let Some(Plan { output, version, .. }) = &self.plan else { return Ok(()) };
        let [high, low] = output.program_number.to_be_bytes();
        let mut made = vec![Ok(Vec::from_iter(packets::pcr_alone(packet, output.pid)))];
        self.sections.push(packet, &mut Faults::default(), |section| {
            made.push(match section[0] == 0x02 && section[3..5] == [high, low] {
                true => tables::pmt(output, *version),
                false => Ok(packets::section_packets(output.pid, section)),
            });
        });
        for packets in made {
            packets?.into_iter().for_each(|bytes| self.backlog.push(Item::Made(bytes)));
        }
        Ok(())
    }

    fn note_time(&mut self, packet: Packet) {
        let (Some(plan), pid) = (&mut self.plan, packet.pid()) else { return };
        let pcr = packet.pcr().filter(|_| pid == plan.input.pcr_pid);
        let mut time = pcr.and_then(|pcr| self.clock.at_pcr(pcr));
        match Stamps::of(packet) {
            Some(stamps) if pid == plan.selection.main => {
                time = self.clock.at_audio(stamps.pts, plan.input.pcr_pid != Pid::NULL).or(time);
            }
            Some(Stamps { is_video: true, pts, .. })
                if tables::uses(&plan.input, pid) && *plan.video_pid.get_or_insert(pid) == pid =>
            {
                self.pictures.note(pts, packet.random_access());
            }
            _ => {}
        }
        if time.is_some() {
            self.backlog.close(time);
        }
    }
}

fn changes_tables(demux: &mut Demux, packet: Packet) -> bool {
    demux.push(packet, &mut Faults::default());
    let items = std::iter::from_fn(|| demux.poll());
    items.filter(|item| matches!(item, demux::Item::TablesChanged)).count() > 0
}

/// The map of the programme that is played, or of the one that has taken over its audio.
fn map_of(demux: &Demux, selection: Selection) -> Option<Pmt> {
    let maps = demux.tables().pmts();
    let by_number = maps.iter().find(|map| map.program_number == selection.program);
    let by_audio = || maps.iter().find(|map| map.streams.iter().any(|it| it.pid == selection.main));
    by_number.or_else(by_audio).map(|&map| map.clone())
}

/// A map for audio that no table lists.
fn unlisted(selection: Selection) -> Result<Pmt, Error> {
    Ok(Pmt {
        program_number: 1,
        pid: tables::free_pid(Pid::from_bytes(0x10, 0), |pid| pid == selection.main)?,
        pcr_pid: selection.main,
        descriptors: Vec::new(),
        streams: vec![PmtStream { stream_type: 0, pid: selection.main, descriptors: Vec::new() }],
    })
}
