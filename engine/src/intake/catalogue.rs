//! What a multiplex holds: the tables' word, corrected by what each PID really carries.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::codec::Codec;
use crate::framing::{AudioConfig, Framer, Framing, Unit};
use crate::signalling::{Activity, AudioStream, Carriage, Program, Service, describe, unlisted};
use crate::time::Flicks;
use crate::transport::{Demux, Pid, Tables};
use crate::unit::{ControlField, Payload};

/// How often waiting streams are looked at again.
const REFRESH_INTERVAL: Flicks = Flicks::from_millis(500);
/// How far a PID's count may trail the others', so that one that pauses soon leads again.
const MAX_TRAIL: Flicks = Flicks::from_millis(1000);

pub(crate) struct Catalogue {
    /// Ends with programme 0 if any audio is unlisted.
    programs: Vec<Program>,
    tables: Tables,
    /// Bounded by the PIDs that the demultiplexer follows and the tables list.
    sources: BTreeMap<Pid, Source>,
    /// The core has no clock, so time is the most audio that any PID has brought.
    elapsed: Flicks,
    patience: Flicks,
    tables_changed_at: Flicks,
    refreshed_at: Option<Flicks>,
    has_ended: bool,
    scratch: Vec<Unit>,
}

struct Source {
    framer: Framer,
    carriage: Carriage,
    /// When the tables first listed it as audio.
    listed_at: Option<Flicks>,
    /// The tables call it subtitles or teletext, which share audio's stream_id.
    is_text: bool,
    received: Flicks,
    /// What its access units have turned out to be.
    codec: Option<Codec>,
    has_carried_control: bool,
}

impl Source {
    fn new(carriage: Carriage) -> Self {
        Self {
            framer: Framer::new(framing_hint(&carriage)),
            carriage,
            listed_at: None,
            is_text: false,
            received: Flicks::ZERO,
            codec: None,
            has_carried_control: false,
        }
    }

    fn listed_as(&mut self, carriage: &Carriage, now: Flicks) {
        self.listed_at.get_or_insert(now);
        if self.carriage != *carriage {
            // A framer finds any other wrapping by itself, and may hold part of a frame.
            if matches!(carriage, Carriage::Raw(_)) || matches!(self.carriage, Carriage::Raw(_)) {
                self.framer = Framer::new(framing_hint(carriage));
            }
            self.carriage = carriage.clone();
        }
    }
}

fn framing_hint(carriage: &Carriage) -> Option<Framing> {
    Some(match carriage {
        Carriage::Unstated => return None,
        Carriage::Loas => Framing::Loas,
        Carriage::Adts => Framing::Adts,
        Carriage::MpegAudio => Framing::MpegAudio,
        Carriage::S302m => Framing::S302m,
        Carriage::Ac3 => Framing::Ac3,
        Carriage::Ac4 => Framing::Ac4,
        Carriage::Mhas => Framing::Mhas,
        Carriage::Raw(config) => Framing::Raw(Arc::new(AudioConfig::parse(config)?)),
    })
}

impl Catalogue {
    pub fn new(patience: Flicks) -> Self {
        Self {
            programs: Vec::new(),
            tables: Tables::default(),
            sources: BTreeMap::new(),
            elapsed: Flicks::ZERO,
            patience,
            tables_changed_at: Flicks::ZERO,
            refreshed_at: None,
            has_ended: false,
            scratch: Vec::new(),
        }
    }

    pub fn programs(&self) -> &[Program] {
        &self.programs
    }

