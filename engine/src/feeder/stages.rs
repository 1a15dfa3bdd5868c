//! Moves access units from each stage to the next: selector, timeline and pipelines.

use rxmix_codecs::AccessUnit;

use super::passthrough::PassthroughQueue;
use crate::link::{Locked, SharedState};
use crate::model::{Config, Flicks, Pid, Role, StreamTime};
use crate::pipeline::{Opening, Pipelines};
use crate::select::StreamSelector;
use crate::timeline::Timeline;
use crate::ts::{TsOutput, TsReader};

/// A platform's decoder that is this far behind stops the input while the mixer has audio to play.
const LONG_BACKLOG: Flicks = Flicks::from_millis(2000);
/// One that is this far behind stops it in any case. Main audio from a file waits as long for it.
const MAX_BACKLOG: Flicks = Flicks::from_millis(20_000);
/// More than the mixer holds back for its limiter.
const PLAYABLE: Flicks = Flicks::from_millis(20);

pub(super) struct Stages {
    pub config: Config,
    pub shared: Locked<SharedState>,
    pub selector: StreamSelector,
    pub passthrough: PassthroughQueue,
    pub opening: Opening,
    pub timeline: Timeline,
    pub pipelines: Pipelines,
    /// The associated stream, and whether it has promised or carried control data.
    pub associated: Option<Pid>,
    pub expects_control: bool,
}

impl Stages {
    pub fn new(config: &Config, shared: Locked<SharedState>, pipelines: Pipelines) -> Self {
        Self {
            config: *config,
            shared,
            selector: StreamSelector::default(),
            passthrough: PassthroughQueue::default(),
            opening: Opening::new(config.layout),
            timeline: Timeline::default(),
            pipelines,
            associated: None,
            expects_control: false,
        }
    }

    pub fn restart(&mut self, start: Option<StreamTime>) {
        self.selector.restart();
        self.passthrough = PassthroughQueue::default();
        self.opening = Opening::new(self.opening.layout);
        self.timeline.restart(start);
        self.pipelines.flush();
        self.decode();
    }

    /// Takes all that `reader` has completed.
    pub fn read(&mut self, reader: &mut TsReader) {
        while let Some(output) = reader.poll() {
            match output {
                TsOutput::Offer(offer) => {
                    self.selector.set_offer(offer);
                    self.follow_selection();
                }
                TsOutput::Unit(pid, unit, now) => {
                    self.selector.push(pid, unit, now);
                    self.take_selected();
                }
            }
        }
        self.shared.lock().faults += std::mem::take(&mut reader.faults);
    }

    /// Tells the controls and the timeline of a change in the selector.
    pub fn follow_selection(&mut self) {
        let selection = self.selector.selection();
        // Emergency information matters even in a programme whose audio cannot be played.
        let emergency = self.selector.program().and_then(|program| program.emergency.as_ref());
        self.shared.lock().set_services(self.selector.programs(), selection, emergency);
        let associated = selection.and_then(|selection| selection.associated);
        if associated != self.associated {
            self.associated = associated;
            self.expects_control = false;
            self.passthrough.finish(Role::Associated);
            let service = self.selector.services[Role::Associated as usize];
            self.timeline.switch_associated(service, associated.is_some());
        }
        self.take_selected();
    }

    fn take_selected(&mut self) {
        while let Some((role, unit)) = self.selector.poll() {
            self.take(role, unit);
        }
        self.advance();
    }

    /// Takes a unit of a chosen service, from any way in.
    pub fn take(&mut self, role: Role, unit: AccessUnit) {
        match role {
            Role::Main => self.passthrough.position += unit.duration,
            Role::Associated if unit.stamp.expects_control => self.expects_control = true,
            Role::Associated => {}
        }
        if self.config.external_decoding && !unit.codec.is_decoded() {
            self.passthrough.push(role, unit);
        } else {
            self.place(role, unit, self.passthrough.position);
        }
    }

    /// Takes PCM, which may be what the platform made of units from the passthrough queue.
    pub fn take_pcm(&mut self, role: Role, mut unit: AccessUnit) {
        let decoder = &mut self.passthrough.decoders[role as usize];
        let receipt = decoder.redeem(unit.stamp.pts, unit.duration);
        unit.stamp.service = receipt.map_or(self.timeline.service(role), |it| it.service);
        // PCM of a service that has been replaced says nothing about the new one.
        if unit.stamp.service >= self.timeline.service(role) {
            self.place(role, unit, receipt.map_or(self.passthrough.position, |it| it.position));
        }
    }

    /// Puts a unit on the timeline. The multiplex brought it after `position` of main audio.
    fn place(&mut self, role: Role, mut unit: AccessUnit, position: Flicks) {
        if role == Role::Main {
            self.passthrough.delivered = position;
            self.opening.push(unit);
            return self.place_opened();
        }
        if unit.stamp.expects_control {
            self.expects_control = true;
        }
        unit.stamp.expects_control = self.expects_control;
        self.timeline.set_lead(position - self.passthrough.delivered);
        self.timeline.push(role, unit);
    }

    fn place_opened(&mut self) {
        while let Some(unit) = self.opening.poll() {
            self.timeline.push(Role::Main, unit);
        }
    }

    fn advance(&mut self) {
        // From a file, a main that is decoded here waits for narration that the platform has.
        let [main, associated] = &self.passthrough.decoders;
        let mut max_wait = Flicks::from_duration(self.config.max_wait);
        if let (None, Some(oldest), false) =
            (main.oldest(), associated.oldest(), self.config.real_time)
        {
            max_wait += (self.passthrough.position - oldest.position).min(MAX_BACKLOG);
        }
        self.timeline.advance(max_wait);
    }

    /// Decodes as much as the mixer has room for.
    pub fn decode(&mut self) {
        self.advance();
        while let Some((role, placed)) = self.timeline.poll() {
            self.pipelines.push(role, placed, self.opening.layout);
        }
        self.pipelines.run();
        let mut shared = self.shared.lock();
        shared.faults += std::mem::take(&mut self.timeline.faults);
        shared.received = self.timeline.received();
    }

    pub fn finish(&mut self) {
        self.opening.start();
        self.place_opened();
        self.timeline.finish();
        self.decode();
        self.pipelines.finish();
    }

    /// Whether the mixer has enough ahead of it.
    pub fn is_full(&self) -> bool {
        self.pipelines.have_enough(self.timeline.released())
    }

    /// Whether coded input has to wait for the platform. Otherwise a file would be read to its end
    /// while the platform was still decoding its start.
    pub fn awaits_platform(&self) -> bool {
        let [main, associated] = &self.passthrough.decoders;
        // In real time the main never waits for late narration.
        let narration = if self.config.real_time { Flicks::ZERO } else { associated.backlog() };
        let backlog = main.backlog().max(narration);
        self.passthrough.is_full()
            || backlog > MAX_BACKLOG
            || (backlog > LONG_BACKLOG && self.pipelines.have_ready(PLAYABLE))
    }
}
