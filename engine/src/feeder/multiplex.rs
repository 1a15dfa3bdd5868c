//! The transport stream way in, and what it tells the controls.

use crate::codec::Codec;
use crate::config::Config;
use crate::error::Error;
use crate::event::Event;
use crate::intake::{Arrival, Catalogue, Intake, Routed, Tuner};
use crate::link::{Board, Locked};
use crate::signalling::{Choice, Emergency};
use crate::time::Flicks;

/// Tables repeat at least twice a second (ETSI TR 101 290), so even live input waits this long.
const LEAST_PATIENCE: Flicks = Flicks::from_millis(1000);

/// Takes what the tuner passed on, and whether the associated stream promises control data.
pub(super) type Route<'a> = dyn FnMut(&mut Vec<Routed>, bool) + 'a;

pub(super) struct Multiplex {
    intake: Intake,
    follower: Follower,
}

/// Follows the catalogue.
struct Follower {
    tuner: Tuner,
    board: Locked<Board>,
    promises_control: bool,
    emergency: Option<Emergency>,
}

impl Multiplex {
    pub fn new(config: &Config, board: Locked<Board>) -> Box<Self> {
        let tuner = Tuner::new(board.lock().settings.choice, config.external_decoding);
        Box::new(Self {
            intake: Intake::new(Flicks::from_duration(config.max_wait).max(LEAST_PATIENCE)),
            follower: Follower { tuner, board, promises_control: false, emergency: None },
        })
    }

    pub fn push(&mut self, bytes: &[u8], route: &mut Route) {
        self.intake.push(bytes, |catalogue, arrival| self.follower.take(catalogue, arrival, route));
        self.follower.board.lock().faults += std::mem::take(&mut self.intake.faults);
    }

    pub fn finish(&mut self, route: &mut Route) {
        self.intake.finish(|catalogue, arrival| self.follower.take(catalogue, arrival, route));
        self.follower.board.lock().faults += std::mem::take(&mut self.intake.faults);
    }

    pub fn choose(&mut self, choice: Choice, route: &mut Route) {
        if self.follower.tuner.choose(choice) {
            self.follower.take(self.intake.catalogue(), Arrival::Programs, route);
        }
    }

    pub fn restart(&mut self) {
        self.intake.restart();
        self.follower.tuner.restart();
    }

    /// Takes back all that the controls were told.
    pub fn withdraw(self) {
        let mut board = self.follower.board.lock();
        (board.selection, board.formats) = (None, [None; 2]);
        if !std::mem::take(&mut board.programs).is_empty() {
            board.post(Event::ServicesChanged);
        }
        if self.follower.emergency.is_some() {
            board.post(Event::EmergencyEnded);
        }
    }

    /// Why nothing plays. `refused` is a coding that the decoder turned down.
    pub fn refusal(&self, refused: Option<Codec>) -> Error {
        let tuner = &self.follower.tuner;
        match (tuner.selection(), refused) {
            (None, _) => self.intake.refusal(tuner.choice()),
            (Some(selection), None) => Error::NoAudio { listed: vec![selection.main] },
            (Some(selection), Some(codec)) => {
                Error::not_decoded(selection.main, codec, self.intake.catalogue().programs())
            }
        }
    }
}

impl Follower {
    fn take(&mut self, catalogue: &Catalogue, arrival: Arrival, route: &mut Route) {
        match arrival {
            Arrival::Unit(pid, unit) => self.tuner.route(pid, unit, catalogue),
            Arrival::Programs => {
                self.tuner.reconsider(catalogue);
                self.publish(catalogue);
            }
        }
        if !self.tuner.routed.is_empty() {
            route(&mut self.tuner.routed, self.promises_control);
        }
    }

    fn publish(&mut self, catalogue: &Catalogue) {
        let (programs, selection) = (self.tuner.programs(catalogue), self.tuner.selection());
        let mut board = self.board.lock();
        if board.programs != programs {
            board.programs = programs.to_vec();
            board.post(Event::ServicesChanged);
        }
        if let Some(new) = selection.filter(|_| board.selection != selection) {
            board.selection = selection;
            board.post(Event::SelectionChanged(new));
        }
        // Emergency information matters even in a programme whose audio cannot be played.
        let number = selection.map(|selection| selection.program).or(self.tuner.choice().program);
        let program = programs.iter().find(|it| number.is_none_or(|number| it.number == number));
        let associated = || program?.stream(selection?.associated?);
        self.promises_control = associated().is_some_and(|stream| stream.promises_control);
        let emergency = program.and_then(|program| program.emergency.clone());
        if emergency != self.emergency {
            board.post(emergency.clone().map_or(Event::EmergencyEnded, Event::EmergencyStarted));
            self.emergency = emergency;
        }
    }
}
