//! The AAC decoder and encoder on their own, against FFmpeg and FDK.
//!
//! The long sweeps run with `cargo test --test aac -- --ignored --nocapture`.

#[allow(unused, reason = "the engine's tests use the rest")]
#[path = "../engine/fdk.rs"]
mod fdk;

mod elementary;
mod random_streams;
mod signals;
mod support;

mod against_ffmpeg;
mod allocation;
mod damage;
mod encoder;
mod tools;
