//! The options that several commands share.

mod choosing;
mod mixing;
mod span;
pub mod values;

pub use choosing::Choosing;
pub use mixing::Mixing;
pub use span::{Span, frames};
