//! Cuts the payload of one PID into access units, and finds out for itself what they are.

mod backlog;
mod recognise;
mod search;
mod sync;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use self::recognise::{breaks_off, holds_frames, name_unframed, starts_with_frame};
use self::sync::SyncFramer;
use crate::aac::syntax::AudioConfig;
use crate::aac::{PredictionWatch, RawFramer, is_whole_frames};
use crate::model::Payload;
use crate::pcm::{Aes3Framer, LpcmFramer};
use crate::seam::{AccessUnit, Syntax};

/// How access units are laid out in PES packets.
#[derive(Clone, Debug, PartialEq)]
pub enum Framing {
    /// One after another, each behind a sync word.
    Sync(&'static Syntax),
    /// SMPTE 302M, one to a packet.
    S302m,
    /// Blu-ray's linear PCM, one to a packet.
    Lpcm,
    /// Bare MPEG-4 audio frames: stream_type 0x1C.
    Raw(Arc<AudioConfig>),
}

impl Framing {
    /// Bare frames with this AudioSpecificConfig; `None` if it cannot be read.
    pub fn raw(config: &[u8]) -> Option<Self> {
        AudioConfig::parse(config).map(Arc::new).map(Self::Raw)
    }
}

/// Payloads in, access units out.
#[derive(Default)]
pub struct Framer {
    hint: Option<Framing>,
    /// What the payload turned out to be.
    found: Option<Framing>,
    sync: SyncFramer,
    aes3: Aes3Framer,
    lpcm: LpcmFramer,
    /// Only while the PMT's word for it stands: bare frames cannot be recognised.
    raw: Option<RawFramer>,
    prediction: PredictionWatch,
}

impl Framer {
    /// `hint` is what the PMT says. It shortens the search, but the payload decides.
    pub fn new(hint: Option<Framing>) -> Self {
        let mut framer = Self { hint: hint.clone(), ..Self::default() };
        match hint {
            Some(Framing::Sync(syntax)) => framer.sync.hint = Some(syntax),
            Some(Framing::S302m) => framer.aes3.expected = true,
            Some(Framing::Lpcm) => framer.lpcm.is_expected = true,
            Some(Framing::Raw(config)) => framer.raw = Some(RawFramer::new(config)),
            None => {}
        }
        framer
    }

    /// The next payload comes from elsewhere in the same stream.
    pub fn restart(&mut self) {
        *self = Self::new(self.found.take().or(self.hint.take()));
    }

    /// The units that `payload` completes.
    pub fn push(&mut self, payload: &Payload) -> Vec<AccessUnit> {
        let units = self.cut(payload);
        self.prediction.name(units, false)
    }

    fn cut(&mut self, payload: &Payload) -> Vec<AccessUnit> {
        let mut units = Vec::new();
        // Silence in LPCM would pass for 302M, so LPCM is asked first.
        if !self.aes3.expected && self.lpcm.push(payload, &mut units) {
            let packet = units.pop();
            self.sync.interrupt(&mut units);
            units.extend(packet);
            self.found = Some(Framing::Lpcm);
            return units;
        }
        if self.found != Some(Framing::Lpcm) && self.aes3.claims(payload) {
            self.sync.interrupt(&mut units);
            self.raw = None;
            self.aes3.push(payload, &mut units);
            self.found = Some(Framing::S302m);
            return units;
        }
        self.aes3.interrupt(&mut units);

        if self.raw.is_some() && payload.starts_packet && is_whole_frames(&payload.bytes) {
            self.raw = None;
        }
        if let Some(raw) = &mut self.raw {
            raw.push(payload, &mut units);
            self.found.get_or_insert_with(|| Framing::Raw(raw.config.clone()));
            return units;
        }

        self.sync.push(payload, &mut units);
        if let Some(syntax) = self.sync.syntax() {
            self.found = Some(Framing::Sync(syntax));
            self.aes3.forget();
            self.lpcm = LpcmFramer::default();
        }
        units
    }

    /// The units that were waiting for what follows them.
    pub fn finish(&mut self) -> Vec<AccessUnit> {
        let mut units = Vec::new();
        self.aes3.interrupt(&mut units);
        self.sync.interrupt(&mut units);
        if let Some(raw) = &mut self.raw {
            raw.finish(&mut units);
        }
        self.prediction.name(units, true)
    }
}
