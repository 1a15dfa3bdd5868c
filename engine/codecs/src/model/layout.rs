//! Speakers, and the order of their channels.

use std::fmt;

/// The most channels that a stream or the output can have.
pub const MAX_CHANNELS: usize = 8;

/// What a channel is meant for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Speaker {
    /// Front left, L.
    Left,
    /// Front right, R.
    Right,
    /// Front centre, C; also the only channel of mono.
    Centre,
    /// Low-frequency effects, LFE.
    Lfe,
    /// Left surround, Ls.
    LeftSurround,
    /// Right surround, Rs.
    RightSurround,
    /// Behind the left surround in 7.1, Lrs.
    LeftRear,
    /// Behind the right surround in 7.1, Rrs.
    RightRear,
    /// Centre surround, Cs.
    CentreSurround,
    /// Between left and centre, Lc.
    LeftCentre,
    /// Between right and centre, Rc.
    RightCentre,
    /// Above the front left, Ltf.
    LeftTop,
    /// Above the front right, Rtf.
    RightTop,
    /// The left of a ready-made stereo downmix that rides beside 5.1, as in eight-channel 302M.
    LeftDownmix,
    /// The right of that downmix.
    RightDownmix,
    /// The first of the two programmes in dual mono.
    DualMain,
    /// The second of the two programmes in dual mono.
    DualSub,
}

use Speaker::*;

impl Speaker {
    const fn bit(self) -> u32 {
        1 << self as u32
    }

    /// The usual abbreviation, such as `"Ls"`.
    pub const fn label(self) -> &'static str {
        match self {
            Left => "L",
            Right => "R",
            Centre => "C",
            Lfe => "LFE",
            LeftSurround => "Ls",
            RightSurround => "Rs",
            LeftRear => "Lrs",
            RightRear => "Rrs",
            CentreSurround => "Cs",
            LeftCentre => "Lc",
            RightCentre => "Rc",
            LeftTop => "Ltf",
            RightTop => "Rtf",
            LeftDownmix => "Lo",
            RightDownmix => "Ro",
            DualMain => "main",
            DualSub => "sub",
        }
    }
}

/// A set of one to eight speakers. Its channels always come in WAV order.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Layout(u32);

impl Layout {
    /// C.
    pub const MONO: Self = Self::of(&[Centre]);
    /// L R.
    pub const STEREO: Self = Self::of(&[Left, Right]);
    /// Two separate mono programmes, main then sub.
    pub const DUAL_MONO: Self = Self::of(&[DualMain, DualSub]);
    /// L R C LFE Ls Rs.
    pub const SURROUND_5_1: Self =
        Self::of(&[Left, Right, Centre, Lfe, LeftSurround, RightSurround]);
    /// L R C LFE Lrs Rrs Ls Rs.
    pub const SURROUND_7_1: Self = Self(Self::SURROUND_5_1.0 | LeftRear.bit() | RightRear.bit());

    /// For constants: `speakers` must be one to eight different speakers.
    pub(crate) const fn of(speakers: &[Speaker]) -> Self {
        let (mut bits, mut index) = (0, 0);
        while index < speakers.len() {
            bits |= speakers[index].bit();
            index += 1;
        }
        Self(bits)
    }

    /// With `speakers` too. The caller checks that there are still at most eight.
    pub(crate) const fn with(self, speakers: &[Speaker]) -> Self {
        Self(self.0 | Self::of(speakers).0)
    }

    /// The layout of `speakers`, given in any order; `None` unless they are one to eight, all
    /// different.
    pub fn from_speakers(speakers: &[Speaker]) -> Option<Self> {
        let layout = Self::of(speakers);
        let fits = (1..=MAX_CHANNELS).contains(&speakers.len());
        (fits && layout.channels() == speakers.len()).then_some(layout)
    }

    /// The number of channels.
    pub const fn channels(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Whether `speaker` has a channel.
    pub const fn contains(self, speaker: Speaker) -> bool {
        self.0 & speaker.bit() != 0
    }

    /// The speaker of each channel, in order.
    pub fn speakers(self) -> impl Iterator<Item = Speaker> {
        self.wav_slots().map(|(speaker, _)| speaker)
    }

    /// The channel that feeds `speaker`.
    pub fn channel_of(self, speaker: Speaker) -> Option<usize> {
        self.speakers().position(|other| other == speaker)
    }

    /// The `dwChannelMask` of a WAV file. Channels that feed no speaker have no bit.
    pub fn wav_mask(self) -> u32 {
        self.wav_slots().fold(0, |mask, (_, bit)| mask | bit)
    }

    /// WAV has a back pair and a side pair. Ls and Rs are the back pair unless the rears need it.
    fn wav_slots(self) -> impl Iterator<Item = (Speaker, u32)> {
        let (back, side) = if self.contains(LeftRear) || self.contains(RightRear) {
            ([LeftRear, RightRear], [LeftSurround, RightSurround])
        } else {
            ([LeftSurround, RightSurround], [LeftRear, RightRear])
        };
        [
            (Left, 0x1),
            (Right, 0x2),
            (Centre, 0x4),
            (Lfe, 0x8),
            (back[0], 0x10),
            (back[1], 0x20),
            (LeftCentre, 0x40),
            (RightCentre, 0x80),
            (CentreSurround, 0x100),
            (side[0], 0x200),
            (side[1], 0x400),
            (LeftTop, 0x1000),
            (RightTop, 0x4000),
            (LeftDownmix, 0),
            (RightDownmix, 0),
            (DualMain, 0),
            (DualSub, 0),
        ]
        .into_iter()
        .filter(move |&(speaker, _)| self.contains(speaker))
    }
}

/// Whether `layout` has both left and right.
pub const fn has_front_pair(layout: Layout) -> bool {
    layout.contains(Left) && layout.contains(Right)
}

/// A name such as `5.1`, or else the speakers' labels.
impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::MONO => f.pad("mono"),
            Self::STEREO => f.pad("stereo"),
            Self::DUAL_MONO => f.pad("dual mono"),
            Self::SURROUND_5_1 => f.pad("5.1"),
            Self::SURROUND_7_1 => f.pad("7.1"),
            _ => f.pad(&self.speakers().map(Speaker::label).collect::<Vec<_>>().join(" ")),
        }
    }
}

impl fmt::Debug for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Layout({self})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn masks_are_those_of_wave_format_extensible() {
        assert_eq!(Layout::MONO.wav_mask(), 0x4);
        assert_eq!(Layout::STEREO.wav_mask(), 0x3);
        assert_eq!(Layout::SURROUND_5_1.wav_mask(), 0x3F);
        assert_eq!(Layout::SURROUND_7_1.wav_mask(), 0x63F);
        assert_eq!(Layout::SURROUND_7_1.channel_of(LeftRear), Some(4));
        assert_eq!(Layout::SURROUND_7_1.channel_of(LeftSurround), Some(6));
    }

    #[test]
    fn a_layout_has_one_to_eight_different_speakers() {
        assert_eq!(Layout::from_speakers(&[Right, Left]), Some(Layout::STEREO));
        assert_eq!(Layout::from_speakers(&[]), None);
        assert_eq!(Layout::from_speakers(&[Left, Left]), None);
        let nine: Vec<_> = Layout::SURROUND_7_1.speakers().chain([LeftTop]).collect();
        assert_eq!(Layout::from_speakers(&nine), None);
    }
}
