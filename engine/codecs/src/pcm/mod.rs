//! Linear PCM: in SMPTE 302M, as on Blu-ray, or from a decoder outside the engine.

mod float;
mod lpcm;
mod resample;
pub mod s302m;
mod s302m_decoder;
mod s302m_framer;

pub use float::{access_unit, attach};
pub(crate) use lpcm::LpcmFramer;
pub use resample::Resampler;
pub(crate) use s302m_framer::Aes3Framer;

use crate::model::Codec;
use crate::seam::{CodedFormat, Coding};

/// PCM has no sync word, so [`Aes3Framer`] and [`LpcmFramer`] find it by its packets.
pub(crate) const CODING: Coding = Coding {
    syntaxes: &[],
    format: |unit| {
        if let Some(&lpcm::Header { speakers, rate, .. }) = unit.headers() {
            return Some(CodedFormat { channels: Some(speakers.len()), rate: Some(rate) });
        }
        let packet: &s302m::Packet = unit.headers()?;
        Some(CodedFormat { channels: Some(packet.header.channels), rate: Some(s302m::RATE) })
    },
    decoder: |unit| match unit.codec {
        Codec::S302m => Some(Box::new(s302m_decoder::Aes3Decoder)),
        Codec::Lpcm => Some(Box::new(lpcm::LpcmDecoder)),
        Codec::Pcm => Some(Box::new(float::FloatDecoder)),
        _ => None,
    },
};
