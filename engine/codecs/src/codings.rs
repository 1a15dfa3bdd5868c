//! The table of codings.

use crate::seam::{AccessUnit, CodedFormat, Coding, Decode, Syntax};
use crate::{aac, ac3, ac4, mpeg, mpegh, pcm};

/// Where two sync words overlap the earlier wins, so ADTS comes before MPEG audio.
const CODINGS: [Coding; 6] =
    [aac::CODING, mpeg::CODING, ac3::CODING, ac4::CODING, mpegh::CODING, pcm::CODING];

/// Whether any sync word starts with each byte. A search asks this of every byte of a stream that
/// is not audio, so it has to be one look-up.
static IS_FIRST_BYTE: [bool; 256] = {
    let (mut table, mut coding) = ([false; 256], 0);
    while coding < CODINGS.len() {
        let mut syntaxes = CODINGS[coding].syntaxes;
        while let [syntax, rest @ ..] = syntaxes {
            table[syntax.sync_word[0].0 as usize] = true;
            syntaxes = rest;
        }
        coding += 1;
    }
    table
};

/// The syntax whose sync word `bytes` start with, or may yet if they are few.
#[inline]
pub(crate) fn syntax_at(bytes: &[u8]) -> Option<&'static Syntax> {
    if !IS_FIRST_BYTE[usize::from(*bytes.first()?)] {
        return None;
    }
    CODINGS.iter().find_map(|coding| coding.syntaxes.iter().copied().find(|it| it.starts(bytes)))
}

/// What the headers of `unit` say of its audio.
pub fn coded_format(unit: &AccessUnit) -> CodedFormat {
    CODINGS.iter().find_map(|coding| (coding.format)(unit)).unwrap_or_default()
}

/// A new decoder for the stream that `unit` belongs to, if this build has one.
pub(crate) fn decoder_for(unit: &AccessUnit) -> Option<Box<dyn Decode>> {
    CODINGS.iter().find_map(|coding| (coding.decoder)(unit))
}
