//! The handle that the input's thread holds.

mod direct;
mod handout;
mod lanes;
mod multiplex;

use std::time::Duration;

pub use direct::{PcmBlock, Push};
pub use handout::AccessUnit;
pub use lanes::Decoder;
pub(crate) use lanes::Lanes;

use self::direct::DirectInput;
use self::handout::Handout;
use self::multiplex::Multiplex;
use crate::config::Config;
use crate::error::Error;
use crate::format::Role;
use crate::framing::Unit;
use crate::intake::Routed;
use crate::link::{Board, Locked};
use crate::signalling::ServiceChoice;
use crate::time::{Flicks, Pts, StreamTime};
use crate::timeline::{Piece, Schedule};
use crate::unit::ControlField;

/// How much is taken between two looks at the room that is left.
const SLICE: usize = 16 * 1024;

/// Takes the input, and demultiplexes and decodes it. It allocates, so keep it off the audio thread.
///
/// There are three ways in, which all reach the same mixer: a transport stream ([`Self::feed`]);
/// PES packets or access units ([`Self::push_pes`], [`Self::push_access_units`]); and decoded audio
/// ([`Self::push_pcm`]). None of them waits: when the mixer has enough ahead of it, they say so.
pub struct Feeder {
    config: Config,
    board: Locked<Board>,
    /// `None` until transport stream bytes are fed.
    multiplex: Option<Box<Multiplex>>,
    direct: [DirectInput; 2],
    handout: Handout,
    schedule: Schedule,
    lanes: Lanes,
    /// Whether the associated service has promised or carried control data.
    expects_control: bool,
    is_finished: bool,
}

impl Feeder {
    pub(crate) fn new(config: &Config, board: Locked<Board>, lanes: Lanes) -> Self {
        let max_wait = Flicks::from_duration(config.max_wait);
        Self {
            config: *config,
            board,
            multiplex: None,
            direct: Default::default(),
            handout: Handout::default(),
            schedule: Schedule::new(lanes.queues(), config.layout, max_wait),
            lanes,
            expects_control: false,
            is_finished: false,
        }
    }

    /// Takes transport stream bytes, cut anywhere, and says how many it took. Fewer than were
    /// given means that it is full: offer the rest again once the mixer has run.
    ///
    /// After [`Self::finish`], bytes are taken and ignored.
    #[must_use = "bytes that were not taken must be fed again"]
    pub fn feed(&mut self, bytes: &[u8]) -> usize {
        if self.is_finished {
            return bytes.len();
        }
        if self.multiplex.is_none() {
            self.multiplex = Some(Multiplex::new(&self.config, self.board.clone()));
            // From here on the tables say whether there is one.
            self.schedule.expects_associated = false;
        }
        self.pump();
        let mut taken = 0;
        for slice in bytes.chunks(SLICE) {
            if self.is_full() || self.handout.is_full() {
                break;
            }
            self.with_multiplex(|multiplex, route| multiplex.push(slice, route));
            self.decode();
            taken += slice.len();
        }
        taken
    }

    /// Takes up new settings, and decodes as much as the mixer has room for. Every way in does
    /// this too; call it while no input comes, and after [`Self::finish`] until the mixer has
    /// finished.
    pub fn pump(&mut self) {
        let choice = self.board.lock().settings.choice;
        if self.multiplex.is_none() {
            self.schedule.expects_associated = choice.service != ServiceChoice::None;
        } else if !self.is_finished {
            self.with_multiplex(|multiplex, route| multiplex.choose(choice, route));
        }
        self.decode();
    }

    /// For live input: stops waiting for the associated service, as far as it takes for the mixer
    /// to have `ready` ahead of it. Call it often, with two or three of the device's periods.
    pub fn top_up(&mut self, ready: Duration) {
        self.schedule.hurry_to(self.lanes.mixed() + Flicks::from_duration(ready));
        self.pump();
    }

    /// The main audio that has been fed and not yet mixed. With live input its trend shows how the
    /// sender's clock runs against the device's.
    pub fn buffered(&self) -> Duration {
        (self.schedule.received() - self.lanes.mixed()).to_duration()
    }

    /// Why there is no sound yet, judging by the input so far; `None` once there is.
    pub fn problem(&self) -> Option<Error> {
        if self.schedule.has_started() {
            return None;
        }
        Some(match &self.multiplex {
            Some(multiplex) => multiplex.refusal(self.schedule.refused_codec()),
            None if self.direct.iter().all(DirectInput::is_unused) => Error::Empty,
            None => Error::NoAudio { listed: Vec::new() },
        })
    }

