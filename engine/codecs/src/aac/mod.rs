//! AAC-LC, HE-AAC and Extended HE-AAC (ISO/IEC 14496-3 and 23003-3), in LOAS, in ADTS or bare.

#[cfg(feature = "aac")]
mod decoder;
mod framing;
mod headers;
#[cfg(feature = "aac")]
mod ps;
#[cfg(feature = "aac")]
mod qmf;
#[cfg(feature = "aac")]
mod sbr;
pub mod syntax;
mod windows;
#[cfg(feature = "xhe-aac")]
mod xhe;

pub use framing::{ADTS, LOAS};
pub(crate) use framing::{PredictionWatch, RawFramer, is_whole_frames};
pub use headers::{bare_unit, config, scan, transport};
pub use windows::rising_slope;

use crate::seam::{AccessUnit, CodedFormat, Coding, Decode};

/// Above this core rate, SBR runs downsampled (SCTE 193-1 Table 1, note 3).
const MAX_DOUBLED_RATE: u32 = 24_000;

pub(crate) const CODING: Coding =
    Coding { syntaxes: &[&LOAS, &ADTS], format: coded_format, decoder: new_decoder };

fn coded_format(unit: &AccessUnit) -> Option<CodedFormat> {
    let config = config(unit)?;
    let channels = match config.channel_configuration {
        1 if config.ps == Some(true) => Some(2),
        other => {
            syntax::standard_map(other).map(|map| map.iter().map(|it| it.kind.channels()).sum())
        }
    };
    // At a low rate, SBR that only the audio shows would double it.
    let is_certain = config.sbr == Some(false) || config.rate > MAX_DOUBLED_RATE;
    Some(CodedFormat { channels, rate: config.sbr_rate.or(is_certain.then_some(config.rate)) })
}

fn new_decoder(unit: &AccessUnit) -> Option<Box<dyn Decode>> {
    match config(unit)? {
        #[cfg(feature = "aac")]
        config if config.has_lc_core() => Some(Box::new(decoder::AacDecoder::new(config.clone()))),
        #[cfg(feature = "xhe-aac")]
        config if config.codec() == crate::model::Codec::XheAac => {
            Some(Box::new(xhe::XheDecoder::new(config.clone())))
        }
        _ => None,
    }
}
