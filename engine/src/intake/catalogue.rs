//! What a multiplex holds: the tables' word, corrected by what each PID really carries.

use std::collections::BTreeMap;

use super::source::Source;
use crate::codec::Codec;
use crate::framing::Unit;
use crate::signalling::{Activity, AudioStream, Carriage, Program, Service, describe, unlisted};
use crate::time::Flicks;
use crate::transport::{Demux, Pid, PmtStream, Tables};
use crate::unit::Payload;

/// How often waiting streams are looked at again.
const REFRESH_INTERVAL: Flicks = Flicks::from_millis(500);

type Entries<'a> = BTreeMap<Pid, &'a PmtStream>;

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
        self.sources.values_mut().for_each(Source::restart);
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
            if source.note(&unit, self.elapsed) {
                self.refreshed_at = None;
            }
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
        // A PID that several programmes share goes by the first.
        let streams = demux.tables().pmts().into_iter().flat_map(|pmt| &pmt.streams);
        let mut entries = Entries::new();
        for entry in streams {
            entries.entry(entry.pid).or_insert(entry);
        }
        self.follow(&entries);
        self.forget_what_has_gone(&entries);
        self.programs = self.describe(demux);
        for program in self.programs.iter().filter(|program| program.number != 0) {
            for AudioStream { pid, carriage, .. } in &program.streams {
                let source =
                    self.sources.entry(*pid).or_insert_with(|| Source::new(carriage.clone()));
                source.listed_as(carriage, self.elapsed);
            }
            for other in program.other_streams.iter().filter(|other| other.is_text) {
                self.sources.entry(other.pid).and_modify(|source| source.is_text = true);
            }
        }
        // For the sources that have just been made.
        self.follow(&entries);
        true
    }

    fn follow(&mut self, entries: &Entries) {
        for (pid, source) in &mut self.sources {
            if let Some(entry) = entries.get(pid) {
                source.follow(entry, self.elapsed);
            }
        }
    }

    fn forget_what_has_gone(&mut self, entries: &Entries) {
        let gone = self.sources.iter().filter(|(pid, source)| {
            // A PID that leaves the tables starts afresh: what comes on it next is something else.
            ((source.listed_at.is_some() || source.is_text) && !entries.contains_key(pid))
                || source.gave_way_to(self.sources.values())
        });
        for pid in Vec::from_iter(gone.map(|(&pid, _)| pid)) {
            self.sources.remove(&pid);
        }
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
