//! Steps over Huffman codewords without working out what they stand for.

use crate::bits::BitReader;

const QUICK_BITS: usize = 10;
/// The longest codeword with its sign bits.
const MAX_STEP_BITS: usize = 20;
/// A step is a number of bits, with the number of escape sequences that follow them above it.
const ESCAPE_SHIFT: u32 = 6;

/// A canonical code: its codewords rise in value as they grow in length.
pub(super) struct Codebook {
    /// How many codewords have 1 bit, 2 bits, and so on.
    counts: &'static [u8],
    /// What follows each codeword, in their order; empty if nothing ever does. A digit counts sign
    /// bits. `a` is one sign and one escape sequence, `b` two and one, `c` two and two.
    tails: &'static [u8],
    /// The step for each value of the next bits; 0 if the codeword is longer than those.
    quick: [u8; 1 << QUICK_BITS],
}

impl Codebook {
    pub const fn new(counts: &'static [u8], tails: &'static [u8]) -> Self {
        let mut book = Self { counts, tails, quick: [0; 1 << QUICK_BITS] };
        let mut index = 0;
        while index < book.quick.len() {
            let (length, step) = book.look_up((index as u64) << (64 - QUICK_BITS));
            if length <= QUICK_BITS {
                book.quick[index] = step;
            }
            index += 1;
        }
        book
    }

    /// The length of the codeword at the top of `window`, and its step.
    const fn look_up(&self, window: u64) -> (usize, u8) {
        let (mut length, mut first_code, mut first_index) = (1, 0, 0);
        loop {
            let count = self.counts[length - 1] as usize;
            let offset = (window >> (64 - length)) as usize - first_code;
            // Every code is complete, so this holds by the last length.
            if offset < count {
                let tail =
                    if self.tails.is_empty() { b'0' } else { self.tails[first_index + offset] };
                let (signs, escapes) = match tail {
                    b'a' => (1, 1),
                    b'b' => (2, 1),
                    b'c' => (2, 2),
                    digit => (digit - b'0', 0),
                };
                return (length, (length as u8 + signs) | escapes << ESCAPE_SHIFT);
            }
            first_code = (first_code + count) << 1;
            first_index += count;
            length += 1;
        }
    }

    /// Steps over `count` codewords, with their sign bits and escape sequences.
    #[inline]
    pub fn skip(&self, bits: &mut BitReader, mut count: usize) {
        while count > 0 {
            let (mut window, mut used, mut escapes) = (bits.window(), 0, 0);
            while count > 0 && used + MAX_STEP_BITS <= BitReader::WINDOW_BITS && escapes == 0 {
                let mut step = self.quick[(window >> (64 - QUICK_BITS)) as usize];
                if step == 0 {
                    step = self.look_up(window).1;
                }
                let length = step % (1 << ESCAPE_SHIFT);
                window <<= length;
                used += usize::from(length);
                escapes = step >> ESCAPE_SHIFT;
                count -= 1;
            }
            bits.skip(used);
            for _ in 0..escapes {
                // N ones, a zero, and N + 4 bits.
                bits.skip(2 * bits.window().leading_ones() as usize + 5);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::tables::{SBR_ENVELOPE, SBR_NOISE, SCALE_FACTOR, SPECTRUM};

    #[test]
    fn every_code_is_complete_and_has_the_size_that_the_standard_gives() {
        let books = SPECTRUM.iter().chain([&SCALE_FACTOR]).chain(SBR_ENVELOPE.as_flattened());
        let sizes = [81, 81, 81, 81, 81, 81, 64, 64, 169, 169, 289, 121, 121, 121, 63, 63, 63];
        for (book, size) in books.chain([&SBR_NOISE]).zip(sizes) {
            let counts = || book.counts.iter().map(|&count| usize::from(count));
            assert_eq!(counts().sum::<usize>(), size);
            assert_eq!(counts().fold(0, |sum, count| 2 * sum + count), 1 << book.counts.len());
            assert!(book.tails.is_empty() || book.tails.len() == size);
        }
    }
}
