//! A stretch of one service, coded or not.

use crate::framing::Unit;
use crate::layout::Layout;
use crate::time::{Flicks, StreamTime};
use crate::unit::Stamp;

pub(crate) struct Piece {
    pub stamp: Stamp,
    pub duration: Flicks,
    pub content: Content,
}

pub(crate) enum Content {
    Coded(Unit),
    Pcm(Pcm),
}

/// Audio that the caller decoded.
pub(crate) struct Pcm {
    pub rate: u32,
    pub layout: Layout,
    pub frames: usize,
    /// One channel after another.
    pub samples: Vec<f32>,
}

impl From<Unit> for Piece {
    fn from(unit: Unit) -> Self {
        Self { stamp: unit.stamp, duration: unit.duration, content: Content::Coded(unit) }
    }
}

impl Piece {
    /// How far a time stamp may be from the count of samples and still agree with it: half an
    /// access unit, but more than the 2 ms that SMPTE 302M section 6.10 allows a sender.
    pub fn tolerance(&self) -> Flicks {
        if self.stamp.after_loss && self.is_pcm() {
            // Any number of samples may have gone, not only whole access units.
            return Flicks::from_ticks(2);
        }
        self.duration.half().clamp(Flicks::from_millis(4), Flicks::from_millis(50))
    }

    /// Whether it has no overlapping window to smooth a cut.
    pub fn is_pcm(&self) -> bool {
        match &self.content {
            Content::Coded(unit) => unit.is_pcm(),
            Content::Pcm(_) => true,
        }
    }
}

/// A piece whose time is settled.
pub(crate) struct Timed {
    pub piece: Piece,
    pub time: StreamTime,
}

impl Timed {
    pub fn end(&self) -> StreamTime {
        self.time + self.piece.duration
    }
}
