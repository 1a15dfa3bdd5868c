//! Cuts the payload of one PID into access units, and finds out for itself what they are.

// The parsers keep all that decoding and checking need. Builds without those read only part of it.
#![cfg_attr(
    not(all(feature = "aac", feature = "mpeg-audio", feature = "conformance")),
    allow(dead_code, unused_imports)
)]

pub(crate) mod aac;
mod access_unit;
pub(crate) mod adts;
mod dolby;
pub(crate) mod latm;
mod mhas;
pub(crate) mod mpeg;
mod raw;
pub(crate) mod s302m;
mod sync;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use aac::AudioConfig;
pub(crate) use access_unit::{Format, Unit};

use crate::unit::Payload;
use raw::RawFramer;
use s302m::Aes3Framer;
use sync::{SyncFramer, Syntax};

/// How access units are laid out in PES packets.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Framing {
    Loas,
    Adts,
    MpegAudio,
    S302m,
    /// Bare MPEG-4 audio frames: stream_type 0x1C.
    Raw(Arc<AudioConfig>),
    /// AC-3 and E-AC-3. Further substreams stay with the frame that they follow.
    Ac3,
    Ac4,
    Mhas,
}

/// Payloads in, access units out.
pub(crate) struct Framer {
    found: Option<Framing>,
    sync: SyncFramer,
    aes3: Aes3Framer,
    /// Only while the PMT's word for it stands: bare frames cannot be recognised.
    raw: Option<RawFramer>,
}

impl Framer {
    /// `hint` is what the PMT says. It shortens the search, but the payload decides.
    pub fn new(hint: Option<Framing>) -> Self {
        Self {
            found: None,
            sync: SyncFramer::new(hint.as_ref().and_then(Syntax::of)),
            aes3: Aes3Framer::new(hint == Some(Framing::S302m)),
            raw: match hint {
                Some(Framing::Raw(config)) => Some(RawFramer::new(config)),
                _ => None,
            },
        }
    }

    /// Appends the units that `payload` completes.
    pub fn push(&mut self, payload: &Payload, units: &mut Vec<Unit>) {
        if self.aes3.claims(payload) {
            self.sync.interrupt(units);
            self.raw = None;
            self.aes3.push(payload, units);
            self.found = Some(Framing::S302m);
            return;
        }
        self.aes3.interrupt(units);

        if self.raw.is_some() && payload.starts_packet && sync::is_whole_frames(&payload.bytes) {
            self.raw = None;
        }
        if let Some(raw) = &mut self.raw {
            raw.push(payload, units);
            self.found.get_or_insert_with(|| raw.framing());
            return;
        }

        self.sync.push(payload, units);
        if let Some(syntax) = self.sync.syntax() {
            self.found = Some(syntax.framing());
            self.aes3.stand_down();
        }
    }

    /// Appends the units that were waiting for what follows them.
    pub fn finish(&mut self, units: &mut Vec<Unit>) {
        self.aes3.interrupt(units);
        self.sync.interrupt(units);
        if let Some(raw) = &mut self.raw {
            raw.finish(units);
        }
    }

    /// What the payload turned out to be.
    pub fn framing(&self) -> Option<&Framing> {
        self.found.as_ref()
    }
}
