//! What passes between the input's thread and the audio thread.

use std::sync::atomic::{AtomicBool, AtomicU64};

use crate::link::Epoch;

/// Only the newest matter, so they go through a triple buffer.
#[derive(Clone, Copy, Default)]
pub(super) struct Orders {
    /// The audio to play; `None` is silence. Naming it by its flush means that a further flush
    /// stops the sound at once, with no blip of the new channel.
    pub play: Option<Epoch>,
    /// `None` while there is no clock to follow. Once it is set, it stays set.
    pub speed: Option<f64>,
}

#[derive(Default)]
pub(super) struct Shared {
    /// A jump for the audio thread to make. It takes the number, and leaves 0.
    pub frames_to_drop: AtomicU64,
    /// Whether the audio thread wanted more audio for its last block than there was.
    pub is_starved: AtomicBool,
}
