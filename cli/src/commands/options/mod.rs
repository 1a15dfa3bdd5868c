//! The options that several commands share.

mod choosing;
mod mixing;
mod span;

pub use choosing::Choosing;
pub use mixing::Mixing;
pub use span::SpanFlags;
