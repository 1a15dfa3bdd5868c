//! The Huffman codes of SBR and parametric stereo, where each codeword stands for one number.

use crate::bits::BitReader;

/// How many bits are looked up at once.
const INDEX_BITS: u32 = 8;

/// A complete prefix code.
pub struct Codebook {
    /// In the order of their codewords, read as binary fractions.
    values: &'static [i8],
    lengths: &'static [u8],
    /// For each value of the next bits, the first codeword that agrees with them.
    first: [u8; 1 << INDEX_BITS],
}

/// The share of all 32-bit words that start with a given codeword of `length` bits.
const fn share(length: u8) -> u64 {
    1 << (32 - length)
}

impl Codebook {
    pub(super) const fn new(values: &'static [i8], lengths: &'static [u8]) -> Self {
        let mut first = [0; 1 << INDEX_BITS];
        let (mut word, mut index, mut end) = (0, 0, 0);
        while word < lengths.len() {
            end += share(lengths[word]);
            while (index as u64) << (32 - INDEX_BITS) < end {
                first[index] = word as u8;
                index += 1;
            }
            word += 1;
        }
        assert!(end == 1 << 32 && values.len() == lengths.len(), "the code is complete");
        Self { values, lengths, first }
    }

    #[inline]
    pub(crate) fn read(&self, bits: &mut BitReader) -> i8 {
        let next = bits.peek(32);
        let mut word = usize::from(self.first[(next >> (32 - INDEX_BITS)) as usize]);
        let mut rest = u64::from(next % (1 << (32 - INDEX_BITS)));
        while rest >= share(self.lengths[word]) {
            rest -= share(self.lengths[word]);
            word += 1;
        }
        bits.skip(self.lengths[word].into());
        self.values[word]
    }

    /// The length and the bits of the codeword for `value`, if it has one.
    pub fn codeword(&self, value: i8) -> Option<(usize, usize)> {
        let word = self.values.iter().position(|&it| it == value)?;
        let start: u64 = self.lengths[..word].iter().map(|&length| share(length)).sum();
        Some((self.lengths[word].into(), (start / share(self.lengths[word])) as usize))
    }
}

#[cfg(test)]
mod tests {
    use super::super::{codebooks, ps_codebooks};
    use crate::bits::{BitReader, BitWriter};

    #[test]
    fn long_and_short_codewords_are_read_as_they_are_written() {
        let books = [(&codebooks::FINE_LEVEL_FREQUENCY, 60), (&ps_codebooks::FINE_IID_TIME, 30)];
        for (book, largest) in books {
            let mut written = BitWriter::default();
            for value in -largest..=largest {
                let (length, word) = book.codeword(value).unwrap();
                written.write(length, word as u32);
            }
            let mut bits = BitReader::new(written.bytes());
            assert!((-largest..=largest).all(|value| book.read(&mut bits) == value));
        }
    }
}
