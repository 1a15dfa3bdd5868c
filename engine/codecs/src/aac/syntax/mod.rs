//! The syntax of AAC: its configuration, ADTS and LATM, and a scanner that
//! walks a raw data block without decoding it (ISO/IEC 14496-3, subpart 4).

#![allow(missing_docs, reason = "the fields are those of the standard's syntax tables")]

pub mod adts;
mod block;
mod channel;
mod config;
mod element;
mod huffman;
pub mod latm;
mod metadata;
mod program;
mod rates;
pub mod sbr;
mod scan;
mod tables;
pub mod usac;

pub use block::{Element, RawDataBlock};
pub use channel::Window;
pub use config::AudioConfig;
pub use element::ElementKind;
pub use metadata::{Ancillary, Band, DynamicRange};
pub use program::{MappedElement, ProgramConfig, standard_map};
pub use sbr::{ParametricStereo, SbrPayload};
pub use scan::{Scan, Transport, adts_crc};
pub use tables::band_edges;

/// A raw data block does not follow the syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Malformed;

fn require(condition: bool) -> Result<(), Malformed> {
    condition.then_some(()).ok_or(Malformed)
}
