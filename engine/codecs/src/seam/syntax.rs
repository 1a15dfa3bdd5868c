//! The framings that have sync words, described alike.

use std::panic::{RefUnwindSafe, UnwindSafe};

use super::access_unit::AccessUnit;
use crate::bits::BitReader;

/// Above the largest access unit of any of these framings at broadcast rates.
pub(crate) const MAX_FRAME_BYTES: usize = 1 << 16;

/// A way of putting frames one after another, each behind a sync word.
#[derive(Debug)]
pub struct Syntax {
    pub(crate) name: &'static str,
    /// Each byte of the sync word, with the mask of its bits that count. All of the first do.
    pub(crate) sync_word: &'static [(u8, u8)],
    pub(crate) header_bytes: usize,
    /// The bits of the first four bytes that stay the same from frame to frame.
    pub(crate) steady_bits: u32,
    /// More substreams of the same access unit may follow what looks like a whole frame.
    pub(crate) has_substreams: bool,
    /// What looks like the start of a frame is normal inside one.
    pub(crate) has_inner_headers: bool,
    /// Reads the header, given at least `header_bytes`.
    pub(crate) measure: fn(&[u8]) -> Result<SyncHeader, NoHeader>,
    pub(crate) reader: fn() -> Box<dyn FrameReader>,
}

impl PartialEq for Syntax {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Syntax {
    /// Whether `bytes` start with the sync word, or may yet if they are few.
    #[inline]
    pub(crate) fn starts(&self, bytes: &[u8]) -> bool {
        let mut pairs = bytes.iter().zip(self.sync_word);
        !bytes.is_empty() && pairs.all(|(byte, (value, mask))| byte & mask == *value)
    }

    /// The header that `bytes` start with.
    pub(crate) fn header(&self, bytes: &[u8]) -> Result<SyncHeader, NoHeader> {
        if bytes.len() < self.header_bytes {
            return Err(NoHeader::Short);
        }
        match (self.measure)(bytes)? {
            header if header.length > MAX_FRAME_BYTES => Err(NoHeader::Invalid),
            header => Ok(SyncHeader { opening: BitReader::new(bytes).read(32), ..header }),
        }
    }
}

/// Makes access units of one stream's whole frames, and remembers any configuration that is sent
/// only now and then.
pub(crate) trait FrameReader: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// `None` while a configuration is awaited.
    fn read(&mut self, frame: &[u8]) -> Option<AccessUnit>;

    /// Whether the inside of `frame` bears out its length; `None` if there is no telling.
    fn verifies(&self, _frame: &[u8]) -> Option<bool> {
        None
    }
}

/// A syntax whose frames each stand alone needs only a function.
impl<F> FrameReader for F
where
    F: Fn(&[u8]) -> Option<AccessUnit> + Send + Sync + UnwindSafe + RefUnwindSafe,
{
    fn read(&mut self, frame: &[u8]) -> Option<AccessUnit> {
        self(frame)
    }
}

/// What a frame's header says about the framing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SyncHeader {
    pub syntax: &'static Syntax,
    pub length: usize,
    /// The fields that fix the format: the same in every frame of a run.
    pub format: u32,
    /// Fields that may change at any frame but seldom do, such as the bit rate. A change in them
    /// has to be confirmed by the next frame.
    pub usual: u32,
    /// The first four bytes.
    opening: u32,
}

pub(crate) enum NoHeader {
    /// There is no telling until more bytes come.
    Short,
    Invalid,
}

impl SyncHeader {
    pub fn new(syntax: &'static Syntax, length: usize, format: u32, usual: u32) -> Self {
        Self { syntax, length, format, usual, opening: 0 }
    }

    pub fn same_format(&self, other: &Self) -> bool {
        self.syntax == other.syntax && self.format == other.format
    }

    pub fn is_as_usual(&self, last: &Self) -> bool {
        self.same_format(last) && self.usual == last.usual
    }

    /// Whether this header's first two bytes, as far as they are steady, are anywhere in `bytes`.
    pub fn may_recur_in(&self, bytes: &[u8]) -> bool {
        let [first, second, ..] = self.opening.to_be_bytes();
        let [_, mask, ..] = self.syntax.steady_bits.to_be_bytes();
        let pairs = bytes.iter().zip(bytes.get(1..).unwrap_or_default());
        // No early exit, so that it vectorises.
        pairs.fold(false, |seen, (&a, &b)| seen | (a == first) & ((b ^ second) & mask == 0))
    }

    /// Whether `bytes` start as this header does, but for one bit at most.
    pub fn resembles(&self, bytes: &[u8]) -> bool {
        let difference = self.opening ^ BitReader::new(bytes).read(32);
        (difference & self.syntax.steady_bits).count_ones() <= 1
    }
}
