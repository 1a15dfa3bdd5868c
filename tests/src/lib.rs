//! Stream builders, oracles and measurements for tests.
//!
//! The multiplexer here shares no code with the product's, so that a mistake made the same way in
//! its writer and its reader is still caught. Everything panics on failure, as a test should.

pub mod audio;
pub mod bits;
pub mod descriptors;
pub mod eac3;
pub mod engine;
pub mod es;
pub mod ffmpeg;
pub mod files;
pub mod random;
pub mod ts;

/// Compiles the README's example.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
