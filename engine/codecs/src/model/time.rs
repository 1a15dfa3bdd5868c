//! Time stamps and exact spans of time.

use std::ops::{Add, AddAssign, Neg, Sub, SubAssign};
use std::time::Duration;

/// A presentation time stamp: 33 bits of a 90 kHz clock, which wrap every 26.5 hours.
///
/// Stamps have no order, because of the wrap. Compare them with [`Pts::ticks_since`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pts(u64);

impl Pts {
    /// Ticks in one second.
    pub const TICKS_PER_SECOND: u32 = 90_000;
    const PERIOD: i64 = 1 << 33;

    /// The stamp given by the low 33 bits of `ticks`.
    pub const fn from_ticks(ticks: u64) -> Self {
        Self(ticks % Self::PERIOD as u64)
    }

    /// The stamp as it is sent, below 2³³.
    pub const fn ticks(self) -> u64 {
        self.0
    }

    /// Ticks from `earlier` to this stamp the short way round; negative if this one comes first.
    pub const fn ticks_since(self, earlier: Self) -> i64 {
        shortest_way_round(self.0 as i64 - earlier.0 as i64, Self::PERIOD)
    }

    /// The stamp `ticks` later, or earlier if negative.
    #[must_use]
    pub const fn offset(self, ticks: i64) -> Self {
        Self::from_ticks(self.0.wrapping_add_signed(ticks))
    }
}

const fn shortest_way_round(difference: i64, period: i64) -> i64 {
    (difference + period / 2).rem_euclid(period) - period / 2
}

/// A span of time in 1/705,600,000 s, a unit that divides a PTS tick and a sample at every MPEG
/// rate, so that counting samples never drifts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Flicks(i64);

impl Flicks {
    /// No time.
    pub const ZERO: Self = Self(0);
    const PER_SECOND: i64 = 705_600_000;
    const PER_TICK: i64 = Self::PER_SECOND / Pts::TICKS_PER_SECOND as i64;

    /// From milliseconds.
    pub const fn from_millis(millis: i64) -> Self {
        Self(millis * (Self::PER_SECOND / 1000))
    }

    /// From ticks of the 90 kHz clock.
    pub const fn from_ticks(ticks: i64) -> Self {
        Self(ticks * Self::PER_TICK)
    }

    /// The length of a block of `samples` at `rate` Hz, which must not be 0.
    pub const fn from_samples(samples: usize, rate: u32) -> Self {
        Self::at_sample(samples as i64, rate)
    }

    /// The time from sample 0 to the sample at `position`. A position must never pass through a
    /// `usize`: on a 32-bit machine that wraps after 24.9 hours at 48 kHz.
    pub const fn at_sample(position: i64, rate: u32) -> Self {
        // Whole seconds apart, so that the products fit 64 bits.
        let rate = rate as i64;
        Self(position / rate * Self::PER_SECOND + position % rate * Self::PER_SECOND / rate)
    }

    /// Saturates at a year, which keeps sums of spans far from overflow.
    pub fn from_duration(duration: Duration) -> Self {
        let nanos = duration.min(Duration::from_secs(365 * 86_400)).as_nanos();
        Self((nanos * Self::PER_SECOND as u128 / 1_000_000_000) as i64)
    }

    /// The nearest whole number of samples at `rate` Hz.
    pub const fn to_samples(self, rate: u32) -> i64 {
        let (second, rate) = (Self::PER_SECOND, rate as i64);
        self.0.div_euclid(second) * rate + (self.0.rem_euclid(second) * rate + second / 2) / second
    }

    /// The nearest whole number of PTS ticks.
    pub const fn to_ticks(self) -> i64 {
        self.to_samples(Pts::TICKS_PER_SECOND)
    }

    /// Negative spans give zero.
    pub fn to_duration(self) -> Duration {
        Duration::from_nanos(self.to_samples(1_000_000_000).max(0) as u64)
    }

    /// Its length, whatever its sign.
    pub const fn abs(self) -> Self {
        Self(self.0.abs())
    }

    /// Half of it.
    pub const fn half(self) -> Self {
        Self(self.0 / 2)
    }
}

impl Add for Flicks {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl AddAssign for Flicks {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl Sub for Flicks {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl SubAssign for Flicks {
    fn sub_assign(&mut self, other: Self) {
        self.0 -= other.0;
    }
}

impl Neg for Flicks {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

/// A moment on the sender's clock: a [`Pts`], finer than a tick and wrapping with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StreamTime(i64);

impl StreamTime {
    const PERIOD: i64 = Pts::PERIOD * Flicks::PER_TICK;

    /// The nearest stamp.
    pub const fn to_pts(self) -> Pts {
        Pts::from_ticks(Flicks(self.0).to_ticks() as u64)
    }
}

impl From<Pts> for StreamTime {
    fn from(pts: Pts) -> Self {
        Self(pts.0 as i64 * Flicks::PER_TICK)
    }
}

impl Add<Flicks> for StreamTime {
    type Output = Self;
    fn add(self, span: Flicks) -> Self {
        Self((self.0 + span.0).rem_euclid(Self::PERIOD))
    }
}

impl Sub for StreamTime {
    type Output = Flicks;
    fn sub(self, earlier: Self) -> Flicks {
        Flicks(shortest_way_round(self.0 - earlier.0, Self::PERIOD))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differences_cross_the_wrap() {
        let before = Pts::from_ticks((1 << 33) - 100);
        let after = before.offset(250);
        assert_eq!(after.ticks(), 150);
        assert_eq!(after.ticks_since(before), 250);
        assert_eq!(before.ticks_since(after), -250);
        let span = StreamTime::from(after) - StreamTime::from(before);
        assert_eq!(span, Flicks::from_ticks(250));
    }

    #[test]
    fn a_sample_is_whole_at_every_mpeg_rate() {
        let rates = [
            96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350,
        ];
        for rate in rates {
            let second = Flicks::from_samples(1, rate).0 * i64::from(rate);
            assert_eq!(Flicks(second), Flicks::from_millis(1000), "{rate} Hz");
        }
    }
}
