//! Keeps the selection up to date, and passes on the access units that it names.

use std::collections::VecDeque;

use super::catalogue::Catalogue;
use crate::format::Role;
use crate::framing::Unit;
use crate::signalling::{Activity, Choice, Program, Selection, Selector};
use crate::time::Flicks;
use crate::transport::Pid;

/// How long a listed main may stay silent before its narration is played alone.
const LAST_RESORT_AFTER: Flicks = Flicks::from_millis(10_000);
/// The audio that is kept of streams that are not playing: before the first selection, so that
/// nothing is lost to waiting for it, and afterwards, so that a switch has no gap.
const BACKLOG_BEFORE: Flicks = Flicks::from_millis(12_000);
const BACKLOG_AFTER: Flicks = Flicks::from_millis(4_000);
const MAX_BACKLOG_BYTES: usize = 8 << 20;

pub(crate) enum Routed {
    Switch(Role, Switch),
    Unit(Role, Unit),
}

/// How a role's next units relate to its last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Switch {
    /// They follow on, as when a PID moves.
    Succession,
    /// They belong to another service, which was sent alongside and covers the same time.
    Alongside,
    /// There are none.
    Stop,
}

struct Kept {
    pid: Pid,
    unit: Unit,
    /// Its place among all units.
    serial: u64,
    at: Flicks,
}

pub(crate) struct Tuner {
    choice: Choice,
    external_decoding: bool,
    selection: Option<Selection>,
    backlog: VecDeque<Kept>,
    backlog_bytes: usize,
    serial: u64,
    /// By role, the serial of the last unit passed on.
    last_passed: [u64; 2],
    /// The listener's new choice has not been met yet.
    choice_changed: bool,
    pub routed: Vec<Routed>,
}

impl Tuner {
    pub fn new(choice: Choice, external_decoding: bool) -> Self {
        Self {
            choice,
            external_decoding,
            selection: None,
            backlog: VecDeque::new(),
            backlog_bytes: 0,
            serial: 0,
            last_passed: [0; 2],
            choice_changed: false,
            routed: Vec::new(),
        }
    }

    pub fn choice(&self) -> &Choice {
        &self.choice
    }

    pub fn selection(&self) -> Option<Selection> {
        self.selection
    }

    /// The catalogue as a listener should see it: unlisted audio only where it matters.
    pub fn programs<'c>(&self, catalogue: &'c Catalogue) -> &'c [Program] {
        let all = catalogue.programs();
        let Some((strays, listed)) = all.split_last().filter(|(last, _)| last.number == 0) else {
            return all;
        };
        let mut streams = listed.iter().flat_map(|program| &program.streams);
        let has_sound = streams.any(|stream| stream.activity == Activity::Active);
        let is_named = self.choice.program == Some(0)
            || self.choice.main_pid.is_some_and(|pid| strays.stream(pid).is_some());
        if has_sound && !is_named { listed } else { all }
    }

    /// Says whether the choice is new, and so whether to reconsider.
    pub fn choose(&mut self, choice: Choice) -> bool {
        let is_new = std::mem::replace(&mut self.choice, choice) != choice;
        self.choice_changed |= is_new;
        is_new
    }

    /// The next units come from elsewhere in the same multiplex.
    pub fn restart(&mut self) {
        self.backlog.clear();
        self.backlog_bytes = 0;
    }

    /// What is playing goes on until something better is really being sent.
    pub fn reconsider(&mut self, catalogue: &Catalogue) {
        let Some(new) = self.ready_selection(catalogue) else { return };
        let by_listener = std::mem::take(&mut self.choice_changed);
        let old = self.selection.replace(new);
        let same_program = old.is_none_or(|old| old.program == new.program);
        for role in Role::BOTH {
            let pid = new.pid(role);
            if pid == old.and_then(|old| old.pid(role)) {
                continue;
            }
            let last_passed = self.last_passed[role as usize];
            let (mut kept, others): (VecDeque<_>, _) =
                self.backlog.drain(..).partition(|kept| Some(kept.pid) == pid);
            self.backlog = others;
            self.backlog_bytes = self.backlog.iter().map(|kept| weight(&kept.unit)).sum();
            let overlaps = kept.front().is_some_and(|first| first.serial < last_passed);
            if role == Role::Main && !same_program {
                // Another programme has another clock, so what was sent alongside is just old.
                kept.retain(|kept| kept.serial > last_passed);
            }
            let switch = match pid {
                _ if by_listener && role == Role::Associated => Switch::Alongside,
                None => Switch::Stop,
                Some(_) if overlaps && same_program => Switch::Alongside,
                Some(_) => Switch::Succession,
            };
            self.routed.push(Routed::Switch(role, switch));
            if pid.is_none() && switch != Switch::Stop {
                self.routed.push(Routed::Switch(role, Switch::Stop));
            }
            self.routed.extend(kept.into_iter().map(|kept| Routed::Unit(role, kept.unit)));
        }
    }

    fn ready_selection(&self, catalogue: &Catalogue) -> Option<Selection> {
        let programs = self.programs(catalogue);
        let has_main = programs.iter().flat_map(|it| &it.streams).any(|stream| stream.is_main());
        let waited = catalogue.has_ended() || catalogue.elapsed() >= LAST_RESORT_AFTER;
        let selector = Selector {
            choice: &self.choice,
            external_decoding: self.external_decoding,
            playing: self.selection.map(|selection| selection.program),
            last_resort: waited || !has_main,
        };
        let new = selector.select(programs)?;
        let main = programs.iter().find(|it| it.number == new.program)?.stream(new.main)?;
        let is_pinned = self.choice.program.is_some() || self.choice.main_pid.is_some();
        let is_first = selector.playing == Some(new.program)
            || (is_pinned && new.program != 0)
            || !catalogue.awaits_tables_before(Some(new.program));
        (main.activity == Activity::Active && is_first).then_some(new)
    }

    pub fn route(&mut self, pid: Pid, unit: Unit, catalogue: &Catalogue) {
        self.serial += 1;
        let plays = |role: &Role| self.selection.is_some_and(|it| it.pid(*role) == Some(pid));
        let now = catalogue.elapsed();
        match Role::BOTH.into_iter().find(plays) {
            Some(role) => {
                self.last_passed[role as usize] = self.serial;
                self.routed.push(Routed::Unit(role, unit));
            }
            None => {
                self.backlog_bytes += weight(&unit);
                self.backlog.push_back(Kept { pid, unit, serial: self.serial, at: now });
            }
        }
        let span = if self.selection.is_some() { BACKLOG_AFTER } else { BACKLOG_BEFORE };
        while let Some(old) = (self.backlog)
            .pop_front_if(|oldest| now - oldest.at > span || self.backlog_bytes > MAX_BACKLOG_BYTES)
        {
            self.backlog_bytes -= weight(&old.unit);
        }
    }
}

fn weight(unit: &Unit) -> usize {
    size_of::<Kept>() + unit.bytes.len()
}

impl Selection {
    fn pid(self, role: Role) -> Option<Pid> {
        match role {
            Role::Main => Some(self.main),
            Role::Associated => self.associated,
        }
    }
}
