//! The spectral envelope of one channel (clause 6.1).

use std::ops::Range;

use super::{BINS, require};
use crate::bits::BitReader;
use crate::seam::Outcome;

/// The exponent of a bin that is not coded. It masks nothing, gets no bits, and scales by zero.
pub(super) const UNCODED: u8 = 127;
const LARGEST: u8 = 24;
const GROUP_BITS: usize = 7;

/// By a group's code, how far each of its three exponents is from the one before the group.
/// Codes that do not exist lead out of range.
static STEPS: [[i8; 4]; 1 << GROUP_BITS] = {
    let (mut steps, mut code) = ([[64; 4]; 1 << GROUP_BITS], 0);
    while code < 125 {
        let (first, second, third) = (code / 25 - 2, code / 5 % 5 - 2, code % 5 - 2);
        steps[code as usize] = [first, first + second, first + second + third, 0];
        code += 1;
    }
    steps
};

/// Whether a block has new exponents, and how many bins share each: one, two or four.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Strategy {
    #[default]
    Reuse,
    D15,
    D25,
    D45,
}

impl Strategy {
    /// The code has two bits, or one for LFE.
    pub fn read(bits: &mut BitReader, count: usize) -> Self {
        [Self::Reuse, Self::D15, Self::D25, Self::D45][bits.size(count)]
    }
}

pub(super) struct Exponents {
    pub values: [u8; BINS],
    /// The bins that are coded. Empty until the frame has sent some.
    pub bins: Range<usize>,
}

impl Default for Exponents {
    fn default() -> Self {
        Self { values: [UNCODED; BINS], bins: 0..0 }
    }
}

impl Exponents {
    /// `bins` end by 253. They start at 0, unless this is the coupling channel.
    pub fn read(
        &mut self,
        bits: &mut BitReader,
        strategy: Strategy,
        bins: Range<usize>,
    ) -> Outcome {
        let mut reference = bits.byte(4);
        if bins.start == 0 {
            self.values[0] = reference;
        } else {
            reference *= 2;
            self.values[..bins.start].fill(UNCODED);
        }
        let grouped = bins.start.max(1)..bins.end;
        let highest = match strategy {
            Strategy::D45 => self.read_groups::<4>(bits, reference, grouped),
            Strategy::D25 => self.read_groups::<2>(bits, reference, grouped),
            _ => self.read_groups::<1>(bits, reference, grouped),
        };
        self.values[bins.end..].fill(UNCODED);
        self.bins = bins;
        require(highest <= LARGEST)
    }

    /// Gives the highest exponent. One below zero wraps round, and so is high too.
    fn read_groups<const SHARED: usize>(
        &mut self,
        bits: &mut BitReader,
        mut last: u8,
        bins: Range<usize>,
    ) -> u8 {
        let groups = self.values[bins.start..].as_chunks_mut::<SHARED>().0.as_chunks_mut::<3>().0;
        let (mut reader, mut highest) = (bits.clone(), 0);
        for group in groups.iter_mut().take(bins.len().div_ceil(3 * SHARED)) {
            let [first, second, third, _] = STEPS[reader.size(GROUP_BITS)];
            let exponents = [first, second, third].map(|step| last.wrapping_add_signed(step));
            *group = exponents.map(|exponent| [exponent; SHARED]);
            highest = exponents.into_iter().fold(highest, u8::max);
            last = exponents[2];
        }
        *bits = reader;
        highest
    }
}
