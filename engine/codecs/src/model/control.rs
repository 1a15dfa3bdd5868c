//! The broadcaster's mixing instructions, and the bytes that they are sent as: AS_control_data
//! (SCTE 193-2 Table 6), which DVB calls the AD_descriptor.

use super::layout::{Layout, Speaker};
use super::level::Decibels;
use super::pan::PanLaw;

const TEXT_TAG: &[u8] = b"DTGAD";
const VERSION_1: u8 = 0x31;
const VERSION_2: u8 = 0x32;
/// Significant bytes after the length nibble, when the three gains are among them.
const LONG_LENGTH: u8 = 11;

/// How far each step of the fade byte lowers the programme.
pub const FADE_STEP_DB: f32 = 0.3;
/// The fade byte that mutes the programme.
pub const FADE_MUTE: u8 = 0xFF;
/// Each step of a signed gain byte (Table 7).
pub const GAIN_STEP_DB: f32 = 0.6;
/// The gain byte that mutes its channels.
pub const GAIN_MUTE: i8 = i8::MIN;
/// Each step of the pan byte, clockwise.
pub const PAN_STEP_DEGREES: f32 = 360.0 / 256.0;

/// How to fade the programme and where to place the narration, as the bytes that are sent.
///
/// The default leaves the programme alone and puts the narration in the centre.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ControlData {
    /// Lowers the whole programme by 0.3 dB a step; 0xFF mutes it.
    pub fade: u8,
    /// Places mono narration, in steps of 360/256 degrees clockwise from the front.
    pub pan: u8,
    /// Gains of the programme's centre, front and surround channels: signed bytes in steps of
    /// 0.6 dB, where 0x80 mutes. All 0 in version 1.
    pub gains: [u8; 3],
}

impl ControlData {
    /// From the bytes that a hardware demultiplexer hands over. Version 1 has no gains: pass zeros.
    pub const fn new(fade: u8, pan: u8, gains: [u8; 3]) -> Self {
        Self { fade, pan, gains }
    }

    /// From the sixteen bytes of PES_private_data; `None` if they hold something else.
    pub fn from_private_data(bytes: &[u8; 16]) -> Option<Self> {
        let version = bytes[6];
        if !is_tagged(bytes) || version < VERSION_1 {
            return None;
        }
        // Section 7.3 swaps the lengths of versions 1 and 2, so there the version alone decides.
        let has_gains =
            version == VERSION_2 || (version > VERSION_2 && bytes[0] & 0x0F >= LONG_LENGTH);
        let gains = if has_gains { [bytes[9], bytes[10], bytes[11]] } else { [0; 3] };
        Some(Self::new(bytes[7], bytes[8], gains))
    }
}

/// Whether PES_private_data claims to be control data, valid or not.
pub fn is_tagged(bytes: &[u8; 16]) -> bool {
    &bytes[1..6] == TEXT_TAG
}

/// `control` as PES_private_data: version 1, which every receiver reads, unless there are gains.
pub fn to_private_data(control: ControlData) -> [u8; 16] {
    let has_gains = control.gains != [0; 3];
    let mut bytes = [0xFF; 16];
    bytes[0] = 0xF0 | if has_gains { LONG_LENGTH } else { LONG_LENGTH - 3 };
    bytes[1..6].copy_from_slice(TEXT_TAG);
    bytes[6] = if has_gains { VERSION_2 } else { VERSION_1 };
    bytes[7] = control.fade;
    bytes[8] = control.pan;
    if has_gains {
        bytes[9..12].copy_from_slice(&control.gains);
    }
    bytes
}

