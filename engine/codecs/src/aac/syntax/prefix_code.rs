//! Huffman codes, and a way through the bits that is quick to read them.

use crate::bits::BitReader;

/// A complete canonical code: its codewords rise in value as they grow in length.
pub struct PrefixCode {
    /// How many codewords have 1 bit, 2 bits, and so on.
    pub(super) counts: &'static [u8],
    /// What each stands for, in their order.
    pub(super) symbols: &'static [u16],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Codeword {
    pub value: u32,
    pub length: usize,
}

impl PrefixCode {
    /// The codeword of each symbol.
    pub fn codewords(&self) -> Vec<Codeword> {
        let mut words = vec![Codeword::default(); self.symbols.len()];
        let (mut symbols, mut value) = (self.symbols.iter(), 0);
        for (length, &count) in (1..).zip(self.counts) {
            for &symbol in symbols.by_ref().take(count.into()) {
                words[usize::from(symbol)] = Codeword { value, length };
                value += 1;
            }
            value <<= 1;
        }
        words
    }

    /// The symbol at the top of `window`, and the length of its codeword.
    pub(super) fn search(&self, window: u64) -> (usize, usize) {
        let (mut first_code, mut first_index) = (0, 0);
        for (length, &count) in (1..).zip(self.counts) {
            let offset = (window >> (64 - length)) as usize - first_code;
            if offset < count.into() {
                return (self.symbols[first_index + offset].into(), length);
            }
            first_code = (first_code + usize::from(count)) << 1;
            first_index += usize::from(count);
        }
        unreachable!("in a complete code, any bits start with a codeword")
    }
}

/// A reader that has the coming bits at hand.
///
/// Each look-up waits for the length of the codeword before. The bytes are fetched from where that
/// codeword began, so the fetch does not have to wait too.
pub(super) struct Cursor<'a> {
    pub bits: BitReader<'a>,
    /// The coming bits, the first at the top. At least 32 are real.
    pub window: u64,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub fn new(bits: BitReader<'a>) -> Self {
        Self { window: bits.window(), bits }
    }

    /// Moves on by at most 25 bits.
    #[inline(always)]
    pub fn advance(&mut self, count: usize) {
        self.window = self.bits.window() << count;
        self.bits.skip(count);
    }
}

#[cfg(test)]
mod tests {
    use crate::aac::syntax::{SCALE_FACTOR_CODE, SPECTRUM_CODES};

    #[test]
    fn every_code_is_complete_and_has_each_of_the_standards_symbols_once() {
        let sizes = [81, 81, 81, 81, 81, 81, 64, 64, 169, 169, 289, 121];
        for (code, size) in SPECTRUM_CODES.iter().chain([&SCALE_FACTOR_CODE]).zip(sizes) {
            let words = code.codewords();
            assert_eq!(words.len(), size);
            assert_eq!(words.iter().map(|word| 1u64 << (32 - word.length)).sum::<u64>(), 1 << 32);
            for (symbol, word) in words.into_iter().enumerate() {
                let window = u64::from(word.value) << (64 - word.length);
                assert_eq!(code.search(window), (symbol, word.length));
            }
        }
    }
}
