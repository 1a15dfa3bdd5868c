//! What the feeder, the mixer and the controls share. Whatever the mixer touches is lock-free.

mod blocks;
mod board;
mod progress;

pub(crate) use blocks::{Block, BlockReader, BlockSender, Cue, block_ring};
pub(crate) use board::{Board, Locked};
pub(crate) use progress::{Epoch, Progress};
