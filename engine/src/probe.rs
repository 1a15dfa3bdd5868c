//! Looks at a multiplex without playing it.

use std::collections::BTreeMap;

use crate::error::Error;
use crate::intake::{Arrival, Catalogue, Identifier, Intake, Tuner};
use crate::signalling::{Activity, Choice, Program, Selection, Selector};
use crate::time::Flicks;
use crate::transport::Pid;

/// How long a listed stream is waited for, and how long one is given to decode.
const PATIENCE: Flicks = Flicks::from_millis(3500);
const LONGEST_LOOK: Flicks = Flicks::from_millis(12_000);
/// Decoders at work at one time. Each takes some hundreds of kilobytes.
const MAX_DECODERS: usize = 64;

/// Finds the programmes and services at the start of a transport stream.
pub struct Probe {
    intake: Intake,
    found: Found,
}

struct Found {
    tuner: Tuner,
    identifying: BTreeMap<Pid, Identifier>,
    formats: BTreeMap<Pid, crate::Format>,
}

/// What a [`Probe`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Survey {
    /// Bytes from one packet to the next: 188, 192 or 204.
    pub packet_size: usize,
    /// The programmes, in the order of the PAT.
    pub programs: Vec<Program>,
    /// What would be played. If the tables list audio that was not sent, what would be if it were.
    pub selection: Option<Selection>,
    /// Why nothing can be played, if nothing can.
    pub problem: Option<Error>,
}

impl Probe {
    /// A probe that also works out what `choice` would play.
    pub fn new(choice: Choice) -> Self {
        let tuner = Tuner::new(choice, false);
        let found = Found { tuner, identifying: BTreeMap::new(), formats: BTreeMap::new() };
        Self { intake: Intake::new(PATIENCE), found }
    }

    /// Takes transport stream bytes, cut anywhere.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.intake.push(bytes, |catalogue, arrival| self.found.take(catalogue, arrival));
    }

    /// Whether more input would add nothing, short of a change in the tables.
    pub fn is_complete(&self) -> bool {
        let catalogue = self.intake.catalogue();
        let mut streams = catalogue.programs().iter().flat_map(|program| &program.streams);
        let all_known = streams.all(|stream| match stream.activity {
            Activity::Awaited => false,
            Activity::Active if stream.codec.is_decoded() => {
                self.found.formats.contains_key(&stream.pid)
            }
            _ => true,
        });
        // Waiting out the patience lets late control data show an unlabelled description.
        let elapsed = catalogue.elapsed();
        elapsed >= LONGEST_LOOK
            || (elapsed >= PATIENCE && all_known && !catalogue.awaits_tables_before(None))
    }

    /// Ends the input.
    ///
    /// # Errors
    /// [`Error::Empty`] or [`Error::NotTransportStream`].
    pub fn finish(mut self) -> Result<Survey, Error> {
        self.intake.finish(|catalogue, arrival| self.found.take(catalogue, arrival));
        let Found { tuner, identifying, formats } = self.found;
        let refusal = self.intake.refusal(tuner.choice());
        let Some(packet_size) = self.intake.packet_spacing() else { return Err(refusal) };
        let mut programs = tuner.programs(self.intake.catalogue()).to_vec();
        for stream in programs.iter_mut().flat_map(|program| &mut program.streams) {
            let unsure = || identifying.get(&stream.pid)?.format();
            stream.format = formats.get(&stream.pid).copied().or_else(unsure);
            stream.codec = stream.format.and_then(|format| format.codec).unwrap_or(stream.codec);
        }
        let problem = Some(refusal).filter(|_| tuner.selection().is_none());
        let selection = tuner.selection().or_else(|| by_tables(&programs, tuner.choice()));
        Ok(Survey { packet_size, programs, selection, problem })
    }
}

impl Found {
    fn take(&mut self, catalogue: &Catalogue, arrival: Arrival) {
        let Arrival::Unit(pid, unit) = arrival else { return self.tuner.reconsider(catalogue) };
        let has_room = self.identifying.len() < MAX_DECODERS || self.identifying.contains_key(&pid);
        if unit.codec().is_decoded() && !self.formats.contains_key(&pid) && has_room {
            let identifier = self.identifying.entry(pid).or_insert_with(Identifier::new);
            if identifier.examine(&unit).is_ok() && identifier.is_sure() {
                self.formats.extend(identifier.format().map(|format| (pid, format)));
                self.identifying.remove(&pid);
            }
        }
    }
}

/// The selection if every silent stream were still to come.
fn by_tables(programs: &[Program], choice: &Choice) -> Option<Selection> {
    let mut hoped = programs.to_vec();
    for stream in hoped.iter_mut().flat_map(|program| &mut program.streams) {
        if stream.activity == Activity::Silent {
            stream.activity = Activity::Awaited;
        }
    }
    Selector { choice, external_decoding: false, playing: None, last_resort: true }.select(&hoped)
}
