//! Linear PCM: in SMPTE 302M, or from a decoder outside the engine.

mod float;
mod resample;
pub mod s302m;
mod s302m_decoder;
mod s302m_framer;

pub use float::{access_unit, attach};
pub use resample::Resampler;
pub(crate) use s302m_framer::Aes3Framer;

use crate::model::Codec;
use crate::seam::{CodedFormat, Coding};

/// PCM has no sync word, so [`Aes3Framer`] finds it by its packets.
pub(crate) const CODING: Coding = Coding {
    syntaxes: &[],
    format: |unit| {
        let packet: &s302m::Packet = unit.headers()?;
        Some(CodedFormat { channels: Some(packet.header.channels), rate: Some(48_000) })
    },
    decoder: |unit| match unit.codec {
        Codec::S302m => Some(Box::new(s302m_decoder::Aes3Decoder)),
        Codec::Pcm => Some(Box::new(float::FloatDecoder)),
        _ => None,
    },
};
