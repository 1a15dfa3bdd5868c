//! ISO 639-2 language codes.

use std::fmt;

/// The twenty languages with both a bibliographic (/B) and a terminological (/T) code.
#[rustfmt::skip]
const B_AND_T: [(&[u8; 3], &[u8; 3]); 20] = [
    (b"alb", b"sqi"), (b"arm", b"hye"), (b"baq", b"eus"), (b"bur", b"mya"), (b"chi", b"zho"),
    (b"cze", b"ces"), (b"dut", b"nld"), (b"fre", b"fra"), (b"geo", b"kat"), (b"ger", b"deu"),
    (b"gre", b"ell"), (b"ice", b"isl"), (b"mac", b"mkd"), (b"mao", b"mri"), (b"may", b"msa"),
    (b"per", b"fas"), (b"rum", b"ron"), (b"slo", b"slk"), (b"tib", b"bod"), (b"wel", b"cym"),
];

/// A three-letter ISO 639-2 code. A language's two codes, such as `fre` and `fra`, are equal.
#[derive(Clone, Copy, Eq)]
pub struct Language([u8; 3]);

impl Language {
    /// `None` unless `code` is three ASCII letters, in either case.
    pub fn new(code: &str) -> Option<Self> {
        Self::from_bytes(code.as_bytes().try_into().ok()?)
    }

    /// The code as it was given, in lower case.
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }

    pub(crate) fn from_bytes(code: [u8; 3]) -> Option<Self> {
        code.iter().all(u8::is_ascii_alphabetic).then(|| Self(code.map(|c| c.to_ascii_lowercase())))
    }

    /// The /B code, which SCTE 193-2 section 6.8.2 requires.
    pub(crate) fn bibliographic(self) -> [u8; 3] {
        B_AND_T.iter().find(|(_, t)| **t == self.0).map_or(self.0, |(b, _)| **b)
    }

    /// Whether this is a label that some networks give to audio description.
    pub(crate) fn means_description(self) -> bool {
        matches!(&self.0, b"qad" | b"nar")
    }
}

impl PartialEq for Language {
    fn eq(&self, other: &Self) -> bool {
        self.bibliographic() == other.bibliographic()
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Language({self})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_the_choice_of_code_make_no_difference() {
        assert_eq!(Language::new("FRA"), Language::new("fre"));
        assert_ne!(Language::new("fra"), Language::new("deu"));
        assert_eq!(Language::new("FRA").map(|code| code.to_string()), Some("fra".into()));
        assert_eq!(Language::new("fr"), None);
        assert_eq!(Language::new("\x1b[m"), None);
    }
}
