//! Arithmetic that the decoders and the mixer share: vectors, and the transform behind the filter banks.

pub(crate) mod butterflies;
mod dct4;
mod mixed_radix;
pub mod vector;

pub use dct4::Dct4;
