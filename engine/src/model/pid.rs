//! The number by which a stream is known.

use std::fmt;

/// A packet identifier: the 13-bit number of a stream within a multiplex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pid(u16);

impl Pid {
    pub(crate) const COUNT: usize = 1 << 13;
    pub(crate) const PAT: Self = Self(0);
    pub(crate) const NULL: Self = Self(0x1FFF);

    /// `None` above 0x1FFF.
    pub const fn new(number: u16) -> Option<Self> {
        if number <= Self::NULL.0 { Some(Self(number)) } else { None }
    }

    /// The number.
    pub const fn get(self) -> u16 {
        self.0
    }

    /// From the low 13 bits of two bytes.
    pub(crate) const fn from_bytes(high: u8, low: u8) -> Self {
        Self(u16::from_be_bytes([high & 0x1F, low]))
    }

    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }
}

/// In hexadecimal, such as `0x101`.
impl fmt::Display for Pid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:#x}", self.0))
    }
}

/// Where one audio service is carried. E-AC-3 can put several on one PID.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct StreamId {
    pub pid: Pid,
    /// The independent substream, which is 0 in any other coding.
    pub substream: u8,
}
