//! The MPEG_AAC_descriptor (SCTE 193-2 Table 1).

use super::Fields;
use crate::model::Codec;

pub(crate) const TAG: u8 = 0xEA;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct AacDescriptor {
    pub profile: u8,
    pub level: u8,
    pub mixinfoexists: bool,
    pub channel_service: Option<ChannelService>,
    pub mainid: Option<u8>,
    pub asvc: Option<u8>,
    pub language: Option<[u8; 3]>,
    pub component_name: Option<Vec<u8>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ChannelService {
    pub channel_config: u8,
    pub service_type: u8,
    pub receiver_mix_rqd: bool,
}

impl AacDescriptor {
    /// `None` if the fields do not fit the length, as when the private tag means something else.
    pub fn parse(body: &[u8]) -> Option<Self> {
        let mut fields = Fields(body);
        let profile_and_level = fields.byte()?;
        let flags = fields.byte().unwrap_or(0);
        let flag = |mask: u8| flags & mask != 0;
        let descriptor = Self {
            profile: profile_and_level >> 4,
            level: profile_and_level & 0x0F,
            mixinfoexists: flag(0x02),
            channel_service: fields.when(flag(0x80), Fields::array)?.map(|bytes| {
                let bits = u16::from_be_bytes(bytes);
                ChannelService {
                    channel_config: (bits >> 11) as u8,
                    service_type: (bits >> 7 & 0x0F) as u8,
                    receiver_mix_rqd: bits & 0x40 != 0,
                }
            }),
            mainid: fields.when(flag(0x40), Fields::byte)?.map(|byte| byte & 0x07),
            asvc: fields.when(flag(0x20), Fields::byte)?,
            language: fields.when(flag(0x10), Fields::array)?,
            // The text calls the name's length 7 bits and the table 8. The table is followed.
            component_name: fields.when(flag(0x08), Fields::counted)?.map(<[u8]>::to_vec),
        };
        // AAC_extension_data_config is to be parsed and ignored (section 6.8.2).
        fields.when(flag(0x04), Fields::counted)?;
        Some(descriptor)
    }

    /// Table 2.
    pub fn codec(&self) -> Codec {
        match self.profile {
            0 => Codec::AacLc,
            1 => Codec::HeAac,
            2 => Codec::HeAacV2,
            3 => Codec::XheAac,
            _ => Codec::Aac,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FULL: &[u8] = b"\x12\xFE\x09\x40\xFB\x08eng\x02AD\x01\x55";

    #[test]
    fn every_field_of_table_1_is_read() {
        let service = ChannelService { channel_config: 1, service_type: 2, receiver_mix_rqd: true };
        let expected = AacDescriptor {
            profile: 1,
            level: 2,
            mixinfoexists: true,
            channel_service: Some(service),
            mainid: Some(3),
            asvc: Some(8),
            language: Some(*b"eng"),
            component_name: Some(b"AD".to_vec()),
        };
        assert_eq!(AacDescriptor::parse(FULL), Some(expected));
    }

    #[test]
    fn it_may_end_after_the_level_and_nowhere_else() {
        for length in 0..FULL.len() {
            assert_eq!(AacDescriptor::parse(&FULL[..length]).is_some(), length == 1, "{length}");
        }
    }
}
