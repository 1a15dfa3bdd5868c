//! Transport streams (ISO/IEC 13818-1): bytes in, services and access units out.

mod catalogue;
mod demux;
mod packet;
mod pes;
mod psi;
mod reader;
mod section;
pub(crate) mod signalling;
mod source;
mod sync;

pub(crate) use catalogue::TsOutput;
pub(crate) use pes::Pes;
#[cfg(feature = "conformance")]
pub(crate) use pes::PesHeader;
pub(crate) use reader::TsReader;
#[cfg(any(feature = "mux", feature = "conformance"))]
pub(crate) use {
    demux::{Demux, Item},
    packet::Packet,
    psi::{Pmt, PmtStream},
    sync::PacketSync,
};
#[cfg(feature = "mux")]
pub(crate) use {
    packet::PACKET_LEN,
    pes::read_pts,
    psi::Descriptor,
    section::{SECTION_CRC, SectionAssembler},
};
