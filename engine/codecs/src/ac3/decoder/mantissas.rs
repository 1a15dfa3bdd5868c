//! Reads the mantissas of one channel in one block (clause 6.3).
//!
//! Neighbouring bins have different quantisers, so reading them in order would mispredict a branch
//! at almost every bin. Instead the bins are sorted by quantiser, and the place of each code is
//! worked out. That holds for as many blocks as the allocation does.

use std::ops::Range;

use super::allocation::HIGHEST_ADDRESS;
use super::{BINS, require};
use crate::bits::BitReader;
use crate::seam::Outcome;

/// A mantissa of 1. Mantissas stay integers until whole vectors of them can be converted. The room
/// above this is for the gain of the hybrid transform.
pub(super) const ONE: i32 = 1 << 27;

pub(super) type Mantissas = [i32; BINS];

const ADDRESSES: usize = HIGHEST_ADDRESS as usize + 1;
/// The bit allocation pointer, bap, of each address (Table 6.16).
const POINTERS: [u8; ADDRESSES] = [
    0, 1, 1, 1, 1, 1, 2, 2, 3, 3, 3, 4, 4, 5, 5, 6, 6, 6, 6, 7, 7, 7, 7, 8, 8, 8, 8, 9, 9, 9, 9,
    10, 10, 10, 10, 11, 11, 11, 11, 12, 12, 12, 12, 13, 13, 13, 13, 14, 14, 14, 14, 14, 14, 14, 14,
    15, 15, 15, 15, 15, 15, 15, 15, 15,
];
/// By bap, the bits of a mantissa that has a code to itself (Table 6.17).
const SINGLE_BITS: [u8; 16] = [0, 0, 0, 3, 0, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16];

/// The lists that bins are sorted into. The first three hold those whose codes are shared.
const THREE_LEVELS: usize = 0;
const FIVE_LEVELS: usize = 1;
const ELEVEN_LEVELS: usize = 2;
const SINGLE: usize = 3;
const NO_BITS: usize = 4;
/// The mantissas and the bits in each shared code.
const GROUPS: [(usize, u8); 3] = [(3, 5), (3, 7), (2, 7)];

static THREE_LEVEL_GROUPS: [[i32; 3]; 128] = ungroup(3);
static FIVE_LEVEL_GROUPS: [[i32; 3]; 128] = ungroup(5);
static ELEVEN_LEVEL_GROUPS: [[i32; 2]; 128] = ungroup(11);

/// The mantissas of each code, which are its digits in base `levels` (clause 6.3.5).
const fn ungroup<const SIZE: usize>(levels: usize) -> [[i32; SIZE]; 128] {
    let (mut groups, mut index) = ([[0; SIZE]; 128], 0);
    while index < 128 * SIZE {
        let (code, place) = (index / SIZE, index % SIZE);
        let digit = code / levels.pow((SIZE - 1 - place) as u32) % levels;
        groups[code][place] = (2 * digit as i32 + 1 - levels as i32) * ONE / levels as i32;
        index += 1;
    }
    groups
}

#[derive(Clone, Copy)]
struct Quantiser {
    list: u8,
    bits: u8,
    /// A code of its own stands for `code * step + lowest`, in 31 bits of fraction. The sum wraps,
    /// which gives a code in two's complement its sign.
    step: u32,
    lowest: u32,
}

/// By address.
static QUANTISERS: [Quantiser; ADDRESSES] = {
    let mut table = [Quantiser { list: NO_BITS as u8, bits: 0, step: 0, lowest: 0 }; ADDRESSES];
    let mut address = 1;
    while address < ADDRESSES {
        let (pointer, quantiser) = (POINTERS[address], &mut table[address]);
        quantiser.bits = SINGLE_BITS[pointer as usize];
        quantiser.list = match pointer {
            1 => THREE_LEVELS,
            2 => FIVE_LEVELS,
            4 => ELEVEN_LEVELS,
            _ => SINGLE,
        } as u8;
        if pointer == 3 || pointer == 5 {
            let levels = (1 << quantiser.bits) - 1;
            quantiser.step = u32::MAX / levels;
            quantiser.lowest = (quantiser.step * (levels / 2)).wrapping_neg();
        } else if pointer > 5 {
            quantiser.step = 1 << (32 - quantiser.bits);
        }
        address += 1;
    }
    table
};

/// What is left of the last shared codes. It passes from channel to channel within a block.
#[derive(Default)]
pub(super) struct OpenGroups {
    codes: [usize; 3],
    unused: [usize; 3],
}

/// Where each mantissa of a channel is.
pub(super) struct Places {
    lists: [[u8; BINS]; NO_BITS + 1],
    lengths: [u8; 8],
    /// The bits of each bin that has a code to itself.
    single_bits: [u8; BINS],
    /// From the start of the channel to each bin's code, and to the end.
    offsets: [u16; BINS],
    total_bits: usize,
    /// The unused mantissas of earlier channels that `offsets` allow for.
    located_after: Option<[usize; 3]>,
}

