//! The framings that have sync words, seen alike.

use crate::bits::BitReader;
use crate::codec::Codec;
use crate::framing::{Format, Framing, adts, dolby, latm, mhas, mpeg};
use crate::time::Flicks;

/// Above the largest access unit of any of these framings at broadcast rates.
const MAX_FRAME_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::framing) enum Syntax {
    Loas,
    Adts,
    Mpeg,
    Ac3,
    Ac4,
    Mhas,
}

/// What a frame's header says about the framing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Header {
    pub syntax: Syntax,
    pub length: usize,
    /// The fields that fix the format: the same in every frame of a run.
    pub format: u32,
    /// Fields that may change at any frame but seldom do, so that a change wants confirming.
    pub habit: u32,
    /// The first four bytes.
    opening: u32,
}

pub(super) enum NoHeader {
    /// There is no telling until more bytes come.
    Short,
    Invalid,
}

impl Syntax {
    pub fn of(framing: &Framing) -> Option<Self> {
        let all = [Self::Loas, Self::Adts, Self::Mpeg, Self::Ac3, Self::Ac4, Self::Mhas];
        all.into_iter().find(|syntax| syntax.framing() == *framing)
    }

    pub fn framing(self) -> Framing {
        match self {
            Self::Loas => Framing::Loas,
            Self::Adts => Framing::Adts,
            Self::Mpeg => Framing::MpegAudio,
            Self::Ac3 => Framing::Ac3,
            Self::Ac4 => Framing::Ac4,
            Self::Mhas => Framing::Mhas,
        }
    }

    /// The syntax whose sync word `bytes` start with, or may yet if they are few.
    #[inline]
    pub(super) fn at(bytes: &[u8]) -> Option<Self> {
        match *bytes {
            [0x56] | [0x56, 0xE0..=0xFF, ..] => Some(Self::Loas),
            [0xFF, 0xF0 | 0xF1 | 0xF8 | 0xF9, ..] => Some(Self::Adts),
            [0xFF] | [0xFF, 0xE0..=0xFF, ..] => Some(Self::Mpeg),
            [0x0B] | [0x0B, 0x77, ..] => Some(Self::Ac3),
            [0xAC] | [0xAC, 0x40 | 0x41, ..] => Some(Self::Ac4),
            [0xC0, ..] if bytes.iter().zip(&mhas::SYNC_PACKET).all(|(a, b)| a == b) => {
                Some(Self::Mhas)
            }
            _ => None,
        }
    }

    /// The header that `bytes` start with.
    pub(super) fn header(self, bytes: &[u8]) -> Result<Header, NoHeader> {
        let needed = match self {
            Self::Loas | Self::Mhas => latm::HEADER_BYTES,
            Self::Adts => adts::HEADER_BYTES,
            Self::Mpeg => mpeg::HEADER_BYTES,
            Self::Ac3 => dolby::AC3_HEADER_BYTES,
            Self::Ac4 => dolby::AC4_HEADER_BYTES,
        };
        if bytes.len() < needed {
            return Err(NoHeader::Short);
        }
        let opening = BitReader::new(bytes).read(32);
        let ticks = |frame: &dolby::SyncFrame| frame.duration.to_ticks() as u32;
        let fields = match self {
            Self::Loas => latm::frame_length(bytes).map(|length| (length, 0, 0)),
            Self::Adts => adts::Header::parse(bytes)
                .map(|header| (header.frame_length, opening & self.steady_bits(), 0)),
            Self::Mpeg => mpeg::Header::parse(bytes).map(|header| {
                let format = opening & 0xFFFF_0C00 | header.channels as u32;
                (header.frame_length, format, header.kbit_per_second)
            }),
            Self::Ac3 => match dolby::ac3(bytes).filter(|frame| !frame.is_follower) {
                Some(frame) => {
                    let length = with_followers(bytes, frame.length)?;
                    let format = ticks(&frame) << 1 | u32::from(frame.codec == Codec::Ac3);
                    Some((length, format, length as u32))
                }
                None => None,
            },
            Self::Ac4 => dolby::ac4(bytes).map(|frame| (frame.length, ticks(&frame), 0)),
            Self::Mhas => mhas::unit_length(bytes).map(|length| (length, 0, 0)),
        };
        let (length, format, habit) =
            fields.filter(|&(length, ..)| length <= MAX_FRAME_BYTES).ok_or(NoHeader::Invalid)?;
        Ok(Header { syntax: self, length, format, habit, opening })
    }

