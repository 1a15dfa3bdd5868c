//! The numbers that stand for the engine's vocabulary. They never change.

use std::ffi::c_char;

use rxmix::{Codec, ControlData, Language, Layout, Pid, Pts, Role, Service, Speaker};

use crate::results::{Code, WRONG_ARGUMENT};

/// No PTS. Otherwise a PTS is 33 bits of a 90 kHz clock.
pub const RXMIX_NO_PTS: i64 = -1;
/// In place of a programme, PID or preselection: the engine chooses, or there is none.
pub const RXMIX_UNSET: i32 = -1;

/// The programme sound.
pub const RXMIX_ROLE_MAIN: i32 = 0;
/// The narration, or whatever else is mixed in.
pub const RXMIX_ROLE_ASSOCIATED: i32 = 1;

/// A layout is a set of these speakers. Channels come in the order of a WAV file:
/// L R C LFE, then Lrs Rrs (or Ls Rs if there are no rears), Lc Rc, Cs, Ls Rs, Ltf Rtf.
pub const RXMIX_SPEAKER_L: u32 = 0x1;
pub const RXMIX_SPEAKER_R: u32 = 0x2;
pub const RXMIX_SPEAKER_C: u32 = 0x4;
pub const RXMIX_SPEAKER_LFE: u32 = 0x8;
pub const RXMIX_SPEAKER_LS: u32 = 0x10;
pub const RXMIX_SPEAKER_RS: u32 = 0x20;
pub const RXMIX_SPEAKER_LRS: u32 = 0x40;
pub const RXMIX_SPEAKER_RRS: u32 = 0x80;
pub const RXMIX_SPEAKER_CS: u32 = 0x100;
pub const RXMIX_SPEAKER_LC: u32 = 0x200;
pub const RXMIX_SPEAKER_RC: u32 = 0x400;
pub const RXMIX_SPEAKER_LTF: u32 = 0x800;
pub const RXMIX_SPEAKER_RTF: u32 = 0x1000;
/// A stereo downmix beside 5.1, as in eight-channel SMPTE 302M. It comes last.
pub const RXMIX_SPEAKER_LO: u32 = 0x2000;
pub const RXMIX_SPEAKER_RO: u32 = 0x4000;
/// The two programmes of dual mono.
pub const RXMIX_SPEAKER_DUAL_MAIN: u32 = 0x8000;
pub const RXMIX_SPEAKER_DUAL_SUB: u32 = 0x10000;

/// The usual layouts.
pub const RXMIX_LAYOUT_MONO: u32 = 0x4;
pub const RXMIX_LAYOUT_STEREO: u32 = 0x3;
pub const RXMIX_LAYOUT_5_1: u32 = 0x3F;
pub const RXMIX_LAYOUT_7_1: u32 = 0xFF;
pub const RXMIX_LAYOUT_DUAL_MONO: u32 = 0x18000;

/// What a service is for. The first seven have the values of SCTE 193-2 Table 4.
pub const RXMIX_SERVICE_CM: i32 = 0;
pub const RXMIX_SERVICE_ME: i32 = 1;
pub const RXMIX_SERVICE_VI: i32 = 2;
pub const RXMIX_SERVICE_HI: i32 = 3;
pub const RXMIX_SERVICE_D: i32 = 4;
pub const RXMIX_SERVICE_C: i32 = 5;
pub const RXMIX_SERVICE_VO: i32 = 7;
pub const RXMIX_SERVICE_EMERGENCY: i32 = 16;
pub const RXMIX_SERVICE_AUXILIARY: i32 = 17;
pub const RXMIX_SERVICE_OTHER: i32 = 18;
/// To choose with: the main's receiver-mix service, description first.
pub const RXMIX_SERVICE_AUTO: i32 = -1;
/// To choose with: the main alone.
pub const RXMIX_SERVICE_NONE: i32 = -2;

