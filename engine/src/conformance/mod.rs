//! Checks a transport stream against the clauses of SCTE 193-1, SCTE 193-2, SCTE 243-1,
//! SMPTE 302M and ETSI TS 102 366 that can be seen in it. No audio is decoded.

mod aac;
mod ac3;
mod aes3;
mod buffer;
mod carrier;
mod control;
mod descriptors;
mod listing;
mod log;
mod preselections;
mod random_access;
mod rules;
mod stream;

use std::collections::BTreeMap;

use self::listing::Listing;
pub use self::listing::Standard;
pub use self::log::Finding;
use self::log::Log;
pub use self::rules::Severity;
use self::stream::StreamCheck;
use crate::model::{Choice, Error, Faults, Flicks, Pid, Pts};
use crate::select::{goes_with, refusal};
use crate::ts::demux::{Demux, Item};
use crate::ts::packet::Packet;
use crate::ts::pes::Pes;
use crate::ts::psi::Pmt;
use crate::ts::signalling::describe;
use crate::ts::sync::PacketSync;
use crate::ts::{TsOutput, TsReader};

/// A larger step in the time stamps is a splice, across which time stands still.
const LONGEST_STEP: Flicks = Flicks::from_millis(15_000);

/// Checks a stream as it is fed, in bounded memory.
pub struct Checker {
    sync: PacketSync,
    faults: Faults,
    multiplex: Multiplex,
    /// Looks for any audio at all, and is dropped when it finds some.
    audio_finder: Option<TsReader>,
}

/// What a [`Checker`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// Each audio stream that the tables listed, with what it was held to.
    pub streams: Vec<(Pid, Standard)>,
    /// Those of them that sent no frame that could be read, so that only their tables count.
    pub unread: Vec<Pid>,
    /// What is required first, and then in order of time.
    pub findings: Vec<Finding>,
}

struct Multiplex {
    demux: Demux,
    /// The programme maps as they were last checked.
    pmts: Vec<Pmt>,
    streams: BTreeMap<Pid, StreamCheck>,
    /// For each programme, the last PTS and its time from the start.
    clocks: BTreeMap<u16, (Pts, Flicks)>,
    log: Log,
}

impl Default for Checker {
    fn default() -> Self {
        Self::new()
    }
}

impl Checker {
    /// A checker for one stream.
    pub fn new() -> Self {
        let (pmts, streams, clocks, log) = Default::default();
        Self {
            sync: PacketSync::new(),
            faults: Faults::default(),
            multiplex: Multiplex { demux: Demux::new(), pmts, streams, clocks, log },
            audio_finder: Some(TsReader::new(Flicks::ZERO)),
        }
    }

    /// Takes transport stream bytes, cut anywhere.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.sync.push(bytes, &mut self.faults, |packet| self.multiplex.push(packet));
        for slice in bytes.chunks(TsReader::SLICE) {
            self.look_for_audio(|reader| reader.push(slice));
        }
    }

    /// Ends the input.
    ///
    /// # Errors
    /// If there was nothing to check: no transport stream, or neither audio nor tables that list any.
    pub fn finish(mut self) -> Result<Verdict, Error> {
        self.sync.finish(&mut self.faults, |packet| self.multiplex.push(packet));
        self.look_for_audio(TsReader::finish);
        let Multiplex { streams, log, .. } = self.multiplex.finish();
        let offer = self.audio_finder.map(|reader| reader.offer()).transpose()?;
        match offer.map(|offer| refusal(&offer, &Choice::default())) {
            Some(Error::Scrambled) => return Err(Error::Scrambled),
            Some(error) if streams.is_empty() => return Err(error),
            _ => {}
        }
        let unread = streams.iter().filter(|(_, it)| !it.has_frames).map(|(&pid, _)| pid).collect();
        let streams = streams.iter().map(|(&pid, it)| (pid, it.listing.standard)).collect();
        Ok(Verdict { streams, unread, findings: log.into_findings() })
    }

    fn look_for_audio(&mut self, step: impl FnOnce(&mut TsReader)) {
        self.audio_finder.take_if(|reader| {
            step(reader);
            std::iter::from_fn(|| reader.poll()).any(|output| matches!(output, TsOutput::Unit(..)))
        });
    }
}

