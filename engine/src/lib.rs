//! Receiver-side mixing of audio description.

mod bits;
mod codec;
mod control;
mod decode;
mod framing;
mod layout;
mod level;
mod metadata;
mod time;
mod unit;

pub use codec::Codec;
pub use control::ControlData;
pub use layout::{Layout, Speaker};
pub use level::{Decibels, Lkfs};
pub use metadata::Compression;
pub use time::Pts;
