//! AC-3 and E-AC-3. Clause and table numbers in this folder are those of ETSI TS 102 366 V1.3.1.
//!
//! The framing and the headers are in every build, because a platform's decoder needs them too.

#[cfg(feature = "ac3")]
mod decoder;
mod downmix;
mod framing;
mod header;
mod mixing;
mod platform;
mod speakers;
mod splitter;
mod substream;
mod sync_frame;

pub use downmix::{DownmixCodes, MixLevels};
pub use framing::SYNTAX;
pub use header::Header;
pub use mixing::{MixingHistory, MixingMetadata, Premix};
pub use platform::{SideReader, make_first_substream};
pub use splitter::Splitter;
pub use substream::{Substream, split, substreams};
pub use sync_frame::{StreamType, SyncFrame, crc_matches};

use crate::seam::{CodedFormat, Coding};

pub(crate) const CODING: Coding = Coding {
    syntaxes: &[&SYNTAX],
    format: |unit| {
        let first = substreams(&unit.bytes).next().filter(|_| unit.codec.is_ac3())?;
        let (channels, rate) = (first.layout().channels(), first.header.frame.rate);
        Some(CodedFormat { channels: Some(channels), rate: Some(rate) })
    },
    #[cfg(feature = "ac3")]
    decoder: decoder::for_unit,
    #[cfg(not(feature = "ac3"))]
    decoder: |_| None,
};