impl Multiplex {
    fn push(&mut self, packet: Packet) {
        let pid = packet.pid();
        if let Some(pcr) = packet.pcr() {
            for stream in self.streams.values_mut().filter(|it| it.listing.pcr_pid == pid) {
                stream.clock_reaches(pcr, &mut self.log);
            }
        }
        if let Some(pts) = picture_time(packet) {
            let streams = self.streams.values_mut();
            streams.filter(|it| it.listing.video == Some(pid)).for_each(|it| it.picture_at(pts));
        }
        self.demux.push(packet, &mut Faults::default());
        self.read();
    }

    fn finish(mut self) -> Self {
        self.demux.finish(&mut Faults::default());
        self.read();
        self.streams.values_mut().for_each(|stream| stream.finish(&mut self.log));
        self
    }

    fn read(&mut self) {
        while let Some(item) = self.demux.poll() {
            match item {
                Item::Pes(pid, pes) => self.take_pes(pid, pes),
                Item::TablesChanged => {
                    let pmts = Vec::from_iter(self.demux.tables().pmts().into_iter().cloned());
                    let before = std::mem::replace(&mut self.pmts, pmts.clone());
                    pmts.iter()
                        .filter(|pmt| !before.contains(pmt))
                        .for_each(|pmt| self.take_map(pmt));
                }
            }
        }
    }

    fn take_map(&mut self, pmt: &Pmt) {
        let time = self.clocks.get(&pmt.program_number).map_or(Flicks::ZERO, |clock| clock.1);
        // A stream that is not listed as audio may yet turn out to be 302M or AAC.
        let program = describe(pmt, |_| None);
        descriptors::check(pmt, &mut self.log, time);
        preselections::check(pmt, &mut self.log, time);
        for entry in &pmt.streams {
            let service = program.stream(entry.pid);
            let mains = program.streams.iter().filter(|main| {
                let is_partner = |it: &_| main.is_main() && goes_with(&program, main, it);
                service.filter(|it| it.receiver_mix && !it.is_main()).is_some_and(is_partner)
            });
            let listing = Listing::new(pmt, entry, service, mains.map(|it| it.pid).collect());
            match self.streams.get_mut(&entry.pid) {
                Some(stream) => stream.relist(listing),
                None if service.is_some() => {
                    drop(self.streams.insert(entry.pid, StreamCheck::new(listing)))
                }
                None => {}
            }
        }
    }

    fn take_pes(&mut self, pid: Pid, pes: Pes) {
        if !self.streams.contains_key(&pid) {
            self.streams.extend(self.unannounced(pid, &pes).map(|it| (pid, StreamCheck::new(it))));
        }
        let Some(listing) = self.streams.get(&pid).map(|stream| &stream.listing) else { return };
        let main_channels =
            listing.mains.iter().filter_map(|main| self.streams.get(main)?.channels).min();
        let main_codings =
            Vec::from_iter(listing.mains.iter().filter_map(|main| self.streams.get(main)?.coding));
        let has_every_main = main_codings.len() == listing.mains.len();
        if let Some(pts) = pes.payload.stamp.pts {
            let (last, time) = self.clocks.entry(listing.program).or_insert((pts, Flicks::ZERO));
            let step = Flicks::from_ticks(pts.ticks_since(std::mem::replace(last, pts)));
            *time += if step.abs() <= LONGEST_STEP { step } else { Flicks::ZERO };
        }
        let time = self.clocks.get(&listing.program).map_or(Flicks::ZERO, |clock| clock.1);
        if let Some(stream) = self.streams.get_mut(&pid) {
            stream.take(pes, time, main_channels, &mut self.log);
            if has_every_main {
                stream.check_coding(&main_codings, &mut self.log);
            }
        }
    }

    /// The listing of a stream that the tables call data, if it carries 302M or AAC.
    fn unannounced(&self, pid: Pid, pes: &Pes) -> Option<Listing> {
        let (pmt, entry) = (self.pmts.iter())
            .find_map(|pmt| Some((pmt, pmt.streams.iter().find(|entry| entry.pid == pid)?)))?;
        let bytes = &pes.payload.bytes;
        (aes3::is_packet(bytes) || aac::starts_with_sync_word(bytes))
            .then(|| Listing::new(pmt, entry, None, Vec::new()))
    }
}

/// The PTS of a video PES packet that starts in `packet`.
fn picture_time(packet: Packet) -> Option<Pts> {
    let payload =
        packet.payload().filter(|_| packet.payload_unit_start() && !packet.scrambled())?;
    let is_video = matches!(payload, [0, 0, 1, 0xE0..=0xEF, ..]);
    is_video.then(|| Pes::parse(payload.to_vec()))??.payload.stamp.pts
}
