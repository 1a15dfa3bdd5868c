//! One sync frame, with what its headers say.

use std::sync::{Arc, OnceLock};

use super::aac::Scan;
use super::{AudioConfig, adts, latm, mpeg, s302m};
use crate::codec::Codec;
use crate::time::Flicks;
use crate::unit::Stamp;

/// An access unit. An ADTS frame of several blocks, or a LOAS frame of several, is one unit.
#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub stamp: Stamp,
    pub duration: Flicks,
    /// The whole sync frame as it was sent.
    pub bytes: Vec<u8>,
    pub format: Format,
    /// The frame before a stream's first configuration. It is not played, but this unit's window
    /// overlaps it.
    pub primer: Option<Box<Unit>>,
    scan: OnceLock<Option<Scan>>,
}

/// What a unit's headers say.
#[derive(Clone, Debug)]
pub(crate) enum Format {
    Latm(latm::Element),
    Adts(adts::Header, Arc<AudioConfig>),
    Raw(Arc<AudioConfig>),
    Mpeg(mpeg::Header),
    S302m(s302m::Packet),
    /// Framed only to be passed on.
    Opaque(Codec),
    /// A frame with a damaged header. It lasts as long as its neighbours, and so keeps time.
    Damaged(Codec),
}

impl Format {
    pub fn codec(&self) -> Codec {
        match self {
            Self::Latm(element) => element.mux.audio.codec(),
            Self::Adts(_, config) | Self::Raw(config) => config.codec(),
            Self::Mpeg(header) => header.codec,
            Self::S302m(packet) => packet.codec(),
            Self::Opaque(codec) | Self::Damaged(codec) => *codec,
        }
    }

    /// The configuration of MPEG-4 audio, however it is framed.
    pub fn audio_config(&self) -> Option<&Arc<AudioConfig>> {
        match self {
            Self::Latm(element) => Some(&element.mux.audio),
            Self::Adts(_, config) | Self::Raw(config) => Some(config),
            _ => None,
        }
    }
}

impl Unit {
    pub fn new(stamp: Stamp, duration: Flicks, bytes: Vec<u8>, format: Format) -> Self {
        Self { stamp, duration, bytes, format, primer: None, scan: OnceLock::new() }
    }

    /// Its raw data blocks, if it is AAC-LC or HE-AAC. The first caller does the work.
    pub fn scan(&self) -> Option<&Scan> {
        self.scan.get_or_init(|| Scan::new(&self.bytes, &self.format)).as_ref()
    }

    /// As far as the headers tell: implicit SBR and PS show only in decoding.
    pub fn codec(&self) -> Codec {
        self.format.codec()
    }

    pub fn is_pcm(&self) -> bool {
        matches!(self.format, Format::S302m(_))
    }
}
