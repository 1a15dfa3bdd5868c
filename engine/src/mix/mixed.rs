//! What the mixer says of each block.

use crate::model::Pts;

/// What one call to the mixer gave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mixed {
    /// Frames of audio at the start of the buffer. The rest of it is zeros.
    pub frames: usize,
    /// Samples in each frame; 0 while the layout is still unknown.
    pub channels: usize,
    /// The PTS of the first frame, for lip sync.
    pub pts: Option<Pts>,
    /// If the PTS jumps within these frames: the first frame after the jump, and its PTS.
    pub splice: Option<(usize, Pts)>,
    /// Why the call stopped.
    pub flow: Flow,
}

/// Why the mixer stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flow {
    /// The buffer is full.
    Playing,
    /// The feeder has not decoded any more yet.
    Starved,
    /// The stream has been finished, and its last sample is out.
    Finished,
}
