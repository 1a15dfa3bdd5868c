//! The inputs and the timed loops that both benchmarks use.

#![allow(dead_code, unused_imports, reason = "each benchmark uses a part")]

#[path = "../../tests/tests/engine/fdk.rs"]
mod fdk;
pub mod loops;
pub mod work;
