//! Transport streams (ISO/IEC 13818-1): bytes in, services and access units out.

mod catalogue;
pub mod demux;
mod evidence;
pub mod packet;
pub mod pes;
pub mod psi;
mod reader;
pub mod scrambling;
pub mod section;
pub mod signalling;
mod source;
pub mod sync;
pub mod video;

pub(crate) use catalogue::TsOutput;
pub(crate) use reader::TsReader;