    /// The bits of the first four bytes that stay the same from frame to frame.
    fn steady_bits(self) -> u32 {
        match self {
            Self::Loas => 0xFFE0_0000,
            Self::Adts => 0xFFFF_FDC0,
            Self::Mpeg => 0xFFFF_0C00,
            Self::Ac3 => 0xFFFF_0000,
            Self::Ac4 => 0xFFFE_0000,
            Self::Mhas => 0xFFFF_FF00,
        }
    }
}

/// The length of an AC-3 frame with the substreams that follow it.
fn with_followers(bytes: &[u8], mut length: usize) -> Result<usize, NoHeader> {
    while let Some(rest @ [0x0B, ..]) = bytes.get(length..).filter(|_| length <= MAX_FRAME_BYTES) {
        if rest.len() < dolby::AC3_HEADER_BYTES {
            return Err(NoHeader::Short);
        }
        let Some(frame) = dolby::ac3(rest).filter(|frame| frame.is_follower) else { break };
        length += frame.length;
    }
    Ok(length)
}

impl Header {
    pub fn same_format(&self, other: &Self) -> bool {
        (self.syntax, self.format) == (other.syntax, other.format)
    }

    pub fn same_habits(&self, other: &Self) -> bool {
        self.same_format(other) && self.habit == other.habit
    }

    /// Whether this header's first two bytes, as far as they are steady, are anywhere in `bytes`.
    pub fn may_recur_in(&self, bytes: &[u8]) -> bool {
        let [first, second, ..] = self.opening.to_be_bytes();
        let [_, mask, ..] = self.syntax.steady_bits().to_be_bytes();
        let pairs = bytes.iter().zip(bytes.get(1..).unwrap_or_default());
        // No early exit, so that it vectorises.
        pairs.fold(false, |seen, (&a, &b)| seen | (a == first) & ((b ^ second) & mask == 0))
    }

    /// Whether `bytes` start as this header does, but for one bit at most.
    pub fn resembles(&self, bytes: &[u8]) -> bool {
        let difference = self.opening ^ BitReader::new(bytes).read(32);
        (difference & self.syntax.steady_bits()).count_ones() <= 1
    }
}

/// Says what whole frames hold, remembering the configurations that are sent only now and then.
#[derive(Default)]
pub(super) struct Describer {
    latm: latm::Reader,
    adts: adts::Reader,
    mhas: mhas::Reader,
}

impl Describer {
    /// The format and duration of `frame`; `None` while a configuration is awaited.
    pub fn describe(&mut self, syntax: Syntax, frame: &[u8]) -> Option<(Format, Flicks)> {
        let opaque = |frame: dolby::SyncFrame| (Format::Opaque(frame.codec), frame.duration);
        match syntax {
            Syntax::Loas => self.latm.read(frame),
            Syntax::Adts => self.adts.read(frame),
            Syntax::Mpeg => mpeg::Header::parse(frame).map(|header| {
                (Format::Mpeg(header), Flicks::from_samples(header.samples, header.rate))
            }),
            Syntax::Ac3 => dolby::ac3(frame).map(|first| {
                // An AC-3 core with dependent substreams is E-AC-3.
                let codec = if first.length < frame.len() { Codec::Eac3 } else { first.codec };
                opaque(dolby::SyncFrame { codec, ..first })
            }),
            Syntax::Ac4 => dolby::ac4(frame).map(opaque),
            Syntax::Mhas => Some((Format::Opaque(Codec::MpegH), self.mhas.duration(frame)?)),
        }
    }

    /// Whether the inside of `frame` bears out its length; `None` if there is no telling.
    pub fn verifies(&self, syntax: Syntax, frame: &[u8]) -> Option<bool> {
        (syntax == Syntax::Loas).then(|| self.latm.verifies(frame)).flatten()
    }
}
