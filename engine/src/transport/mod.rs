//! ISO/IEC 13818-1: from bytes to packets, tables and PES payloads.

mod demux;
mod packet;
mod pes;
mod psi;
mod section;
mod sync;

pub(crate) use demux::{Demux, Item};
pub use packet::Pid;
pub(crate) use packet::{PACKET_LEN, Packet};
pub(crate) use pes::Pes;
pub(crate) use psi::{Descriptor, Pmt, PmtStream, Tables};
pub(crate) use sync::PacketSync;
#[cfg(feature = "mux")]
pub(crate) use {
    pes::read_pts,
    section::{SECTION_CRC, SectionAssembler},
};
