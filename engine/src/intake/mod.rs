//! From the bytes of a multiplex to the access units of the chosen services.

mod catalogue;
mod identify;
mod source;
mod tuner;

pub(crate) use catalogue::Catalogue;
pub(crate) use identify::Identifier;
pub(crate) use tuner::{Routed, Switch, Tuner};

use crate::error::Error;
use crate::faults::Faults;
use crate::framing::Unit;
use crate::signalling::{Choice, refusal};
use crate::time::Flicks;
use crate::transport::{Demux, Item, PacketSync, Pid};

/// What the stream has just brought.
pub(crate) enum Arrival {
    /// The catalogue has been brought up to date.
    Programs,
    Unit(Pid, Unit),
}

/// Demultiplexes and frames all the audio of a multiplex, and keeps its catalogue.
pub(crate) struct Intake {
    sync: PacketSync,
    stages: Stages,
    /// The packet spacing last seen, which outlasts a restart.
    spacing: Option<usize>,
    is_empty: bool,
    pub faults: Faults,
}

struct Stages {
    demux: Demux,
    catalogue: Catalogue,
    items: Vec<Item>,
    units: Vec<(Pid, Unit)>,
}

impl Intake {
    /// `patience` is how much other audio may pass before a listed stream counts as silent.
    pub fn new(patience: Flicks) -> Self {
        let stages = Stages {
            demux: Demux::new(),
            catalogue: Catalogue::new(patience),
            items: Vec::new(),
            units: Vec::new(),
        };
        let faults = Faults::default();
        Self { sync: PacketSync::new(), stages, spacing: None, is_empty: true, faults }
    }

    pub fn catalogue(&self) -> &Catalogue {
        &self.stages.catalogue
    }

    pub fn packet_spacing(&self) -> Option<usize> {
        self.sync.spacing().or(self.spacing)
    }

    pub fn push(&mut self, bytes: &[u8], mut each: impl FnMut(&Catalogue, Arrival)) {
        self.is_empty &= bytes.is_empty();
        let mut faults = Faults::default();
        let stages = &mut self.stages;
        self.sync.push(bytes, &mut self.faults, |packet| {
            stages.demux.push(packet, &mut faults, |item| stages.items.push(item));
            if !stages.items.is_empty() {
                stages.pass_on(&mut each);
            }
        });
        self.faults += faults;
    }

    /// Ends the input. Whatever has not come by now is silent.
    pub fn finish(&mut self, mut each: impl FnMut(&Catalogue, Arrival)) {
        let mut faults = Faults::default();
        let stages = &mut self.stages;
        self.sync.finish(&mut self.faults, |packet| {
            stages.demux.push(packet, &mut faults, |item| stages.items.push(item));
        });
        stages.demux.finish(&mut faults, |item| stages.items.push(item));
        self.faults += faults;
        stages.pass_on(&mut each);
        stages.catalogue.finish(&mut stages.units);
        stages.announce(&mut each);
        stages.catalogue.give_up_waiting();
        stages.announce(&mut each);
    }

    /// The next bytes come from elsewhere in the same multiplex.
    pub fn restart(&mut self) {
        self.spacing = self.packet_spacing();
        self.sync = PacketSync::after_seek();
        self.stages.demux.restart();
        self.stages.catalogue.restart();
    }

    /// Why there would be nothing to play if the input ended here.
    pub fn refusal(&self, choice: &Choice) -> Error {
        if self.is_empty {
            return Error::Empty;
        }
        if self.packet_spacing().is_none() {
            return Error::NotTransportStream;
        }
        let Stages { demux, catalogue, .. } = &self.stages;
        match refusal(&catalogue.describe(demux), choice) {
            Error::NoAudio { listed } if listed.is_empty() && demux.any_scrambled() => {
                Error::Scrambled
            }
            error => error,
        }
    }
}

impl Stages {
    fn pass_on(&mut self, each: &mut impl FnMut(&Catalogue, Arrival)) {
        let mut items = std::mem::take(&mut self.items);
        for item in items.drain(..) {
            match item {
                Item::TablesChanged => self.catalogue.tables_changed(),
                Item::Pes(pid, pes) => self.catalogue.frame(pid, &pes.payload, &mut self.units),
            }
            self.announce(each);
        }
        self.items = items;
    }

    fn announce(&mut self, each: &mut impl FnMut(&Catalogue, Arrival)) {
        if self.catalogue.refresh(&self.demux) {
            each(&self.catalogue, Arrival::Programs);
        }
        for (pid, unit) in self.units.drain(..) {
            each(&self.catalogue, Arrival::Unit(pid, unit));
        }
    }
}