/// How audio is coded. Treat a value that you do not know as RXMIX_CODEC_OTHER.
pub const RXMIX_CODEC_OTHER: i32 = 0;
/// What the caller decoded.
pub const RXMIX_CODEC_PCM: i32 = 1;
/// AAC whose profile has not shown itself yet.
pub const RXMIX_CODEC_AAC: i32 = 2;
pub const RXMIX_CODEC_AAC_LC: i32 = 3;
pub const RXMIX_CODEC_HE_AAC: i32 = 4;
pub const RXMIX_CODEC_HE_AAC_V2: i32 = 5;
pub const RXMIX_CODEC_XHE_AAC: i32 = 6;
pub const RXMIX_CODEC_MP1: i32 = 7;
pub const RXMIX_CODEC_MP2: i32 = 8;
pub const RXMIX_CODEC_MP3: i32 = 9;
pub const RXMIX_CODEC_S302M: i32 = 10;
pub const RXMIX_CODEC_S337: i32 = 11;
pub const RXMIX_CODEC_AC3: i32 = 12;
pub const RXMIX_CODEC_EAC3: i32 = 13;
pub const RXMIX_CODEC_AC4: i32 = 14;
pub const RXMIX_CODEC_MPEG_H: i32 = 15;
pub const RXMIX_CODEC_DTS: i32 = 16;
pub const RXMIX_CODEC_ALS: i32 = 17;
pub const RXMIX_CODEC_SLS: i32 = 18;
pub const RXMIX_CODEC_DST: i32 = 19;
/// AAC that uses the prediction of the Main or the LTP profile.
pub const RXMIX_CODEC_AAC_MAIN: i32 = 20;
pub const RXMIX_CODEC_AAC_LTP: i32 = 21;
/// The linear PCM of Blu-ray and AVCHD camcorders.
pub const RXMIX_CODEC_LPCM: i32 = 22;
pub const RXMIX_CODEC_OPUS: i32 = 23;

/// The control bytes of SCTE 193-2 Table 6, as a hardware demultiplexer hands them over.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct rxmix_control {
    /// version_text_tag: '1' (0x31) has no gains, and '2' and all above it have. The numbers 1 to 9
    /// count as those digits. Any other value below '1', such as 0, means no control data.
    pub version: u8,
    pub fade: u8,
    pub pan: u8,
    pub gain_centre: u8,
    pub gain_front: u8,
    pub gain_surround: u8,
}

impl rxmix_control {
    pub(crate) fn from_engine(control: Option<ControlData>) -> Self {
        control.map_or_else(Self::default, |ControlData { fade, pan, gains, .. }| {
            let [gain_centre, gain_front, gain_surround] = gains;
            Self { version: b'2', fade, pan, gain_centre, gain_front, gain_surround }
        })
    }

    pub(crate) fn to_engine(self) -> Option<ControlData> {
        let gains = match self.version {
            1 | b'1' => [0; 3],
            2..=9 | b'2'.. => [self.gain_centre, self.gain_front, self.gain_surround],
            _ => return None,
        };
        Some(ControlData::new(self.fade, self.pan, gains))
    }
}

/// Numbers and what they stand for.
pub(crate) struct Table<T: 'static>(pub &'static [(i32, T)]);

impl<T: Copy + PartialEq> Table<T> {
    pub fn value(&self, code: i32) -> Result<T, Code> {
        self.0.iter().find(|entry| entry.0 == code).map(|entry| entry.1).ok_or(WRONG_ARGUMENT)
    }

    /// The first entry stands in for whatever the engine has gained since.
    pub fn code(&self, value: T) -> i32 {
        self.0.iter().find(|entry| entry.1 == value).unwrap_or(&self.0[0]).0
    }
}

pub(crate) const ROLES: Table<Role> =
    Table(&[(RXMIX_ROLE_MAIN, Role::Main), (RXMIX_ROLE_ASSOCIATED, Role::Associated)]);

pub(crate) const SERVICES: Table<Service> = Table(&[
    (RXMIX_SERVICE_OTHER, Service::Other),
    (RXMIX_SERVICE_CM, Service::CompleteMain),
    (RXMIX_SERVICE_ME, Service::MusicAndEffects),
    (RXMIX_SERVICE_VI, Service::VisuallyImpaired),
    (RXMIX_SERVICE_HI, Service::HearingImpaired),
    (RXMIX_SERVICE_D, Service::Dialogue),
    (RXMIX_SERVICE_C, Service::Commentary),
    (RXMIX_SERVICE_VO, Service::VoiceOver),
    (RXMIX_SERVICE_EMERGENCY, Service::Emergency),
    (RXMIX_SERVICE_AUXILIARY, Service::Auxiliary),
]);

pub(crate) const CODECS: Table<Codec> = Table(&[
    (RXMIX_CODEC_OTHER, Codec::Other),
    (RXMIX_CODEC_AAC, Codec::Aac),
    (RXMIX_CODEC_AAC_LC, Codec::AacLc),
    (RXMIX_CODEC_HE_AAC, Codec::HeAac),
    (RXMIX_CODEC_HE_AAC_V2, Codec::HeAacV2),
    (RXMIX_CODEC_XHE_AAC, Codec::XheAac),
    (RXMIX_CODEC_MP1, Codec::Mp1),
    (RXMIX_CODEC_MP2, Codec::Mp2),
    (RXMIX_CODEC_MP3, Codec::Mp3),
    (RXMIX_CODEC_S302M, Codec::S302m),
    (RXMIX_CODEC_S337, Codec::S337),
    (RXMIX_CODEC_AC3, Codec::Ac3),
    (RXMIX_CODEC_EAC3, Codec::Eac3),
    (RXMIX_CODEC_AC4, Codec::Ac4),
    (RXMIX_CODEC_MPEG_H, Codec::MpegH),
    (RXMIX_CODEC_DTS, Codec::Dts),
    (RXMIX_CODEC_ALS, Codec::Als),
    (RXMIX_CODEC_SLS, Codec::Sls),
    (RXMIX_CODEC_DST, Codec::Dst),
    (RXMIX_CODEC_AAC_MAIN, Codec::AacMain),
    (RXMIX_CODEC_AAC_LTP, Codec::AacLtp),
    (RXMIX_CODEC_LPCM, Codec::Lpcm),
    (RXMIX_CODEC_OPUS, Codec::Opus),
]);