    /// Ends the coded input but not the stream, so that the last access units can be collected
    /// with [`Self::next_access_unit`] and their PCM pushed before [`Self::finish`].
    pub fn drain(&mut self) {
        self.with_multiplex(|multiplex, route| multiplex.finish(route));
        for role in Role::BOTH {
            for unit in self.direct[role as usize].finish() {
                self.take_unit(role, unit);
            }
        }
        self.handout.settle();
    }

    /// Ends the stream, so that the mixer plays to its last sample.
    ///
    /// # Errors
    /// Why there was nothing to play, if there was nothing.
    pub fn finish(&mut self) -> Result<(), Error> {
        if !self.is_finished {
            self.pump();
            self.drain();
            self.schedule.finish();
            self.is_finished = true;
        }
        self.pump();
        self.problem().map_or(Ok(()), Err)
    }

    /// For a change of channel: forgets the multiplex and all that is buffered. Sound starts again
    /// at the first random access point. The settings and the output's layout stay.
    pub fn flush(&mut self) {
        if let Some(multiplex) = self.multiplex.take() {
            multiplex.withdraw();
        }
        self.expects_control = false;
        self.restart(None);
    }

    /// As [`Self::flush`], for input that goes on from elsewhere in the same multiplex, whose
    /// tables are kept. The output starts exactly at `start` if the input starts before it, by up
    /// to a minute, and otherwise with the first audio.
    pub fn seek(&mut self, start: Option<Pts>) {
        self.multiplex.iter_mut().for_each(|multiplex| multiplex.restart());
        self.restart(start.map(StreamTime::from));
    }

    /// Starts the output `length` later, with holes and splices counted as if it had all been
    /// played. Only the last seconds of what is passed over are decoded.
    ///
    /// Call it before any input, or straight after [`Self::seek`] or [`Self::flush`]. Once there
    /// is main audio it does nothing.
    pub fn skip(&mut self, length: Duration) {
        self.schedule.skip(Flicks::from_duration(length));
    }

    /// How far the main audio that has been fed reaches: the PTS at its end, and its length since
    /// the start or the last seek. With [`Self::skip`], it maps a file without decoding it.
    pub fn reach(&self) -> Option<(Pts, Duration)> {
        self.schedule.reach().map(|(time, length)| (time.to_pts(), length.to_duration()))
    }

    /// The next access unit that this build does not decode, if
    /// [`Config::external_decoding`] is set. Decode it, and return its audio with its role, PTS and
    /// control data through [`Self::push_pcm`]. The feeder is full while 256 are uncollected.
    pub fn next_access_unit(&mut self) -> Option<AccessUnit> {
        self.handout.pop()
    }

    /// Takes over one service's decoding, so that it can run on another thread. The samples are
    /// the same. `None` if it has been taken already.
    pub fn take_decoder(&mut self, role: Role) -> Option<Decoder> {
        self.lanes.take(role)
    }

    fn restart(&mut self, start: Option<StreamTime>) {
        self.direct = Default::default();
        self.handout = Handout::default();
        self.is_finished = false;
        self.schedule.restart(self.lanes.next_epoch(), start);
        self.decode();
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.is_finished
    }

    pub(crate) fn is_full(&self) -> bool {
        self.lanes.have_enough(self.schedule.released())
    }

    fn decode(&mut self) {
        self.schedule.advance();
        self.lanes.run();
        let mut board = self.board.lock();
        board.faults += self.schedule.take_faults();
        board.received = self.schedule.received();
    }

    /// Runs `action` on the multiplex, if there is one, and schedules what it brings.
    fn with_multiplex(&mut self, action: impl FnOnce(&mut Multiplex, &mut multiplex::Route)) {
        let Some(mut multiplex) = self.multiplex.take() else { return };
        action(&mut multiplex, &mut |routed, promises_control| {
            for item in routed.drain(..) {
                match item {
                    Routed::Switch(role, switch) => {
                        self.expects_control &= role == Role::Main;
                        self.handout.switch(role);
                        self.schedule.switch(role, switch);
                    }
                    Routed::Unit(role, unit) => {
                        self.expects_control |= role == Role::Associated && promises_control;
                        self.take_unit(role, unit);
                    }
                }
            }
            self.schedule.advance();
        });
        self.multiplex = Some(multiplex);
    }

    fn take_unit(&mut self, role: Role, unit: Unit) {
        if self.config.external_decoding && !unit.codec().is_decoded() {
            self.handout.push(role, unit);
        } else {
            self.take_piece(role, unit.into());
        }
    }

    fn take_piece(&mut self, role: Role, mut piece: Piece) {
        if role == Role::Associated {
            match piece.stamp.control {
                ControlField::Absent if self.expects_control => {
                    piece.stamp.control = ControlField::Invalid;
                }
                ControlField::Absent => {}
                _ => self.expects_control = true,
            }
        }
        self.schedule.push(role, piece);
    }
}
