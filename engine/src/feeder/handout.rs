//! The way out for audio that the platform decodes.

use std::collections::VecDeque;
use std::time::Duration;

use crate::codec::Codec;
use crate::control::ControlData;
use crate::format::Role;
use crate::framing::Unit;
use crate::time::Pts;
use crate::timeline::{Clock, Content, Timed};
use crate::unit::ControlField;

const MAX_UNCOLLECTED: usize = 256;

/// One coded frame for the platform's decoder.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AccessUnit {
    /// The service that it belongs to.
    pub role: Role,
    /// Its coding.
    pub codec: Codec,
    /// Its time: counted on from the last PTS, and checked against the next.
    pub pts: Pts,
    /// How long it plays.
    pub duration: Duration,
    /// The control data of its PES packet.
    pub control: Option<ControlData>,
    /// The whole frame as it was sent, from its sync word.
    pub bytes: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Handout {
    /// By role.
    clocks: [Clock; 2],
    ready: VecDeque<AccessUnit>,
}

impl Handout {
    pub fn is_full(&self) -> bool {
        self.ready.len() >= MAX_UNCOLLECTED
    }

    pub fn push(&mut self, role: Role, unit: Unit) {
        self.clocks[role as usize].push(unit.into());
        self.collect(role);
    }

    pub fn pop(&mut self) -> Option<AccessUnit> {
        self.ready.pop_front()
    }

    /// Another stream takes over `role`.
    pub fn switch(&mut self, role: Role) {
        self.clocks[role as usize].settle();
        self.collect(role);
        self.clocks[role as usize] = Clock::default();
    }

    pub fn settle(&mut self) {
        Role::BOTH.into_iter().for_each(|role| self.switch(role));
    }

    fn collect(&mut self, role: Role) {
        for Timed { piece, time } in self.clocks[role as usize].settled.drain(..) {
            let Content::Coded(unit) = piece.content else { continue };
            self.ready.push_back(AccessUnit {
                role,
                codec: unit.codec(),
                pts: time.to_pts(),
                duration: unit.duration.to_duration(),
                control: match unit.stamp.control {
                    ControlField::Valid(control) => Some(control),
                    _ => None,
                },
                bytes: unit.bytes,
            });
        }
    }
}
