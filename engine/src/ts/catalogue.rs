//! What a multiplex holds: the tables' word, corrected by what each PID really carries.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use rxmix_codecs::AccessUnit;

use super::demux::{Demux, Item};
use super::evidence::make_narration;
use super::psi::PmtStream;
use super::signalling::{describe, is_text, unlisted, unlisted_substream};
use super::source::Source;
use crate::model::{Activity, AudioStream, Codec, Flicks, Offer, Pid, Program, StreamId};

/// How often the services are worked out again, so that one that stays away is seen to be silent.
const REFRESH_INTERVAL: Flicks = Flicks::from_millis(500);

/// What a transport stream has brought, in its order.
pub(crate) enum TsOutput {
    Offer(Offer),
    /// An access unit, with how much audio the multiplex had brought by then.
    Unit(StreamId, AccessUnit, Flicks),
}

#[derive(Default)]
pub(super) struct Catalogue {
    /// Bounded by the PIDs that the demultiplexer follows and the tables list.
    sources: BTreeMap<Pid, Source>,
    /// Every PID that a PMT has listed.
    ever_listed: BTreeSet<Pid>,
    /// The engine has no clock, so time is the most audio that any PID has brought.
    elapsed: Flicks,
    timeout: Flicks,
    tables_changed_at: Flicks,
    /// `None` when a refresh is due at once.
    refreshed_at: Option<Flicks>,
    has_ended: bool,
    pub output: VecDeque<TsOutput>,
}

impl Catalogue {
    pub fn new(timeout: Flicks) -> Self {
        Self { timeout, ..Self::default() }
    }

    pub fn restart(&mut self) {
        self.has_ended = false;
        self.sources.values_mut().for_each(|source| source.framer.restart());
    }

    /// Takes the tables and PES packets that `demux` has completed.
    #[inline]
    pub fn read(&mut self, demux: &mut Demux) {
        while let Some(item) = demux.poll() {
            match item {
                Item::TablesChanged => {
                    self.tables_changed_at = self.elapsed;
                    self.refresh(demux);
                }
                Item::Pes(pid, pes) => {
                    let source = self.sources.entry(pid).or_default();
                    if source.note_unframed(&pes.payload) {
                        self.refreshed_at = None;
                    }
                    let units = source.frame(&pes.payload);
                    self.take_units(pid, units, demux);
                }
            }
        }
    }

    pub fn finish(&mut self, demux: &Demux) {
        let last_units =
            self.sources.iter_mut().map(|(&pid, source)| (pid, source.framer.finish()));
        for (pid, units) in Vec::from_iter(last_units) {
            self.take_units(pid, units, demux);
        }
        self.has_ended = true;
        self.refresh(demux);
    }

    /// What the units show of their stream goes out before they do.
    fn take_units(&mut self, pid: Pid, units: Vec<AccessUnit>, demux: &Demux) {
        let Some(source) = self.sources.get_mut(&pid) else { return };
        for unit in &units {
            if source.note(unit, self.elapsed) {
                self.refreshed_at = None;
            }
            self.elapsed = self.elapsed.max(source.received);
        }
        let mut split = Vec::with_capacity(units.len());
        for unit in units {
            let further = source.splitter.further_substreams(&unit);
            split.push((0, unit));
            split.extend(further);
        }
        if self.refreshed_at.is_none_or(|at| self.elapsed - at >= REFRESH_INTERVAL) {
            self.refresh(demux);
        }
        let now = self.elapsed;
        for (substream, unit) in split {
            self.output.push_back(TsOutput::Unit(StreamId { pid, substream }, unit, now));
        }
    }

    fn refresh(&mut self, demux: &Demux) {
        let now = self.elapsed;
        self.refreshed_at = Some(now);
        // A PID that several programmes share goes by the first.
        let mut entries = BTreeMap::<Pid, &PmtStream>::new();
        for entry in demux.tables().pmts().into_iter().flat_map(|pmt| &pmt.streams) {
            entries.entry(entry.pid).or_insert(entry);
        }
        self.ever_listed.extend(entries.keys());
        for (pid, source) in &mut self.sources {
            entries.get(pid).inspect(|entry| source.follow(entry, now));
        }
        let has_gone = |(pid, source): &(&Pid, &Source)| {
            // A PID that leaves the tables starts afresh: what comes on it next is something else.
            let was_listed = source.listed_at.is_some() || source.is_text;
            (was_listed && !entries.contains_key(pid)) || source.gave_way_to(self.sources.values())
        };
        for pid in Vec::from_iter(self.sources.iter().filter(has_gone).map(|(&pid, _)| pid)) {
            self.sources.remove(&pid);
        }

        let offer = self.offer(demux);
        for program in offer.programs.iter().filter(|program| program.number != 0) {
            for entry in program.streams.iter().filter_map(|stream| entries.get(&stream.pid)) {
                let source = self.sources.entry(entry.pid).or_insert_with(|| Source::new(entry));
                source.list_as_audio(entry, now);
            }
            for other in program.other_streams.iter().filter(|it| is_text(entries[&it.pid])) {
                self.sources.entry(other.pid).and_modify(|source| source.is_text = true);
            }
        }
        self.output.push_back(TsOutput::Offer(offer));
    }

