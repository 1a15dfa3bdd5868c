//! spectral_data() (ISO/IEC 14496-3, 4.6.3), with the power law of the inverse quantiser (4.6.1).
//!
//! One look-up gives up to four lines: a codeword of four, or two codewords of two. How far to move
//! on is in a table of bytes of its own, because only that holds up the next look-up.

use std::ops::Range;
use std::sync::LazyLock;

use super::codebooks::SPECTRUM_CODES;
use super::prefix_code::{Cursor, PrefixCode};
use super::side_info::{MAX_LINES, SideInfo};
use super::{Malformed, require};
use crate::bits::BitReader;

const INDEX_BITS: usize = 10;
const INDICES: usize = 1 << INDEX_BITS;
/// In codebook 11, this magnitude says that an escape sequence follows.
pub const ESCAPE: i32 = 16;
/// An escape sequence starts with at most this many ones, for values up to 8191.
const MAX_ESCAPE_PREFIX: usize = 8;
/// Larger magnitudes are so rare that their powers are worked out when they come.
const TABULATED_POWERS: i32 = 512;

/// Lines in the order that they are sent, not yet scaled, with room for a look-up to overshoot.
pub(crate) type SentLines = [f32; MAX_LINES + 4];

/// How the symbols of a codebook stand for lines (Table 4.151).
#[derive(Clone, Copy)]
pub struct Alphabet {
    /// In each codeword.
    pub lines: usize,
    pub largest: i32,
    /// If not, each line other than zero has a sign bit after the codeword.
    pub is_signed: bool,
}

impl Alphabet {
    /// Of spectrum codebook `book`, 1 to 11.
    pub const fn of(book: usize) -> Self {
        let largest = [1, 2, 4, 7, 12, ESCAPE][(book - 1) / 2];
        Self {
            lines: if book < 5 { 4 } else { 2 },
            largest,
            is_signed: matches!(book, 1 | 2 | 5 | 6),
        }
    }

    /// The lowest value of a line, and the number of values.
    fn range(self) -> (i32, i32) {
        if self.is_signed { (-self.largest, 2 * self.largest + 1) } else { (0, self.largest + 1) }
    }

    /// The symbol that stands for `values`.
    #[inline]
    pub fn symbol(self, values: &[i32]) -> usize {
        let (lowest, radix) = self.range();
        let digit = |it: i32| if self.is_signed { it - lowest } else { it.abs().min(self.largest) };
        values.iter().fold(0, |symbol, &value| symbol * radix + digit(value)) as usize
    }

    fn values(self, symbol: usize) -> [i8; 4] {
        let ((lowest, radix), mut rest, mut values) = (self.range(), symbol as i32, [0; 4]);
        for value in values[..self.lines].iter_mut().rev() {
            (*value, rest) = ((rest % radix + lowest) as i8, rest / radix);
        }
        values
    }

    fn sign_bits(self, values: &[i8]) -> usize {
        if self.is_signed { 0 } else { values.iter().filter(|&&value| value != 0).count() }
    }
}

/// The bits that a look-up takes, and the pairs of lines that it gives. It gives none if the
/// codeword is longer than the index or has an escape sequence.
#[derive(Clone, Copy, Default)]
struct Stride(u8);

impl Stride {
    fn new(bits: usize, lines: usize) -> Self {
        Self((lines << 5 | bits) as u8)
    }

    #[inline(always)]
    fn bits(self) -> usize {
        usize::from(self.0 % 64)
    }

    #[inline(always)]
    fn lines(self) -> usize {
        usize::from(self.0 / 64) * 2
    }
}

/// A row of [`Tables::pairs`], and the place in the window of the sign bits that choose from it.
#[derive(Clone, Copy, Default)]
struct PairEntry(u16);

impl PairEntry {
    const MAGNITUDES: usize = ESCAPE as usize + 1;
    /// The most that a signed codebook holds.
    const LARGEST_SIGNED: i8 = 4;
    const ROWS: usize = 1 << 10;

    fn new(values: [i8; 2], is_signed: bool, signs_at: usize) -> Self {
        Self((Self::row_of(values, is_signed) << 6 | signs_at) as u16)
    }

