//! Counts of frames that one thread advances and another reads.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Which flush something comes after. Anything from an earlier epoch is thrown away.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Epoch(u16);

impl Epoch {
    pub fn next(self) -> Self {
        Self(self.0.wrapping_add(1))
    }

    pub fn is_before(self, other: Self) -> bool {
        (self.0.wrapping_sub(other.0) as i16) < 0
    }
}

/// An epoch and the output frames since it began, in one word so that they are read together.
/// Its 48 bits of frames last for decades.
#[derive(Clone, Default)]
pub(crate) struct Progress(Arc<AtomicU64>);

impl Progress {
    pub fn set(&self, epoch: Epoch, frames: i64) {
        self.0.store((frames as u64) << 16 | u64::from(epoch.0), Ordering::Release);
    }

    pub fn epoch(&self) -> Epoch {
        Epoch(self.0.load(Ordering::Acquire) as u16)
    }

    /// 0 until the other thread has reached `epoch`.
    pub fn frames(&self, epoch: Epoch) -> i64 {
        let word = self.0.load(Ordering::Acquire);
        if word as u16 == epoch.0 { (word >> 16) as i64 } else { 0 }
    }
}
