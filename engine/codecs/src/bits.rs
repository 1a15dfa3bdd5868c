//! Reading and writing fields of bits, most significant first.

use std::ops::Range;

/// Reads zeros past the end, so that a parser checks [`BitReader::overran`] once and not per field.
#[derive(Clone, Debug)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self::at(bytes, 0)
    }

    /// Starts `position` bits in.
    pub fn at(bytes: &'a [u8], position: usize) -> Self {
        Self { bytes, position }
    }

    /// Bits from the start of the bytes.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Whether more has been read than there was.
    pub fn overran(&self) -> bool {
        self.position > self.bytes.len() * 8
    }

    /// The coming bits, the first of them at the top. At least 57 are real.
    #[inline]
    pub fn window(&self) -> u64 {
        let first = self.position / 8;
        let whole = self.bytes.get(first..first + 8).and_then(<[u8]>::first_chunk);
        let word = whole.map_or_else(|| padded(self.bytes, first), |it| u64::from_be_bytes(*it));
        word << (self.position % 8)
    }

    /// The window as it will be `count` bits further on.
    #[inline]
    pub fn window_after(&self, count: usize) -> u64 {
        Self::at(self.bytes, self.position + count).window()
    }

    /// The next `count` bits, 0 to 32, without moving on.
    #[inline]
    pub fn peek(&self, count: usize) -> u32 {
        (self.window() >> 32 >> (32 - count)) as u32
    }

    /// Reads `count` bits, 0 to 32.
    #[inline]
    pub fn read(&mut self, count: usize) -> u32 {
        let value = self.peek(count);
        self.skip(count);
        value
    }

    /// Reads a field of at most 8 bits.
    #[inline]
    pub fn byte(&mut self, count: usize) -> u8 {
        self.read(count) as u8
    }

    /// Reads a length, a count or an index.
    #[inline]
    pub fn size(&mut self, count: usize) -> usize {
        self.read(count) as usize
    }

    #[inline]
    pub fn flag(&mut self) -> bool {
        self.read(1) == 1
    }

    /// Reads a flag, and `count` more bits if it is set.
    pub fn optional(&mut self, count: usize) -> Option<u8> {
        self.flag().then(|| self.byte(count))
    }

    /// escapedValue() of ISO/IEC 23003-3: a field of all ones is followed by another to add to it.
    pub fn escaped(&mut self, widths: &[usize]) -> usize {
        let mut sum = 0usize;
        for &width in widths {
            let part = self.read(width);
            sum = sum.saturating_add(part as usize);
            if part.count_ones() as usize != width {
                break;
            }
        }
        sum
    }

    #[inline]
    pub fn skip(&mut self, count: usize) {
        self.position += count;
    }

    /// Moves on to a whole number of bytes after the position `origin`.
    pub fn align_to(&mut self, origin: usize) {
        self.position = origin + (self.position - origin).next_multiple_of(8);
    }
}

/// The fewer than eight bytes from `first` on, at the top of a word.
#[cold]
fn padded(bytes: &[u8], first: usize) -> u64 {
    let rest = bytes.get(first..).unwrap_or_default();
    let word = match bytes.last_chunk() {
        Some(last) => u64::from_be_bytes(*last),
        None => rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    word.unbounded_shl(64 - 8 * rest.len() as u32)
}

/// Builds bytes from fields. The last byte is filled up with zeros.
#[derive(Clone, Debug, Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    /// Bits of the last byte that are not written yet.
    spare: usize,
}

impl BitWriter {
    /// Writes the low `count` bits of `value`, 0 to 32.
    pub fn write(&mut self, count: usize, value: u32) {
        let mut left = count;
        while left > 0 {
            if self.spare == 0 {
                self.bytes.push(0);
                self.spare = 8;
            }
            let taken = left.min(self.spare);
            left -= taken;
            self.spare -= taken;
            let last = self.bytes.len() - 1;
            self.bytes[last] |= ((value >> left & ((1 << taken) - 1)) << self.spare) as u8;
        }
    }

    /// Appends the range `bits` of `source`, whatever the alignment of either side.
    pub fn copy(&mut self, source: &[u8], bits: Range<usize>) {
        let mut reader = BitReader::at(source, bits.start);
        let head = self.spare.min(bits.len());
        self.write(head, reader.read(head));

        let (first, shift) = (reader.position() / 8, reader.position() % 8);
        let rest = source.get(first..).unwrap_or_default();
        let whole = ((bits.len() - head) / 8).min(rest.len().saturating_sub(1));
        if whole > 0 {
            let pairs = rest[..whole].iter().zip(&rest[1..=whole]);
            let shifted = |(&high, &low)| (u16::from_be_bytes([high, low]) << shift >> 8) as u8;
            self.bytes.extend(pairs.map(shifted));
            reader.skip(whole * 8);
        }
        while reader.position() < bits.end {
            let count = (bits.end - reader.position()).min(32);
            self.write(count, reader.read(count));
        }
    }

    /// How many bits have been written.
    pub fn position(&self) -> usize {
        8 * self.bytes.len() - self.spare
    }

    /// What has been written.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Starts again, keeping the memory.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.spare = 0;
    }
}

/// The CRC of ADTS and of MPEG audio: x¹⁶ + x¹⁵ + x² + 1, from all ones, over any number of bits.
pub(crate) struct Crc16(u16);

impl Crc16 {
    const BYTEWISE: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_CMS);

    pub fn new() -> Self {
        Self(crc::CRC_16_CMS.init)
    }

    /// Takes in the range `bits` of `source`, reading zeros past its end.
    pub fn update(&mut self, source: &[u8], bits: Range<usize>) {
        let mut reader = BitReader::at(source, bits.start);
        let mut digest = const { &Self::BYTEWISE }.digest_with_initial(self.0);
        for _ in 0..bits.len() / 8 {
            digest.update(&[reader.byte(8)]);
        }
        self.0 = digest.finalize();
        for _ in 0..bits.len() % 8 {
            let carry = (self.0 >> 15 == 1) != reader.flag();
            self.0 = self.0 << 1 ^ if carry { crc::CRC_16_CMS.poly } else { 0 };
        }
    }

    pub fn value(&self) -> u32 {
        self.0.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_cross_bytes_and_end_in_zeros() {
        let mut bits = BitReader::new(&[0x56, 0xE1, 0x23]);
        assert_eq!((bits.read(11), bits.read(0), bits.read(13)), (0x2B7, 0, 0x123));
        assert!(!bits.overran());
        assert_eq!(bits.read(32), 0);
        assert!(bits.overran());
    }

    #[test]
    fn a_copy_equals_writing_bit_by_bit() {
        let source: Vec<u8> = (0..12u8).map(|n| n.wrapping_mul(157) ^ 0x5A).collect();
        for lead in 0..9 {
            for start in 0..17 {
                for end in start..110 {
                    let mut fast = BitWriter::default();
                    fast.write(lead, u32::MAX);
                    let mut slow = fast.clone();
                    fast.copy(&source, start..end);
                    let mut reader = BitReader::at(&source, start);
                    (start..end).for_each(|_| slow.write(1, reader.read(1)));
                    assert_eq!((fast.bytes(), fast.spare), (slow.bytes(), slow.spare));
                }
            }
        }
    }

    #[test]
    fn the_crc_has_its_catalogued_check_value_however_it_is_cut() {
        for cut in 0..72 {
            let mut crc = Crc16::new();
            crc.update(b"123456789", 0..cut);
            crc.update(b"123456789", cut..72);
            assert_eq!(crc.value(), 0xAEE7);
        }
    }
}
