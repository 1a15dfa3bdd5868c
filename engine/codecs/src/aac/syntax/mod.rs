//! The syntax of AAC: its configuration, ADTS and LATM, and raw data blocks, which are read either
//! whole or for their metadata alone (ISO/IEC 14496-3, subpart 4).

#![allow(missing_docs, reason = "the fields are those of the standard's syntax tables")]

pub mod adts;
mod block;
pub(super) mod channel;
mod codebooks;
mod config;
pub(super) mod coupling;
mod element;
pub(super) mod ics_info;
pub mod latm;
mod metadata;
mod prefix_code;
mod program;
mod rates;
pub mod sbr;
pub(super) mod scan;
pub(super) mod side_info;
pub(super) mod spectral;
mod tables;
pub mod usac;

pub use block::{Element, RawDataBlock};
pub use codebooks::{SAME_FACTOR, SCALE_FACTOR_CODE, SPECTRUM_CODES};
pub use config::AudioConfig;
pub use element::ElementKind;
pub use ics_info::{SHORT_WINDOWS, Window, WindowShape};
pub use metadata::{Ancillary, Band, DynamicRange};
pub use prefix_code::{Codeword, PrefixCode};
pub use program::{MappedElement, ProgramConfig, standard_map};
pub use sbr::{ParametricStereo, SbrPayload};
pub use scan::{Scan, Transport, adts_crc};
pub use spectral::{Alphabet, ESCAPE};
pub use tables::band_edges;

/// A raw data block does not follow the syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Malformed;

fn require(condition: bool) -> Result<(), Malformed> {
    condition.then_some(()).ok_or(Malformed)
}