    pub fn offer(&self, demux: &Demux) -> Offer {
        let found = |pid| self.sources.get(&pid)?.codec();
        let tables = demux.tables();
        let mut programs = Vec::from_iter(tables.pmts().into_iter().map(|it| describe(it, found)));
        let is_unlisted = |&pid: &Pid| programs.iter().all(|it| it.stream(pid).is_none());
        let strays = self.sources.keys().copied().filter(is_unlisted);
        let strays = unlisted(strays.filter_map(|pid| Some((pid, found(pid)?))));
        programs.push(strays);
        for program in &mut programs {
            self.add_unlisted_substreams(program);
            program.streams.iter_mut().for_each(|stream| self.correct(stream, demux));
        }
        if let ([program, strays], true) = (&mut programs[..], tables.has_one_program()) {
            self.adopt_strays(program, strays);
        }
        programs.pop_if(|strays| strays.streams.is_empty());
        Offer {
            programs,
            first_awaited: tables.first_missing().filter(|_| self.awaits(self.tables_changed_at)),
            any_scrambled: demux.any_scrambled(),
            elapsed: self.elapsed,
            has_ended: self.has_ended,
        }
    }

    /// A PMT may list one half of a mix and leave out the other. A PID that it has dropped is
    /// meant to be gone, and a stray pair is another programme.
    fn adopt_strays(&self, program: &mut Program, strays: &mut Program) {
        let has_main = |it: &Program| it.streams.iter().any(AudioStream::is_main);
        let lacks_narration = has_main(program) && !has_main(strays);
        let lacks_main = !has_main(program) && program.streams.iter().any(|it| it.receiver_mix);
        if lacks_narration || lacks_main {
            let adopted = strays.streams.extract_if(.., |it| !self.ever_listed.contains(&it.pid));
            program.streams.extend(adopted);
        }
    }

    /// Whether something that was announced at `moment` may still come.
    fn awaits(&self, moment: Flicks) -> bool {
        !self.has_ended && self.elapsed - moment < self.timeout
    }

    fn add_unlisted_substreams(&self, program: &mut Program) {
        let mut at = 0;
        while let Some(stream) = program.streams.get(at) {
            let StreamId { pid, substream } = stream.id();
            let is_sent = |&it: &u8| {
                self.sources
                    .get(&pid)
                    .is_some_and(|source| source.evidence[usize::from(it)].is_some())
            };
            let next = (substream + 1..8).find(is_sent);
            if let Some(substream) =
                next.filter(|&substream| program.find(StreamId { pid, substream }).is_none())
            {
                program.streams.insert(at + 1, unlisted_substream(stream, substream));
            }
            at += 1;
        }
    }

    fn correct(&self, stream: &mut AudioStream, demux: &Demux) {
        let source = self.sources.get(&stream.pid);
        let listed_at = source.and_then(|source| source.listed_at).unwrap_or(self.elapsed);
        let evidence = source.and_then(|source| source.evidence[usize::from(stream.substream)]);
        stream.activity = if let Some(codec) = evidence.map(|evidence| evidence.codec) {
            // Headers cannot show implicit SBR, so a descriptor that claims more is believed.
            let is_refined = matches!(codec, Codec::Aac | Codec::AacLc)
                && matches!(stream.codec, Codec::HeAac | Codec::HeAacV2);
            stream.codec = if is_refined { stream.codec } else { codec };
            Activity::Active
        } else if demux.is_scrambled(stream.pid) {
            Activity::Scrambled
        } else if self.awaits(listed_at) {
            Activity::Awaited
        } else {
            Activity::Silent
        };
        // A PES header speaks for the PID's further substreams if it has any, since the first is
        // then the main.
        let has_further = source.is_some_and(|it| it.evidence[1..].iter().any(Option::is_some));
        let has_control = source.is_some_and(|source| source.has_carried_control)
            && has_further == (stream.substream > 0);
        if has_control {
            stream.promises_control = true;
        }
        match evidence {
            _ if stream.labelled => {}
            _ if has_control => make_narration(stream),
            Some(evidence) => {
                evidence.label(stream, source.is_some_and(|it| it.is_changing(self.elapsed)));
            }
            None => {}
        }
    }
}
