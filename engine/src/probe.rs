//! Looks at a multiplex without playing it.

use std::collections::BTreeMap;

use rxmix_codecs::AccessUnit;

use crate::model::{Activity, Choice, Error, Flicks, Format, Program, Selection, StreamId};
use crate::pipeline::Identifier;
use crate::select::{Rules, StreamSelector, refusal};
use crate::ts::{TsOutput, TsReader};

/// How long a listed stream is waited for, and how long one is given to decode.
const TIMEOUT: Flicks = Flicks::from_millis(3500);
const LONGEST_LOOK: Flicks = Flicks::from_millis(12_000);
/// Decoders at work at one time. Each takes some hundreds of kilobytes.
const MAX_DECODERS: usize = 64;

/// Finds the programmes and services at the start of a transport stream.
pub struct Probe {
    reader: TsReader,
    selector: StreamSelector,
    /// How much audio the multiplex has brought.
    elapsed: Flicks,
    identifying: BTreeMap<StreamId, Identifier>,
    formats: BTreeMap<StreamId, Format>,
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
        Self {
            reader: TsReader::new(TIMEOUT),
            selector: StreamSelector::new(choice, false),
            elapsed: Flicks::ZERO,
            identifying: BTreeMap::new(),
            formats: BTreeMap::new(),
        }
    }

    /// Takes transport stream bytes, cut anywhere.
    pub fn feed(&mut self, bytes: &[u8]) {
        for slice in bytes.chunks(TsReader::SLICE) {
            self.reader.push(slice);
            self.read();
        }
    }

    /// Whether more input would add nothing, short of a change in the tables.
    pub fn is_complete(&self) -> bool {
        let offer = self.selector.offer();
        let mut streams = offer.programs.iter().flat_map(|program| &program.streams);
        let all_known = streams.all(|stream| match stream.activity {
            Activity::Awaited => false,
            Activity::Active if stream.codec.is_decoded() => {
                self.formats.contains_key(&stream.id())
            }
            _ => true,
        });
        // Waiting out the timeout lets late control data show an unlabelled description.
        self.elapsed >= LONGEST_LOOK
            || (self.elapsed >= TIMEOUT && all_known && offer.first_awaited.is_none())
    }

    /// Ends the input.
    ///
    /// # Errors
    /// [`Error::Empty`] or [`Error::NotTransportStream`].
    pub fn finish(mut self) -> Result<Survey, Error> {
        self.reader.finish();
        self.read();
        let packet_size = self.reader.packet_size()?;
        let selector = &self.selector;
        let mut programs = selector.programs().to_vec();
        for stream in programs.iter_mut().flat_map(|program| &mut program.streams) {
            let unsure = || self.identifying.get(&stream.id())?.format;
            stream.format = self.formats.get(&stream.id()).copied().or_else(unsure);
            stream.codec = stream.format.and_then(|format| format.codec).unwrap_or(stream.codec);
        }
        let offer = self.reader.offer()?;
        let problem = selector.selection().is_none().then(|| refusal(&offer, selector.choice()));
        let selection = selector.selection().or_else(|| by_tables(&programs, selector.choice()));
        Ok(Survey { packet_size, programs, selection, problem })
    }

    fn read(&mut self) {
        while let Some(output) = self.reader.poll() {
            match output {
                TsOutput::Offer(offer) => self.selector.set_offer(offer),
                TsOutput::Unit(id, unit, now) => {
                    self.elapsed = now;
                    self.identify(id, &unit);
                }
            }
        }
    }

    fn identify(&mut self, id: StreamId, unit: &AccessUnit) {
        let has_room = self.identifying.len() < MAX_DECODERS || self.identifying.contains_key(&id);
        if unit.codec.is_decoded() && !self.formats.contains_key(&id) && has_room {
            let identifier = self.identifying.entry(id).or_default();
            if identifier.examine(unit).is_ok() && identifier.is_sure {
                self.formats.extend(identifier.format.map(|format| (id, format)));
                self.identifying.remove(&id);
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
    Rules { choice, external_decoding: false, playing: None, last_resort: true }.select(&hoped)
}
