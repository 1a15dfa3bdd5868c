//! Steps over Huffman codewords without working out what they stand for.

use crate::bits::BitReader;

/// How many bits are looked up at once.
const INDEX_BITS: usize = 11;
const INDICES: usize = 1 << INDEX_BITS;
const STRIDES_PER_WINDOW: usize = 4;
/// More than the index, since the last codeword's signs need not be looked at.
const MAX_STRIDE_BITS: usize = BitReader::WINDOW_BITS / STRIDES_PER_WINDOW;

/// A canonical code: its codewords rise in value as they grow in length.
pub(super) struct Codebook {
    /// How many codewords have 1 bit, 2 bits, and so on.
    counts: &'static [u8],
    /// What follows each codeword, in their order; empty if nothing ever does. A digit counts sign
    /// bits. `a` is one sign and one escape sequence, `b` two and one, `c` two and two.
    tails: &'static [u8],
    /// For each value of the next bits: the first codeword, and as many as they hold.
    one: [Stride; INDICES],
    most: [Stride; INDICES],
}

/// Up to three codewords with their signs. It has none if the first is longer than the index or
/// has an escape sequence. One byte, because larger tables fall out of the first-level cache.
#[derive(Clone, Copy)]
struct Stride(u8);

impl Stride {
    const NONE: Self = Self(0);
    const MAX_WORDS: usize = 3;

    const fn word(bits: usize) -> Self {
        Self(1 << 6 | bits as u8)
    }

    const fn bits(self) -> usize {
        self.0 as usize % (1 << 6)
    }

    const fn words(self) -> usize {
        self.0 as usize >> 6
    }
}

impl Codebook {
    pub const fn new(counts: &'static [u8], tails: &'static [u8]) -> Self {
        let mut book = Self { counts, tails, one: [Stride::NONE; _], most: [Stride::NONE; _] };
        let (mut lengths, mut index) = ([u8::MAX; INDICES], 0);
        while index < INDICES {
            let (length, signs, escapes) = book.word((index as u64) << (64 - INDEX_BITS));
            let end = index + (1 << INDEX_BITS.saturating_sub(length));
            while index < end {
                if length <= INDEX_BITS && length + signs <= MAX_STRIDE_BITS && escapes == 0 {
                    (book.one[index], lengths[index]) =
                        (Stride::word(length + signs), length as u8);
                }
                index += 1;
            }
        }
        while index > 0 {
            index -= 1;
            let stride = &mut book.most[index];
            while stride.words() < Stride::MAX_WORDS {
                let (bits, next) = (stride.bits(), (index << stride.bits()) % INDICES);
                if bits + lengths[next] as usize > INDEX_BITS
                    || bits + book.one[next].bits() > MAX_STRIDE_BITS
                {
                    break;
                }
                stride.0 += book.one[next].0;
            }
        }
        book
    }

    /// The codeword at the top of `window`: its length, and its numbers of signs and escapes.
    const fn word(&self, window: u64) -> (usize, usize, usize) {
        let (mut length, mut first_code, mut first_index) = (1, 0, 0);
        loop {
            let count = self.counts[length - 1] as usize;
            let offset = (window >> (64 - length)) as usize - first_code;
            // Every code is complete, so this holds by the last length.
            if offset < count {
                let tail =
                    if self.tails.is_empty() { b'0' } else { self.tails[first_index + offset] };
                return match tail {
                    b'a' => (length, 1, 1),
                    b'b' => (length, 2, 1),
                    b'c' => (length, 2, 2),
                    digit => (length, (digit - b'0') as usize, 0),
                };
            }
            first_code = (first_code + count) << 1;
            first_index += count;
            length += 1;
        }
    }

    /// Steps over `count` codewords, with their sign bits and escape sequences.
    pub fn skip(&self, bits: &mut BitReader, mut count: usize) {
        while count > 0 {
            count = self.skip_strides(bits, count);
            if count > 0 {
                match self.one[index_of(bits.window())].bits() {
                    0 => self.skip_one(bits),
                    length => bits.skip(length),
                }
                count -= 1;
            }
        }
    }

    /// Goes on while whole strides fit, and says how many codewords are left.
    ///
    /// Each look-up waits for the one before, so nothing else may: the next window is fetched
    /// meanwhile, and a fixed number of strides to each leaves no branch to guess but the last.
    #[inline]
    fn skip_strides(&self, bits: &mut BitReader, mut count: usize) -> usize {
        let mut window = bits.window();
        loop {
            let (ahead, mut used) = (bits.window_after(BitReader::WINDOW_BITS), 0);
            for _ in 0..STRIDES_PER_WINDOW {
                let stride = self.most[index_of(window)];
                if stride.words().wrapping_sub(1) >= count {
                    bits.skip(used);
                    return count;
                }
                window <<= stride.bits();
                used += stride.bits();
                count -= stride.words();
            }
            window |= ahead >> (BitReader::WINDOW_BITS - used);
            bits.skip(used);
        }
    }

    #[inline]
    fn skip_one(&self, bits: &mut BitReader) {
        let (length, signs, escapes) = self.word(bits.window());
        bits.skip(length + signs);
        for _ in 0..escapes {
            // N ones, a zero, and N + 4 bits.
            bits.skip(2 * bits.window().leading_ones() as usize + 5);
        }
    }
}

fn index_of(window: u64) -> usize {
    (window >> (64 - INDEX_BITS)) as usize
}
