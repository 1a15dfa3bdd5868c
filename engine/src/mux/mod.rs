//! Writing transport streams.
//!
//! - An [`Author`] makes a stream from a programme and its narration (SCTE 193-2).
//! - A [`Remux`] follows the engine through an existing stream, and either adds narration to a
//!   programme or replaces its audio with the mix.
//!
//! Audio goes in as interleaved floats at [`RATE`], and 188-byte packets are appended to the
//! caller's vector. None of this is for an audio callback, because it allocates.

mod aac;
mod author;
mod descriptors;
mod options;
mod packets;
mod pictures;
mod remux;
mod s302m;
mod tables;

pub use author::Author;
pub use options::{Coding, Error, Framing, Signalling, Track};
pub use remux::{PictureLosses, Remux};

/// Samples a second, as SCTE 193-2 section 6.2 and SMPTE 302M section 5.4 require.
pub const RATE: u32 = 48_000;

/// The nearest number of PTS ticks.
const fn ticks(frames: u64) -> i64 {
    crate::model::Flicks::at_sample(frames as i64, RATE).to_ticks()
}

/// PTS ticks in `millis`.
const fn millis(millis: i64) -> i64 {
    crate::model::Flicks::from_millis(millis).to_ticks()
}