impl Default for Places {
    fn default() -> Self {
        Self {
            lists: [[0; BINS]; NO_BITS + 1],
            lengths: [0; 8],
            single_bits: [0; BINS],
            offsets: [0; BINS],
            total_bits: 0,
            located_after: None,
        }
    }
}

impl Places {
    /// Takes in a new allocation.
    #[inline(always)]
    pub fn sort(&mut self, addresses: &[u8; BINS], bins: Range<usize>) {
        // One byte for each list, so that the lengths stay in a register.
        let mut lengths = 0u64;
        for bin in bins.start..bins.end.min(BINS) {
            let quantiser = &QUANTISERS[usize::from(addresses[bin]) % ADDRESSES];
            let shift = 8 * u32::from(quantiser.list);
            let length = (lengths >> shift) as u8;
            self.lists[usize::from(quantiser.list)][usize::from(length)] = bin as u8;
            self.single_bits[bin] = quantiser.bits;
            lengths += 1 << shift;
        }
        self.lengths = lengths.to_le_bytes();
        self.located_after = None;
    }

    #[inline(always)]
    fn list(&self, list: usize) -> &[u8] {
        &self.lists[list][..self.lengths[list].into()]
    }

    /// A shared code stands at the first bin that uses it.
    #[inline(always)]
    fn locate(&mut self, bins: Range<usize>, unused: [usize; 3]) {
        let mut widths = self.single_bits;
        for (list, (size, bits)) in GROUPS.into_iter().enumerate() {
            for &bin in self.list(list).iter().skip(unused[list]).step_by(size) {
                widths[usize::from(bin)] = bits;
            }
        }
        let mut total = 0;
        for (offset, &width) in self.offsets[bins.clone()].iter_mut().zip(&widths[bins]) {
            *offset = total;
            total += u16::from(width);
        }
        self.total_bits = total.into();
        self.located_after = Some(unused);
    }

    /// Fills in the `mantissas` that have bits. `addresses` and `bins` are as they were sorted.
    #[inline(always)]
    pub fn read(
        &mut self,
        bits: &mut BitReader,
        addresses: &[u8; BINS],
        bins: Range<usize>,
        open: &mut OpenGroups,
        mantissas: &mut Mantissas,
    ) -> Outcome {
        if self.located_after != Some(open.unused) {
            self.locate(bins, open.unused);
        }
        let start = bits.clone();
        bits.skip(self.total_bits);
        for &bin in self.list(SINGLE) {
            let quantiser = &QUANTISERS[usize::from(addresses[usize::from(bin)]) % ADDRESSES];
            let code = self.code(&start, bin, quantiser.bits) as u32;
            let fraction = code.wrapping_mul(quantiser.step).wrapping_add(quantiser.lowest);
            mantissas[usize::from(bin)] = fraction as i32 >> (31 - ONE.ilog2());
        }
        let highest = [
            self.read_groups(&start, THREE_LEVELS, &THREE_LEVEL_GROUPS, open, mantissas),
            self.read_groups(&start, FIVE_LEVELS, &FIVE_LEVEL_GROUPS, open, mantissas),
            self.read_groups(&start, ELEVEN_LEVELS, &ELEVEN_LEVEL_GROUPS, open, mantissas),
        ];
        require(highest[0] < 3 * 3 * 3 && highest[1] < 5 * 5 * 5 && highest[2] < 11 * 11)
    }

    #[inline(always)]
    fn code(&self, start: &BitReader, bin: u8, bits: u8) -> usize {
        (start.window_after(self.offsets[usize::from(bin)].into()) >> (64 - bits)) as usize
    }

    /// Gives the highest code.
    #[inline(always)]
    fn read_groups<const SIZE: usize>(
        &self,
        start: &BitReader,
        list: usize,
        groups: &[[i32; SIZE]; 128],
        open: &mut OpenGroups,
        mantissas: &mut Mantissas,
    ) -> usize {
        let mut put = |bins: &[u8], values: &[i32]| {
            bins.iter().zip(values).for_each(|(&bin, &value)| mantissas[usize::from(bin)] = value);
        };
        let (bins, unused, bits) = (self.list(list), open.unused[list], GROUPS[list].1);
        let (continued, bins) = bins.split_at(unused.min(bins.len()));
        put(continued, &groups[open.codes[list]][SIZE - unused..]);
        open.unused[list] -= continued.len();

        let (whole, rest) = bins.as_chunks::<SIZE>();
        let mut highest = 0;
        for bins in whole {
            let code = self.code(start, bins[0], bits);
            put(bins, &groups[code]);
            highest = highest.max(code);
        }
        if let Some(&first) = rest.first() {
            let code = self.code(start, first, bits);
            put(rest, &groups[code]);
            (open.codes[list], open.unused[list]) = (code, SIZE - rest.len());
            highest = highest.max(code);
        }
        highest
    }
}
