//! Decides when main audio has waited long enough, and releases both services together.

use std::collections::VecDeque;

use rxmix_codecs::AccessUnit;

use super::associated::AssociatedService;
use super::main_service::MainService;
use super::placed::PlacedUnit;
use super::validator::PtsValidator;
use crate::model::{Faults, Flicks, Role, StreamTime};

/// The longest wait in units of a millisecond, should a sender make them so short.
const MAX_WAITING_UNITS: usize = 12_000;
/// What is decoded before the output's start: enough for SBR headers and metadata to come round.
const PRE_ROLL: Flicks = Flicks::from_millis(3000);

/// Access units are pushed in, and placed units are polled out.
#[derive(Default)]
pub(crate) struct Timeline {
    /// By role.
    validators: [PtsValidator; 2],
    pub main: MainService,
    pub associated: AssociatedService,
    pub expects_associated: bool,
    pub faults: Faults,
    output: VecDeque<(Role, PlacedUnit)>,
}

impl Timeline {
    /// Begins anew, at `start` if the audio reaches back that far.
    pub fn restart(&mut self, start: Option<StreamTime>) {
        let Self { expects_associated, faults, .. } = *self;
        let is_recording = self.associated.is_recording;
        *self = Self { expects_associated, faults, ..Self::default() };
        self.associated.is_recording = is_recording;
        self.main.start = start;
    }

    /// Where the main audio that has come ends, with any whose time is still being judged.
    pub fn main_end(&self) -> Flicks {
        self.main.end() + self.validators[Role::Main as usize].held_length()
    }

    /// The newest service of `role`.
    pub fn service(&self, role: Role) -> u32 {
        self.validators[role as usize].service
    }

    /// Another associated stream has been chosen, or none. A new `service` takes over at once.
    pub fn switch_associated(&mut self, service: u32, is_chosen: bool) {
        let is_new = service != self.service(Role::Associated);
        if is_new || !is_chosen {
            self.validators[Role::Associated as usize].restart(service);
            self.collect(Role::Associated);
        }
        if is_new {
            self.associated.clear();
        }
        self.associated.released_since_chosen = Flicks::ZERO;
        self.expects_associated = is_chosen;
    }

    pub fn push(&mut self, role: Role, unit: AccessUnit) {
        self.validators[role as usize].push(unit);
        self.collect(role);
    }

    pub fn poll(&mut self) -> Option<(Role, PlacedUnit)> {
        self.output.pop_front()
    }

    /// Releases main audio once the associated service has passed it, or once `max_wait` of newer
    /// main audio is waiting.
    pub fn advance(&mut self, max_wait: Flicks) {
        while let Some(PlacedUnit { span, .. }) = self.main.waiting.front() {
            let must_wait = !self.associated.has_passed(span)
                && self.main.end() - span.end() < max_wait
                && self.main.waiting.len() < MAX_WAITING_UNITS;
            if must_wait {
                return;
            }
            self.release_first();
        }
    }

    /// Releases main audio up to `place` without waiting for anything.
    pub fn hurry_to(&mut self, place: Flicks) {
        if self.main.reach().is_none() {
            self.settle(Role::Main);
        } else if self.main.end() < place {
            self.validators[Role::Main as usize].hurry();
            self.collect(Role::Main);
        }
        while self.main.released < place && !self.main.waiting.is_empty() {
            self.release_first();
        }
    }

    pub fn finish(&mut self) {
        Role::BOTH.into_iter().for_each(|role| self.settle(role));
        while !self.main.waiting.is_empty() {
            self.release_first();
        }
        self.associated.finish();
    }

    fn settle(&mut self, role: Role) {
        self.validators[role as usize].settle();
        self.collect(role);
    }

    fn collect(&mut self, role: Role) {
        let main_held = self.validators[Role::Main as usize].held_length();
        let validator = &mut self.validators[role as usize];
        self.faults.bad_timestamps += std::mem::take(&mut validator.bad_timestamps);
        while let Some((time, unit)) = validator.poll() {
            match role {
                Role::Main => self.main.push(time, unit, &mut self.faults),
                Role::Associated => {
                    let main_time = self.main.reach().map(|(time, _)| time + main_held);
                    let main = (self.main.arrived + main_held, main_time);
                    self.associated.push(time, unit, main, &mut self.faults);
                }
            }
        }
        self.associated.spliced_at = self.main.spliced_at;
    }

    fn release_first(&mut self) {
        let Some(main) = self.main.waiting.pop_front() else { return };
        let span = main.span;
        self.main.released = span.end();
        self.associated.is_skipping = span.at < Flicks::ZERO;
        if !self.associated.has_passed(&span) {
            self.validators[Role::Associated as usize].settle_due(span.time, span.end_time());
            self.collect(Role::Associated);
        }
        let earlier = self.output.len();
        while let Some(placed) = self.associated.place_next(&span) {
            self.output.push_back((Role::Associated, placed));
        }
        self.associated.release(&span);
        if !self.associated.covers(&span) {
            self.output.push_back((Role::Associated, PlacedUnit { span, unit: None }));
        }
        self.output.push_back((Role::Main, main));
        if span.end() < -PRE_ROLL {
            // It is skipped, and need not even be decoded.
            self.output.truncate(earlier);
        }
    }
}
