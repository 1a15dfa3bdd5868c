//! Levels and gains.

use std::ops::Add;

/// A gain in decibels. Minus infinity is silence.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Decibels(pub f32);

impl Decibels {
    /// No change of level.
    pub const UNITY: Self = Self(0.0);
    /// Exact silence.
    pub const MUTE: Self = Self(f32::NEG_INFINITY);

    /// The gain that multiplies samples by `factor`.
    pub fn from_factor(factor: f32) -> Self {
        Self(20.0 * factor.log10())
    }

    /// What samples are multiplied by: exactly 1 for [`Self::UNITY`] and 0 for [`Self::MUTE`].
    pub fn factor(self) -> f32 {
        10f32.powf(self.0 / 20.0)
    }
}

impl Add for Decibels {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

/// Loudness in LKFS (ITU-R BS.1770), also written LUFS.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Lkfs(pub f32);
