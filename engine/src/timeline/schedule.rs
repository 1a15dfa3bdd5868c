//! Decides when main audio has waited long enough, and hands both services to their lanes.

use super::associated::AssociatedTrack;
use super::clock::Clock;
use super::job::{Job, JobQueue, Placed, Task};
use super::main_track::{Entry, MainTrack};
use super::opening::Opening;
use super::piece::{Content, Piece};
use crate::codec::Codec;
use crate::faults::Faults;
use crate::format::Role;
use crate::intake::Switch;
use crate::layout::Layout;
use crate::link::Epoch;
use crate::time::{Flicks, StreamTime};

/// Ten seconds of pieces of a millisecond, should a sender make them so short.
const MAX_WAITING_PIECES: usize = 10_000;
/// What is decoded before the output's start: enough for SBR headers and metadata to come round.
const PRE_ROLL: Flicks = Flicks::from_millis(3000);

pub(crate) struct Schedule {
    /// By role.
    clocks: [Clock; 2],
    queues: [JobQueue; 2],
    /// `None` once the output has started.
    opening: Option<Opening>,
    main: MainTrack,
    associated: AssociatedTrack,
    pub expects_associated: bool,
    max_wait: Flicks,
    output: Option<Layout>,
    epoch: Epoch,
    faults: Faults,
}

impl Schedule {
    pub fn new(queues: [JobQueue; 2], output: Option<Layout>, max_wait: Flicks) -> Self {
        Self {
            clocks: Default::default(),
            queues,
            opening: Some(Opening::new()),
            main: MainTrack::default(),
            associated: AssociatedTrack::default(),
            expects_associated: false,
            max_wait,
            output,
            epoch: Epoch::default(),
            faults: Faults::default(),
        }
    }

    /// Begins a new timeline, at `start` if the audio reaches back that far.
    pub fn restart(&mut self, epoch: Epoch, start: Option<StreamTime>) {
        self.queues.iter().for_each(|queue| queue.lock().clear());
        *self = Self {
            main: MainTrack::starting_at(start),
            expects_associated: self.expects_associated,
            epoch,
            faults: self.faults,
            ..Self::new(self.queues.clone(), self.output, self.max_wait)
        };
    }

    /// Has no effect once there is main audio.
    pub fn skip(&mut self, length: Flicks) {
        self.main.skip = length;
    }

    pub fn reach(&self) -> Option<(StreamTime, Flicks)> {
        self.main.reach()
    }

    pub fn has_started(&self) -> bool {
        self.opening.is_none()
    }

    /// The coding that kept the output from starting, if one did.
    pub fn refused_codec(&self) -> Option<Codec> {
        self.opening.as_ref()?.refused
    }

    /// Where the main audio that has come so far ends.
    pub fn received(&self) -> Flicks {
        self.main.end()
    }

    /// Where the audio that the lanes have been given ends.
    pub fn released(&self) -> Flicks {
        self.main.released
    }

    pub fn take_faults(&mut self) -> Faults {
        std::mem::take(&mut self.faults)
    }

    pub fn switch(&mut self, role: Role, switch: Switch) {
        if switch != Switch::Succession {
            self.settle(role);
            self.clocks[role as usize] = Clock::default();
        }
        match (role, switch) {
            (Role::Main, Switch::Alongside) => self.main.hand_over(),
            (Role::Associated, Switch::Alongside) => self.associated.hand_over(),
            _ => {}
        }
        if role == Role::Associated {
            self.associated.forgive_the_past();
            self.expects_associated = switch != Switch::Stop;
        }
    }

    pub fn push(&mut self, role: Role, piece: Piece) {
        self.clocks[role as usize].push(piece);
        self.collect(role);
    }

    /// Releases the main audio that the associated service has passed, or that has waited too long.
    pub fn advance(&mut self) {
        while let Some(Entry { span, .. }) = self.main.waiting.front() {
            let must_wait = self.expects_associated
                && !self.associated.has_passed(span)
                && self.main.end() - span.end() < self.max_wait
                && self.main.waiting.len() < MAX_WAITING_PIECES;
            if must_wait {
                return;
            }
            self.release_first();
        }
    }

    /// Releases main audio up to `place` without waiting for anything.
    pub fn hurry_to(&mut self, place: Flicks) {
        if !self.has_started() {
            self.settle(Role::Main);
        }
        while self.main.released < place && !self.main.waiting.is_empty() {
            self.release_first();
        }
    }

    pub fn finish(&mut self) {
        Role::BOTH.into_iter().for_each(|role| self.settle(role));
        if let Some(layout) = self.opening.as_ref().and_then(Opening::layout) {
            self.open(layout);
        }
        while !self.main.waiting.is_empty() {
            self.release_first();
        }
        Role::BOTH.into_iter().for_each(|role| self.send(role, Task::End));
    }

    fn settle(&mut self, role: Role) {
        self.clocks[role as usize].settle();
        self.collect(role);
    }

    fn collect(&mut self, role: Role) {
        self.faults.bad_timestamps +=
            std::mem::take(&mut self.clocks[role as usize].bad_timestamps);
        while let Some(timed) = self.clocks[role as usize].settled.pop_front() {
            match (role, &mut self.opening) {
                (Role::Associated, _) => {
                    self.associated.push(timed, self.main.arrived, &mut self.faults);
                }
                (Role::Main, None) => self.main.push(timed, &mut self.faults),
                (Role::Main, Some(opening)) => {
                    if let Some(layout) = opening.admit(timed, self.output.is_none()) {
                        self.open(layout);
                    }
                }
            }
        }
    }

    fn open(&mut self, layout: Layout) {
        // Dual mono gets two speakers, so that the listener can change between its programmes.
        let is_playable = layout == Layout::MONO || layout.has_front_pair();
        self.output.get_or_insert(if is_playable { layout } else { Layout::STEREO });
        for timed in self.opening.take().into_iter().flat_map(|opening| opening.held) {
            self.main.push(timed, &mut self.faults);
        }
    }

    fn release_first(&mut self) {
        let Some(Entry { span, piece, service }) = self.main.waiting.pop_front() else { return };
        self.main.released = span.end();
        if !self.associated.has_passed(&span) {
            self.clocks[Role::Associated as usize].settle_due(span.time, span.end_time());
            self.collect(Role::Associated);
        }
        if span.end() < -PRE_ROLL {
            return self.associated.place(&span, drop);
        }
        let (epoch, output) = (self.epoch, self.output.unwrap_or(Layout::STEREO));
        self.associated.place(&span, |placed| {
            let job = Job { epoch, output, task: Task::Play(placed) };
            self.queues[Role::Associated as usize].lock().push_back(job);
        });
        if !self.associated.covers(&span) {
            self.send(Role::Associated, Task::Silence(span.end()));
        }
        // The main's decoder is the busier, so where it has a thread of its own, that is spared this.
        if let Some(Piece { content: Content::Coded(unit), .. }) = &piece {
            unit.scan();
        }
        let play =
            |piece| Task::Play(Placed { piece, at: span.at, origin: span.origin(), service });
        self.send(Role::Main, piece.map_or(Task::Silence(span.end()), play));
    }

    fn send(&self, role: Role, task: Task) {
        let job = Job { epoch: self.epoch, output: self.output.unwrap_or(Layout::STEREO), task };
        self.queues[role as usize].lock().push_back(job);
    }
}
