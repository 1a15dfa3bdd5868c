//! The sample stream: synthetic music with spoken description, made by `assets/make-demo.py`.

pub const WHAT_TO_HEAR: &str = "\
The music dips for the voice, which moves left at 0:06 and right at 0:08.
At 0:14 the narration's packets are cut on purpose, and at 0:17 they return.";

pub const STREAM: &[u8] = include_bytes!("../assets/demo.ts");
