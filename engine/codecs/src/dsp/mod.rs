//! Arithmetic that the decoders share: vectors, and the transform behind their filter banks.

pub(crate) mod butterflies;
mod dct4;
mod mixed_radix;
pub(crate) mod vector;

pub use dct4::Dct4;
