//! The one thing that moves from the framer to the decoder.

use std::any::Any;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::model::{Codec, Flicks, Stamp};

/// One coded frame. An ADTS frame of several blocks, or a LOAS frame of several, is one unit.
pub struct AccessUnit {
    /// What its PES packet and the stages since have said of it.
    pub stamp: Stamp,
    /// As far as the headers tell: implicit SBR and PS show only in decoding.
    pub codec: Codec,
    /// How long it plays.
    pub duration: Flicks,
    /// The whole frame as it was sent.
    pub bytes: Vec<u8>,
    /// It gives no sound, but still keeps time.
    pub is_damaged: bool,
    /// Parametric stereo is known to come later in its stream, so mono is to be put on both sides.
    pub is_widened_later: bool,
    /// The frame before a stream's first configuration. It is not played, but this unit's window
    /// overlaps it.
    pub(crate) primer: Option<Box<Self>>,
    /// What the framer knew and the bytes alone do not say, in a type of the coding's own.
    pub(crate) headers: Box<dyn Any + Send + Sync + UnwindSafe + RefUnwindSafe>,
}

impl AccessUnit {
    /// A unit whose bytes say all that a decoder needs.
    pub fn new(codec: Codec, duration: Flicks, bytes: Vec<u8>) -> Self {
        let (stamp, headers) = (Stamp::default(), Box::new(()));
        Self {
            stamp,
            codec,
            duration,
            bytes,
            is_damaged: false,
            is_widened_later: false,
            primer: None,
            headers,
        }
    }

    /// Its coding's record of it, if that is a `T`.
    pub fn headers<T: Any>(&self) -> Option<&T> {
        (&*self.headers as &dyn Any).downcast_ref()
    }

    /// Whether it may be of any length, and has no overlapping window to smooth a cut.
    pub fn is_pcm(&self) -> bool {
        matches!(self.codec, Codec::Pcm | Codec::Lpcm | Codec::S302m | Codec::S337)
    }
}
