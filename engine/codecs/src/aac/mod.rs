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

use crate::seam::{AccessUnit, Coding, Decode};

pub(crate) const CODING: Coding = Coding { syntaxes: &[&LOAS, &ADTS], decoder: new_decoder };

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
