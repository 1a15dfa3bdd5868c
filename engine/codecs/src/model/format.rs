//! What decoded audio is like.

use std::fmt;

use super::codec::Codec;
use super::layout::Layout;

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
