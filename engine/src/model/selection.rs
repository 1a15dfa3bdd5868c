//! What there is to play, what the listener would like, and what is played.

use rxmix_codecs::model::Flicks;

use super::language::Language;
use super::pid::{Pid, StreamId};
use super::program::{AudioStream, Program, Service};
use super::role::Role;

/// What a multiplex offers at one moment.
#[derive(Default)]
pub(crate) struct Offer {
    /// Ends with programme 0 if any audio is unlisted.
    pub programs: Vec<Program>,
    /// The index in `programs` that the first programme would have whose table is still awaited.
    pub first_awaited: Option<usize>,
    /// Whether anything at all is scrambled, listed or not.
    pub any_scrambled: bool,
    /// How much audio the multiplex has brought.
    pub elapsed: Flicks,
    pub has_ended: bool,
}

/// What the listener would like to hear. A number or PID must be met; the rest are preferences.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The programme, instead of the first with playable audio.
    pub program: Option<u16>,
    /// The stream to play as the main service, whatever it is labelled.
    pub main_pid: Option<Pid>,
    /// The stream to mix in, whatever it is labelled. The main plays alone until it appears.
    pub associated_pid: Option<Pid>,
    /// The preferred language.
    pub language: Option<Language>,
    /// The associated service.
    pub service: ServiceChoice,
    /// The preselection, by its id.
    pub preselection: Option<u8>,
    /// Prefer a preselection whose dialogue can be raised.
    pub dialogue_enhancement: bool,
    /// Prefer a preselection that speaks emergency information, while there is one.
    pub emergency: bool,
    /// The independent substream of E-AC-3 to mix in, 0 to 7, whatever it is labelled. It is on
    /// `associated_pid`, or else on the main's PID.
    pub associated_substream: Option<u8>,
}

/// Which associated service to add.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ServiceChoice {
    /// The main's receiver-mix service: dialogue for music and effects, else description first.
    #[default]
    Auto,
    /// None.
    None,
    /// This one: mixed in the receiver if it can be, else its complete mix, played alone.
    Only(Service),
}

/// The streams that are played.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// The programme's number.
    pub program: u16,
    /// The main service, or a complete mix.
    pub main: Pid,
    /// The service that is mixed in.
    pub associated: Option<Pid>,
    /// The preselection that these streams belong to.
    pub preselection: Option<u8>,
    /// The [`AudioStream::substream`] of the main service.
    pub main_substream: u8,
    /// That of the associated service, which may then share the main's PID.
    pub associated_substream: u8,
}

impl Selection {
    /// What `stream` is played as, if it is played.
    pub fn role_of(self, stream: &AudioStream) -> Option<Role> {
        Role::BOTH.into_iter().find(|&role| self.id(role) == Some(stream.id()))
    }

    pub(crate) fn id(self, role: Role) -> Option<StreamId> {
        Some(match role {
            Role::Main => StreamId { pid: self.main, substream: self.main_substream },
            Role::Associated => {
                StreamId { pid: self.associated?, substream: self.associated_substream }
            }
        })
    }
}
