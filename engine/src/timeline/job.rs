//! What the schedule asks of a lane.

use std::collections::VecDeque;

use super::piece::Piece;
use crate::layout::Layout;
use crate::link::{Epoch, Locked};
use crate::time::{Flicks, StreamTime};

/// Kept short by the feeder, which takes no input while the mixer has enough ahead of it.
pub(crate) type JobQueue = Locked<VecDeque<Job>>;

pub(crate) struct Job {
    pub epoch: Epoch,
    pub output: Layout,
    pub task: Task,
}

#[expect(clippy::large_enum_variant, reason = "nearly every task is to play, and a box is slower")]
pub(crate) enum Task {
    Play(Placed),
    /// There is nothing up to this place.
    Silence(Flicks),
    End,
}

/// A piece with its place in the output.
pub(crate) struct Placed {
    pub piece: Piece,
    /// From output frame 0. Negative places are decoded, to prime the decoder, and not heard.
    pub at: Flicks,
    /// The sender's time at output frame 0.
    pub origin: StreamTime,
    /// Changes when the piece belongs to another service than the one before.
    pub service: u32,
}
