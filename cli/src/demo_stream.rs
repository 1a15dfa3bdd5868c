//! The sample stream: synthetic music with spoken description, made by `assets/make-demo.py`.

/// 22.5 s. The music dips for the voice, which moves left at 5.6 s and right at 7.7 s. The
/// narration is lost in the middle of a fade at 13.7 s, and returns at 16.6 s.
pub const STREAM: &[u8] = include_bytes!("../assets/demo.ts");
