//! Writes spectral values and scale factors as codewords (ISO/IEC 14496-3, 4.6.3).

use std::sync::LazyLock;

use rxmix_codecs::aac::syntax::{
    Alphabet, Codeword, ESCAPE, PrefixCode, SAME_FACTOR, SCALE_FACTOR_CODE, SPECTRUM_CODES,
};
use rxmix_codecs::bits::BitWriter;

static SPECTRUM: LazyLock<[Vec<Codeword>; 11]> =
    LazyLock::new(|| SPECTRUM_CODES.each_ref().map(PrefixCode::codewords));
static DIFFERENCES: LazyLock<Vec<Codeword>> = LazyLock::new(|| SCALE_FACTOR_CODE.codewords());

pub(super) fn write_difference(bits: &mut BitWriter, difference: i32) {
    let word = DIFFERENCES[(SAME_FACTOR + difference) as usize];
    bits.write(word.length, word.value);
}

/// Gives `field` the length and value of each field that `values` take in `book`, which holds them.
pub(super) fn code_values(book: usize, values: &[i32], mut field: impl FnMut(usize, u32)) {
    let (alphabet, words) = (Alphabet::of(book), &SPECTRUM[book - 1]);
    for tuple in values.chunks_exact(alphabet.lines) {
        let Codeword { mut value, mut length } = words[alphabet.symbol(tuple)];
        for &line in tuple.iter().filter(|&&line| !alphabet.is_signed && line != 0) {
            (value, length) = (value << 1 | u32::from(line < 0), length + 1);
        }
        field(length, value);
        for magnitude in tuple.iter().map(|line| line.abs()).filter(|&it| it >= ESCAPE) {
            // N ones, a zero, and the N + 4 bits below the highest.
            let width = magnitude.ilog2() as usize;
            field(width - 3, u32::MAX << 1);
            field(width, magnitude as u32);
        }
    }
}
