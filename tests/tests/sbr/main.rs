//! Spectral band replication and parametric stereo on their own, against FFmpeg and FDK.
//!
//! The long sweeps run with `cargo test --test sbr -- --ignored --nocapture`.

#[allow(dead_code, unused_imports, reason = "the engine's tests use the rest")]
#[path = "../engine/fdk.rs"]
mod fdk;

#[path = "../aac/elementary.rs"]
mod elementary;
mod ps_writer;
mod sbr_writer;
mod support;

mod damage;
mod encoded;
mod hand_built;