    pub fn elapsed(&self) -> Flicks {
        self.elapsed
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Whether a table that could put another programme before `number` may still come.
    pub fn awaits_tables_before(&self, number: Option<u16>) -> bool {
        self.is_recent(self.tables_changed_at) && self.tables.incomplete_before(number)
    }

    fn is_recent(&self, moment: Flicks) -> bool {
        !self.has_ended && self.elapsed - moment < self.patience
    }

    pub(super) fn tables_changed(&mut self) {
        self.tables_changed_at = self.elapsed;
        self.refreshed_at = None;
    }

    pub(super) fn restart(&mut self) {
        self.has_ended = false;
        for source in self.sources.values_mut() {
            let found = source.framer.framing().cloned();
            source.framer = Framer::new(found.or_else(|| framing_hint(&source.carriage)));
        }
    }

    pub(super) fn frame(&mut self, pid: Pid, payload: &Payload, units: &mut Vec<(Pid, Unit)>) {
        let source = self.sources.entry(pid).or_insert_with(|| Source::new(Carriage::Unstated));
        if !source.is_text {
            source.framer.push(payload, &mut self.scratch);
            self.note_units(pid, units);
        }
    }

    pub(super) fn finish(&mut self, units: &mut Vec<(Pid, Unit)>) {
        for pid in Vec::from_iter(self.sources.keys().copied()) {
            self.sources.entry(pid).and_modify(|source| source.framer.finish(&mut self.scratch));
            self.note_units(pid, units);
        }
    }

    pub(super) fn give_up_waiting(&mut self) {
        self.has_ended = true;
        self.refreshed_at = None;
    }

    fn note_units(&mut self, pid: Pid, units: &mut Vec<(Pid, Unit)>) {
        let Some(source) = self.sources.get_mut(&pid) else { return };
        for unit in self.scratch.drain(..) {
            let first_control =
                !source.has_carried_control && matches!(unit.stamp.control, ControlField::Valid(_));
            if source.codec.replace(unit.codec()) != Some(unit.codec()) || first_control {
                source.has_carried_control |= first_control;
                self.refreshed_at = None;
            }
            source.received = source.received.max(self.elapsed - MAX_TRAIL) + unit.duration;
            self.elapsed = self.elapsed.max(source.received);
            units.push((pid, unit));
        }
    }

    /// Works the programmes out again if that is due, and says whether it did.
    pub(super) fn refresh(&mut self, demux: &Demux) -> bool {
        if self.refreshed_at.is_some_and(|at| self.elapsed - at < REFRESH_INTERVAL) {
            return false;
        }
        self.refreshed_at = Some(self.elapsed);
        self.tables = demux.tables().clone();
        // A PID that leaves the tables starts afresh: whatever comes on it next is something else.
        let pmts = self.tables.pmts();
        let is_listed = |pid| pmts.iter().flat_map(|pmt| &pmt.streams).any(|it| it.pid == pid);
        self.sources.retain(|&pid, source| {
            (source.listed_at.is_none() && !source.is_text) || is_listed(pid)
        });
        self.programs = self.describe(demux);
        for program in self.programs.iter().filter(|program| program.number != 0) {
            for AudioStream { pid, carriage, .. } in &program.streams {
                let source =
                    self.sources.entry(*pid).or_insert_with(|| Source::new(carriage.clone()));
                source.listed_as(carriage, self.elapsed);
                source.is_text = false;
            }
            for other in program.other_streams.iter().filter(|other| other.is_text) {
                self.sources.entry(other.pid).and_modify(|source| source.is_text = true);
            }
        }
        true
    }

    pub(super) fn describe(&self, demux: &Demux) -> Vec<Program> {
        let found = |pid| self.sources.get(&pid)?.codec;
        let mut programs: Vec<_> =
            demux.tables().pmts().into_iter().map(|pmt| describe(pmt, found)).collect();
        let is_unlisted = |&pid: &Pid| programs.iter().all(|it| it.stream(pid).is_none());
        let strays = self.sources.keys().copied().filter(is_unlisted);
        let strays = unlisted(strays.filter_map(|pid| Some((pid, found(pid)?))));
        if !strays.streams.is_empty() {
            programs.push(strays);
        }
        for stream in programs.iter_mut().flat_map(|program| &mut program.streams) {
            self.correct(stream, demux);
        }
        programs
    }

    fn correct(&self, stream: &mut AudioStream, demux: &Demux) {
        let source = self.sources.get(&stream.pid);
        let listed_at = source.and_then(|source| source.listed_at).unwrap_or(self.elapsed);
        stream.activity = if let Some(codec) = source.and_then(|source| source.codec) {
            // Headers cannot show implicit SBR, so a descriptor that claims more is believed.
            let is_refined = matches!(codec, Codec::Aac | Codec::AacLc)
                && matches!(stream.codec, Codec::HeAac | Codec::HeAacV2);
            stream.codec = if is_refined { stream.codec } else { codec };
            Activity::Active
        } else if demux.is_scrambled(stream.pid) {
            Activity::Scrambled
        } else if self.is_recent(listed_at) {
            Activity::Awaited
        } else {
            Activity::Silent
        };
        if source.is_some_and(|source| source.has_carried_control) {
            stream.promises_control = true;
            if !stream.labelled {
                stream.receiver_mix = true;
                if stream.is_main() {
                    stream.service = Service::VisuallyImpaired;
                }
            }
        }
    }
}