    fn row_of(values: [i8; 2], is_signed: bool) -> usize {
        let (first_row, offset) =
            if is_signed { (Self::MAGNITUDES.pow(2), Self::LARGEST_SIGNED) } else { (0, 0) };
        let [first, second] = values.map(|value| (value + offset) as usize);
        first_row + first * Self::MAGNITUDES + second
    }

    #[inline(always)]
    fn lines(self, window: u64, pairs: &Pairs) -> [f32; 2] {
        let signs = window << (self.0 % 64) >> 62;
        pairs[usize::from(self.0 / 64)][signs as usize]
    }
}

/// The first codeword of an index. Its length is zero if the index does not hold it all.
#[derive(Clone, Copy, Default)]
struct Word {
    symbol: u16,
    length: u8,
    sign_bits: u8,
}

struct Book {
    code: &'static PrefixCode,
    alphabet: Alphabet,
    /// By symbol.
    values: Vec<[i8; 4]>,
    /// These three go by the coming bits.
    strides: [Stride; INDICES],
    pairs: [[PairEntry; 2]; INDICES],
    words: [Word; INDICES],
}

impl Book {
    fn new(code: &'static PrefixCode, alphabet: Alphabet) -> Self {
        let codewords = code.codewords();
        let mut book = Self {
            code,
            alphabet,
            values: (0..codewords.len()).map(|symbol| alphabet.values(symbol)).collect(),
            strides: [Stride::default(); _],
            pairs: [[PairEntry::default(); 2]; _],
            words: [Word::default(); _],
        };
        for (symbol, codeword) in codewords.into_iter().enumerate() {
            let Some(spare) = INDEX_BITS.checked_sub(codeword.length) else { continue };
            let sign_bits = alphabet.sign_bits(&book.values[symbol]) as u8;
            let word = Word { symbol: symbol as u16, length: codeword.length as u8, sign_bits };
            book.words[(codeword.value as usize) << spare..][..1 << spare].fill(word);
        }
        (0..INDICES).for_each(|index| book.tabulate(index));
        book
    }

    /// Takes codewords from `index` while it holds them, up to four lines. The last one's signs
    /// may lie beyond it.
    fn tabulate(&mut self, index: usize) {
        let (mut bits, mut lines) = (0, 0);
        while lines < 4 {
            let word = self.words[(index << bits) % INDICES];
            let values = &self.values[usize::from(word.symbol)][..self.alphabet.lines];
            let end = bits + usize::from(word.length);
            if word.length == 0 || end > INDEX_BITS || values.contains(&(ESCAPE as i8)) {
                break;
            }
            bits = end;
            for pair in values.as_chunks().0 {
                self.pairs[index][lines / 2] = PairEntry::new(*pair, self.alphabet.is_signed, bits);
                bits += self.alphabet.sign_bits(pair);
                lines += 2;
            }
        }
        self.strides[index] = Stride::new(bits, lines);
    }

    /// Reads the lines `range` of one section, and may spoil the next two.
    #[inline(always)]
    fn read<const KEEPS: bool>(
        &self,
        tables: &Tables,
        bits: &mut BitReader,
        lines: &mut SentLines,
        range: Range<usize>,
    ) -> Result<(), Malformed> {
        let (mut cursor, mut line, mut index) = (Cursor::new(bits.clone()), range.start, 0);
        let pairs = &*tables.pairs;
        while line < range.end.min(MAX_LINES) {
            index = (cursor.window >> (64 - INDEX_BITS)) as usize;
            let (stride, out) = (self.strides[index], &mut lines[line..line + 4]);
            if stride.lines() == 0 {
                let taken = self.read_rare(tables, cursor.bits.window(), out)?;
                cursor.bits.skip(taken);
                cursor.window = cursor.bits.window();
                line += self.alphabet.lines;
                continue;
            }
            if KEEPS {
                let [first, second] = self.pairs[index];
                out[..2].copy_from_slice(&first.lines(cursor.window, pairs));
                out[2..].copy_from_slice(&second.lines(cursor.window, pairs));
            }
            cursor.advance(stride.bits());
            line += stride.lines();
        }
        // The last look-up's second codeword may belong to the next section.
        let first = self.words[index];
        let second_bits =
            self.strides[index].bits().wrapping_sub((first.length + first.sign_bits).into());
        let excess = std::hint::select_unpredictable(line > range.end, second_bits, 0);
        bits.skip(cursor.bits.position() - excess - bits.position());
        Ok(())
    }

