//! The MPEG-4 descriptors of ISO/IEC 13818-1 Amendment 1: tags 28, 45 and 46.

use super::Fields;
use crate::model::Codec;

/// Table 2-71: the first value of each profile, its levels in order, and its name.
const PROFILES: [(u8, &[u8], &str); 11] = [
    (0x10, &[1, 2, 3, 4], "Main"),
    (0x18, &[1, 2, 3, 4], "Scalable"),
    (0x20, &[1, 2], "Speech"),
    (0x28, &[1, 2, 3], "Synthesis"),
    (0x30, &[1, 2, 3, 4, 5, 6, 7, 8], "High quality audio"),
    (0x38, &[1, 2, 3, 4, 5, 6, 7, 8], "Low delay audio"),
    (0x40, &[1, 2, 3, 4], "Natural audio"),
    (0x48, &[1, 2, 3, 4, 5, 6], "Mobile audio internetworking"),
    (0x50, &[1, 2, 4, 5], "AAC"),
    (0x58, &[2, 3, 4, 5], "High efficiency AAC"),
    (0x60, &[2, 3, 4, 5], "High efficiency AAC v2"),
];

/// MPEG-4_audio_profile_and_level in words.
pub(super) fn profile_and_level(value: u8) -> String {
    let named = PROFILES.iter().find_map(|(first, levels, name)| {
        let level = levels.get(usize::from(value.checked_sub(*first)?))?;
        Some(format!("{name} profile, level {level}"))
    });
    named.unwrap_or_else(|| match value {
        0x0F => "no profile and level defined".into(),
        0xFF => "profile and level not specified here".into(),
        _ => format!("reserved profile and level {value:#04x}"),
    })
}

/// The coding that a value of Table 2-71 names. DVB's AAC_descriptor uses the same values.
pub(super) fn profile_codec(value: u8) -> Option<Codec> {
    match value {
        0x50..=0x53 => Some(Codec::AacLc),
        0x58..=0x5B => Some(Codec::HeAac),
        0x60..=0x63 => Some(Codec::HeAacV2),
        _ => None,
    }
}

/// MPEG-4_audio_extension_descriptor (Table 2-92.2).
pub(super) struct AudioExtension<'a> {
    /// Each audioProfileLevelIndication, in ISO/IEC 14496-3's numbering and not Table 2-71's.
    pub profile_levels: &'a [u8],
    pub audio_specific_config: Option<&'a [u8]>,
}

impl<'a> AudioExtension<'a> {
    pub fn parse(body: &'a [u8]) -> Option<Self> {
        let mut fields = Fields(body);
        let flags = fields.byte()?;
        Some(Self {
            profile_levels: fields.bytes((flags & 0x0F).into())?,
            audio_specific_config: fields.when(flags & 0x80 != 0, Fields::counted)?,
        })
    }

    /// The coding, by the audioObjectType that starts the configuration.
    pub fn codec(&self) -> Option<Codec> {
        let bits = u16::from_be_bytes(*self.audio_specific_config?.first_chunk()?);
        let object_type = if bits >> 11 == 31 { 32 + (bits >> 5 & 0x3F) } else { bits >> 11 };
        Some(match object_type {
            2 => Codec::AacLc,
            5 => Codec::HeAac,
            29 => Codec::HeAacV2,
            35 => Codec::Dst,
            36 => Codec::Als,
            37 | 38 => Codec::Sls,
            42 => Codec::XheAac,
            _ => Codec::Other,
        })
    }

    pub fn describe(&self) -> String {
        let mut parts: Vec<_> = (self.profile_levels.iter())
            .map(|value| format!("audioProfileLevelIndication {value:#04x}"))
            .collect();
        if let (Some(config), Some(codec)) = (self.audio_specific_config, self.codec()) {
            parts.push(format!("AudioSpecificConfig {} ({codec})", hex(config)));
        }
        if parts.is_empty() { "empty".into() } else { parts.join(", ") }
    }
}

/// MPEG-4_text_descriptor (Table 2-92.1): the format that starts its TextConfig, then the bytes.
pub(super) fn text_config(body: &[u8]) -> String {
    match body.first() {
        Some(0x01) => format!("3GPP timed text, TextConfig {}", hex(body)),
        Some(format) => format!("text format {format:#04x}, TextConfig {}", hex(body)),
        None => "empty".into(),
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