/// What the mixer is to do, however it was sent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instructions {
    /// The gain of the whole programme: the fade byte, or extpgmscl.
    pub fade: Decibels,
    /// Further gains of its centre, front and surround channels.
    pub gains: [Decibels; 3],
    /// The place of mono narration, from -180 to 180, negative to the left.
    pub pan_degrees: f32,
    /// How a place becomes the gains of speakers.
    pub pan_law: PanLaw,
    /// Further gains of the programme's single channels. Only E-AC-3 sends this and what follows.
    pub speaker_gains: SpeakerGains,
    /// dmixscl. It takes the place of `speaker_gains` when the programme is mixed down to stereo.
    pub downmix_gain: Option<Decibels>,
    /// pgmscl: the gain of the service that carries these instructions.
    pub own_gain: Decibels,
    /// `own_gain` for the second programme of dual mono.
    pub second_own_gain: Decibels,
    /// `pan_degrees` for the second programme of dual mono.
    pub second_pan_degrees: f32,
}

/// The gains of L, C, R, Ls, Rs, LFE and two further channels (ETSI TS 102 366 clause E.2.10.7).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SpeakerGains(pub [Decibels; 8]);

impl SpeakerGains {
    /// The gain of `speaker` in a programme of `layout`.
    pub fn of(&self, speaker: Speaker, layout: Layout) -> Decibels {
        use Speaker::*;
        let [left, centre, right, left_surround, right_surround, lfe, first, second] = self.0;
        match speaker {
            Left | DualMain => left,
            Centre => centre,
            Right | DualSub => right,
            LeftSurround => left_surround,
            RightSurround => right_surround,
            Lfe => lfe,
            CentreSurround if !layout.contains(LeftSurround) => left_surround,
            // The standard does not say which further channel is which. This is chanmap's order.
            CentreSurround | LeftRear | LeftCentre | LeftTop => first,
            RightRear | RightCentre | RightTop => second,
            LeftDownmix | RightDownmix => Decibels::UNITY,
        }
    }
}

/// Leaves the programme alone, and puts the narration in the centre.
impl Default for Instructions {
    fn default() -> Self {
        ControlData::default().into()
    }
}

impl From<ControlData> for Instructions {
    fn from(control: ControlData) -> Self {
        let fade = match control.fade {
            FADE_MUTE => Decibels::MUTE,
            steps => Decibels(-FADE_STEP_DB * f32::from(steps)),
        };
        let gains = control.gains.map(|byte| match byte as i8 {
            GAIN_MUTE => Decibels::MUTE,
            steps => Decibels(GAIN_STEP_DB * f32::from(steps)),
        });
        let pan_degrees = PAN_STEP_DEGREES * f32::from(control.pan as i8);
        Self {
            fade,
            gains,
            pan_degrees,
            pan_law: PanLaw::ControlData,
            speaker_gains: SpeakerGains::default(),
            downmix_gain: None,
            own_gain: Decibels::UNITY,
            second_own_gain: Decibels::UNITY,
            second_pan_degrees: pan_degrees,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(length: u8, version: u8) -> Option<ControlData> {
        let mut bytes = *b"\xF0DTGAD?\x28\x15\x01\x02\x03\xFF\xFF\xFF\xFF";
        bytes[0] |= length;
        bytes[6] = version;
        ControlData::from_private_data(&bytes)
    }

    #[test]
    fn the_version_decides_whether_there_are_gains() {
        let without = Some(ControlData::new(0x28, 0x15, [0; 3]));
        let with = Some(ControlData::new(0x28, 0x15, [1, 2, 3]));
        for length in [8, 11] {
            assert_eq!(parse(length, 0x31), without);
            assert_eq!(parse(length, 0x32), with);
            assert_eq!(parse(length, 0x30), None);
        }
        assert_eq!(parse(8, 0x33), without);
        assert_eq!(parse(11, 0x33), with);
        assert_eq!(parse(15, 0x39), with);
    }

    #[test]
    fn other_private_data_is_not_control_data() {
        let dialogue_enhancement = b"\xF8ACADE1\x28\x15\xFF\xFF\xFF\xFF\xFF\xFF\xFF";
        assert_eq!(ControlData::from_private_data(dialogue_enhancement), None);
    }
}