    /// Reads one codeword of any kind, and says how many bits it took. With two escape sequences
    /// that is 49 at most, which a window holds.
    #[inline(never)]
    fn read_rare(&self, tables: &Tables, window: u64, out: &mut [f32]) -> Result<usize, Malformed> {
        let (symbol, length) = match self.words[(window >> (64 - INDEX_BITS)) as usize] {
            Word { length: 0, .. } => self.code.search(window),
            word => (word.symbol.into(), word.length.into()),
        };
        let values = &self.values[symbol][..self.alphabet.lines];
        let (mut signs, mut taken) = (window << length, length + self.alphabet.sign_bits(values));
        for (out, &value) in out.iter_mut().zip(values) {
            let mut magnitude = i32::from(value).abs();
            if magnitude == ESCAPE {
                let ones = (window << taken).leading_ones() as usize;
                require(ones <= MAX_ESCAPE_PREFIX)?;
                let word = window << (taken + ones + 1) >> (60 - ones);
                magnitude = (ESCAPE << ones) + word as i32;
                taken += 2 * ones + 5;
            }
            let has_sign_bit = !self.alphabet.is_signed & (value != 0);
            let is_negative = (value < 0) | has_sign_bit & (signs >> 63 == 1);
            signs <<= u32::from(has_sign_bit);
            let power = tables.powers.get(magnitude as usize).copied();
            let power = power.unwrap_or_else(|| expand(magnitude));
            *out = f32::from_bits(power.to_bits() | u32::from(is_negative) << 31);
        }
        Ok(taken)
    }
}

/// Two lines, by their values and then by the two bits that may be their signs.
type Pairs = [[[f32; 2]; 4]; PairEntry::ROWS];

struct Tables {
    books: Vec<Book>,
    pairs: Box<Pairs>,
    powers: Vec<f32>,
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let books = (1..).zip(&SPECTRUM_CODES).map(|(book, code)| Book::new(code, Alphabet::of(book)));
    let powers = Vec::from_iter((0..TABULATED_POWERS).map(expand));
    let line = |value: i8| powers[usize::from(value.unsigned_abs())].copysign(value.into());
    let squares =
        |from: i8, to: i8| (from..=to).flat_map(move |a| (from..=to).map(move |b| [a, b]));
    let mut pairs = Box::new([[[0.0; 2]; 4]; PairEntry::ROWS]);
    for values in squares(-PairEntry::LARGEST_SIGNED, PairEntry::LARGEST_SIGNED) {
        pairs[PairEntry::row_of(values, true)] = [values.map(line); 4];
    }
    for [first, second] in squares(0, ESCAPE as i8) {
        let signed = |value: i8, bit: usize| line(if bit == 1 { -value } else { value });
        pairs[PairEntry::row_of([first, second], false)] = std::array::from_fn(|signs| {
            [
                signed(first, signs / 2),
                signed(second, if first == 0 { signs / 2 } else { signs % 2 }),
            ]
        });
    }
    Tables { books: books.collect(), pairs, powers }
});

/// `value` to the power of 4/3, keeping its sign.
fn expand(value: i32) -> f32 {
    (f64::from(value) * f64::from(value).abs().cbrt()) as f32
}

/// Reads a channel's spectral_data(). `lines` are of use afterwards only if `KEEPS`.
#[inline(always)]
pub(crate) fn read_spectrum<const KEEPS: bool>(
    bits: &mut BitReader,
    side: &SideInfo,
    lines: &mut SentLines,
) -> Result<(), Malformed> {
    let (tables, mut start) = (&*TABLES, 0);
    for section in &side.sections {
        let range = start..start + usize::from(section.lines);
        start = range.end;
        match tables.books.get(usize::from(section.book).wrapping_sub(1)) {
            Some(book) => book.read::<KEEPS>(tables, bits, lines, range)?,
            None if KEEPS => lines[range].fill(0.0),
            None => {}
        }
    }
    // Pulses add to the quantised values (4.6.3.3).
    for pulse in side.pulses.iter().filter(|pulse| KEEPS && pulse.line < start) {
        let line = &mut lines[pulse.line];
        let magnitude = line.abs().powf(0.75).round() as i32 + i32::from(pulse.amplitude);
        *line = expand(if *line > 0.0 { magnitude } else { -magnitude });
    }
    Ok(())
}
