//! Arithmetic that the decoders and the mixer share: vectors, and the filter banks' transform and window.

pub(crate) mod butterflies;
mod dct4;
mod mixed_radix;
pub mod vector;
mod window;

pub use dct4::Dct4;
pub(crate) use window::kaiser_bessel_slope;
