//! The options that several commands share.

mod choosing;
mod mixing;
pub mod values;

pub use choosing::Choosing;
pub use mixing::Mixing;
