//! What a coding has to provide, so that the framer and the decoder need know no more of it.

mod access_unit;
mod coded;
mod crc_policy;
mod decode;
mod syntax;

pub use access_unit::AccessUnit;
pub use coded::{CodedFormat, SideInformation};
pub(crate) use crc_policy::CrcPolicy;
#[cfg(feature = "aac")]
pub(crate) use decode::Planes;
pub(crate) use decode::{Decode, Outcome};
pub use decode::{DecodeError, Frame};
pub use syntax::Syntax;
pub(crate) use syntax::{FrameReader, MAX_FRAME_BYTES, NoHeader, SyncHeader};

/// One family of codecs.
pub(crate) struct Coding {
    /// The ways in which its frames follow one another behind sync words.
    pub syntaxes: &'static [&'static Syntax],
    /// Reads the headers of a unit, if it is of this family.
    pub format: fn(&AccessUnit) -> Option<CodedFormat>,
    /// Makes a decoder, if the unit is of this family and this build can decode it.
    pub decoder: fn(&AccessUnit) -> Option<Box<dyn Decode>>,
}
