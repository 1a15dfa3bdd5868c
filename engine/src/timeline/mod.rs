//! Puts the two services on one timeline, to the sample.
//!
//! Each service's [`Clock`] turns time stamps into times that can be trusted. The [`Schedule`]
//! gives every piece a place in the output while it is still coded, and decides only by the order
//! of the stream. Each service's [`Lane`] then decodes as the mixer makes room. So neither the size
//! of the input's chunks nor that of the output's blocks can change a sample.

mod associated;
mod clock;
mod duck;
mod job;
mod lane;
mod main_track;
mod opening;
mod piece;
mod resample;
mod schedule;
mod writer;

pub(crate) use clock::Clock;
pub(crate) use job::JobQueue;
pub(crate) use lane::{Lane, LaneLinks};
pub(crate) use piece::{Content, Pcm, Piece, Timed};
pub(crate) use schedule::Schedule;

use crate::time::Flicks;

/// The longest hole in the main service that is kept as silence.
pub(crate) const MAX_HOLE: Flicks = Flicks::from_millis(10_000);