const SPEAKERS: [(u32, Speaker); 17] = [
    (RXMIX_SPEAKER_L, Speaker::Left),
    (RXMIX_SPEAKER_R, Speaker::Right),
    (RXMIX_SPEAKER_C, Speaker::Centre),
    (RXMIX_SPEAKER_LFE, Speaker::Lfe),
    (RXMIX_SPEAKER_LS, Speaker::LeftSurround),
    (RXMIX_SPEAKER_RS, Speaker::RightSurround),
    (RXMIX_SPEAKER_LRS, Speaker::LeftRear),
    (RXMIX_SPEAKER_RRS, Speaker::RightRear),
    (RXMIX_SPEAKER_CS, Speaker::CentreSurround),
    (RXMIX_SPEAKER_LC, Speaker::LeftCentre),
    (RXMIX_SPEAKER_RC, Speaker::RightCentre),
    (RXMIX_SPEAKER_LTF, Speaker::LeftTop),
    (RXMIX_SPEAKER_RTF, Speaker::RightTop),
    (RXMIX_SPEAKER_LO, Speaker::LeftDownmix),
    (RXMIX_SPEAKER_RO, Speaker::RightDownmix),
    (RXMIX_SPEAKER_DUAL_MAIN, Speaker::DualMain),
    (RXMIX_SPEAKER_DUAL_SUB, Speaker::DualSub),
];

pub(crate) fn layout(bits: u32) -> Result<Layout, Code> {
    let speakers = Vec::from_iter(SPEAKERS.iter().filter(|it| bits & it.0 != 0).map(|it| it.1));
    Layout::from_speakers(&speakers).filter(|&it| layout_bits(it) == bits).ok_or(WRONG_ARGUMENT)
}

pub(crate) fn layout_bits(layout: Layout) -> u32 {
    SPEAKERS.iter().filter(|it| layout.contains(it.1)).map(|it| it.0).sum()
}

pub(crate) fn pts(ticks: i64) -> Result<Option<Pts>, Code> {
    match ticks {
        RXMIX_NO_PTS => Ok(None),
        0.. => Ok(Some(Pts::from_ticks(ticks as u64))),
        _ => Err(WRONG_ARGUMENT),
    }
}

pub(crate) fn pts_ticks(pts: Option<Pts>) -> i64 {
    pts.map_or(RXMIX_NO_PTS, |pts| pts.ticks() as i64)
}

/// A number that may be [`RXMIX_UNSET`].
pub(crate) fn optional<T: TryFrom<i32>>(number: i32) -> Result<Option<T>, Code> {
    (number != RXMIX_UNSET).then(|| T::try_from(number).map_err(|_| WRONG_ARGUMENT)).transpose()
}

pub(crate) fn or_unset(number: Option<impl Into<i32>>) -> i32 {
    number.map_or(RXMIX_UNSET, Into::into)
}

pub(crate) fn pid(number: i32) -> Result<Option<Pid>, Code> {
    optional(number)?.map(|number| Pid::new(number).ok_or(WRONG_ARGUMENT)).transpose()
}

/// As much of `text` as fits in whole characters, and a NUL.
pub(crate) fn c_text<const N: usize>(text: Option<&str>) -> [c_char; N] {
    let text = text.unwrap_or_default();
    let bytes = &text.as_bytes()[..text.floor_char_boundary(N - 1)];
    std::array::from_fn(|at| bytes.get(at).map_or(0, |&byte| byte as c_char))
}

pub(crate) fn language_text(language: Option<Language>) -> [c_char; 4] {
    c_text(language.as_ref().map(Language::as_str))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_layouts_are_the_engines() {
        let usual = [
            (RXMIX_LAYOUT_MONO, Layout::MONO),
            (RXMIX_LAYOUT_STEREO, Layout::STEREO),
            (RXMIX_LAYOUT_5_1, Layout::SURROUND_5_1),
            (RXMIX_LAYOUT_7_1, Layout::SURROUND_7_1),
            (RXMIX_LAYOUT_DUAL_MONO, Layout::DUAL_MONO),
        ];
        for (bits, expected) in usual {
            assert_eq!(layout(bits).ok(), Some(expected));
        }
    }
}
