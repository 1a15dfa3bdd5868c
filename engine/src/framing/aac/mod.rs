//! The syntax of AAC that is the same in every framing: its configuration, and a scanner that
//! walks a raw data block without decoding it (ISO/IEC 14496-3, subpart 4).

mod block;
mod blocks;
mod channel;
mod config;
mod huffman;
mod metadata;
mod program;
mod sbr;
mod tables;
pub(crate) mod usac;

pub(crate) use block::{Block, Element, ElementKind};
pub(crate) use blocks::Scan;
#[cfg(feature = "mux")]
pub(crate) use blocks::adts_crc;
pub(crate) use channel::Window;
pub(crate) use config::{AudioConfig, RATES};
pub(crate) use metadata::{Ancillary, DynamicRange};
pub(crate) use program::{ProgramConfig, Seat, standard_seats};
pub(crate) use sbr::{ParametricStereo, SbrPayload};
#[cfg(feature = "mux")]
pub(crate) use tables::band_edges;

/// A raw data block does not follow the syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Malformed;

fn require(condition: bool) -> Result<(), Malformed> {
    condition.then_some(()).ok_or(Malformed)
}
