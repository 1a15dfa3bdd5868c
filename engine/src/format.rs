//! What decoded audio is like, and which of the two services it belongs to.

use std::fmt;

use crate::codec::Codec;
use crate::layout::Layout;

/// One of the two services that are mixed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The programme sound.
    Main,
    /// The narration, or whatever else is mixed into the programme.
    Associated,
}

impl Role {
    pub(crate) const BOTH: [Self; 2] = [Self::Main, Self::Associated];
}

/// What a stream decodes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Format {
    /// The coding, or `None` for PCM that the caller decoded.
    pub codec: Option<Codec>,
    /// Samples a second.
    pub rate: u32,
    /// The speakers.
    pub layout: Layout,
}

/// Such as `HE-AAC stereo 48 kHz`.
impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.codec {
            Some(codec) => write!(f, "{codec}")?,
            None => write!(f, "PCM")?,
        }
        write!(f, " {} {} kHz", self.layout, f64::from(self.rate) / 1000.0)
    }
}
