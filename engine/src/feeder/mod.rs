//! The handle that the input's thread holds.

mod handle;
mod passthrough;
mod push;
mod stages;

pub use handle::Feeder;
pub use passthrough::AccessUnit;
pub use push::{PcmBlock, Push};
