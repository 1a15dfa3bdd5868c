//! What comes of decoding a packet: the shape of its audio, or an error with a remedy.

use anyhow::anyhow;

pub const CONVERT: &str = "try converting it: ffmpeg -i INPUT OUTPUT.wav";

#[derive(Clone, Copy, PartialEq)]
pub struct Shape {
    pub rate: u32,
    pub channels: usize,
    /// As in WAV; 0 if unstated.
    pub mask: u64,
}

pub fn damaged(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("it is damaged ({cause}); {CONVERT}")
}
