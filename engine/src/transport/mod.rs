//! ISO/IEC 13818-1: from bytes to packets, tables and PES payloads.

mod demux;
mod packet;
mod pes;
mod psi;
mod section;
mod sync;

pub(crate) use demux::{Demux, Item};
#[cfg(any(feature = "mux", feature = "conformance"))]
pub(crate) use packet::Packet;
pub use packet::Pid;
pub(crate) use pes::Pes;
#[cfg(feature = "conformance")]
pub(crate) use pes::PesHeader;
pub(crate) use psi::{Pmt, PmtStream, Tables};
pub(crate) use sync::PacketSync;
#[cfg(feature = "mux")]
pub(crate) use {
    packet::PACKET_LEN,
    pes::read_pts,
    psi::Descriptor,
    section::{SECTION_CRC, SectionAssembler},
};
