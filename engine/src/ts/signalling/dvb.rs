//! The DVB (ETSI EN 300 468), ATSC and ARIB descriptors that say what an audio stream is for.

use super::Fields;
use crate::model::{Language, Service};

/// What one descriptor says of a stream. Several are merged, the most trusted first.
#[derive(Clone, Copy, Default)]
pub(super) struct Label {
    pub service: Option<Service>,
    pub receiver_mix: Option<bool>,
    pub language: Option<Language>,
    pub main_id: Option<u8>,
    pub asvc: Option<u8>,
}

impl Label {
    pub fn new(service: Service, receiver_mix: bool) -> Self {
        Self { service: Some(service), receiver_mix: Some(receiver_mix), ..Self::default() }
    }

    pub fn or(self, lesser: Self) -> Self {
        Self {
            service: self.service.or(lesser.service),
            receiver_mix: self.receiver_mix.or(lesser.receiver_mix),
            language: self.language.or(lesser.language),
            main_id: self.main_id.or(lesser.main_id),
            asvc: self.asvc.or(lesser.asvc),
        }
    }
}

/// ISO_639_language_descriptor, tag 0x0A.
pub(super) fn iso_639(body: &[u8]) -> Option<Label> {
    let &[a, b, c, audio_type] = body.first_chunk()?;
    let language = Language::from_bytes([a, b, c]);
    let label = match audio_type {
        2 => Label::new(Service::HearingImpaired, false),
        3 => Label::new(Service::VisuallyImpaired, true),
        _ if language.is_some_and(Language::means_description) => {
            Label { service: Some(Service::VisuallyImpaired), ..Label::default() }
        }
        _ => Label::default(),
    };
    Some(Label { language, ..label })
}

/// supplementary_audio_descriptor, tag 0x7F, after its extension tag 0x06.
pub(super) fn supplementary_audio(body: &[u8]) -> Option<Label> {
    let mut fields = Fields(body);
    let flags = fields.byte()?;
    // mix_type has the opposite sense to SCTE's receiver_mix_rqd.
    let dependent = flags & 0x80 == 0;
    let service = match flags >> 2 & 0x1F {
        0x00 if !dependent => Service::CompleteMain,
        0x01 => Service::VisuallyImpaired,
        0x02 => Service::HearingImpaired,
        0x03 => Service::VoiceOver,
        0x04 => Service::Auxiliary,
        _ => Service::Other,
    };
    let language = fields.array().filter(|_| flags & 1 != 0).and_then(Language::from_bytes);
    Some(Label { language, ..Label::new(service, dependent) })
}

/// AAC_descriptor, tag 0x7C, by its AAC_type.
pub(super) fn aac(body: &[u8]) -> Option<Label> {
    let &[_profile_and_level, flags, aac_type] = body.first_chunk()?;
    Some(match aac_type {
        _ if flags & 0x80 == 0 => return None,
        // These name only the channels; audio_type may still make the stream a description.
        0x01 | 0x03 | 0x05 | 0x43 => return None,
        0x40 | 0x44 => Label { service: Some(Service::VisuallyImpaired), ..Label::default() },
        0x41 | 0x45 => Label { service: Some(Service::HearingImpaired), ..Label::default() },
        0x42 | 0x46 => Label { receiver_mix: Some(true), ..Label::default() },
        0x47 | 0x49 => Label::new(Service::VisuallyImpaired, true),
        0x48 | 0x4A => Label::new(Service::VisuallyImpaired, false),
        _ => return None,
    })
}

/// AC-3_descriptor and enhanced_AC-3_descriptor, tags 0x6A and 0x7A.
pub(super) fn ac3(body: &[u8]) -> Option<Label> {
    let mut fields = Fields(body);
    let flags = fields.byte()?;
    let mut optional = |mask: u8| fields.when(flags & mask != 0, Fields::byte);
    let (component_type, _bsid) = (optional(0x80)?, optional(0x40)?);
    let (main_id, asvc) = (optional(0x20)?.map(|id| id & 7), optional(0x10)?);
    let label = component_type.map(|byte| ac3_service(byte >> 3, byte & 0x40 != 0));
    Some(Label { main_id, asvc, ..label.unwrap_or_default() })
}

/// ATSC's AC-3_audio_stream_descriptor, tag 0x81, which may end after any group of fields.
pub(super) fn atsc_ac3(body: &[u8]) -> Option<Label> {
    let mut fields = Fields(body);
    let [_, _, mode] = fields.array()?;
    let (bsmod, num_channels) = (mode >> 5, mode >> 1 & 0x0F);
    let mut label = ac3_service(bsmod, mode & 1 != 0);
    let mut read_rest = || {
        fields.bytes(if num_channels == 0 { 2 } else { 1 })?;
        match fields.byte()? {
            link if bsmod < 2 => label.main_id = Some(link >> 5),
            link => label.asvc = Some(link),
        }
        let text_length = fields.byte()? >> 1;
        fields.bytes(text_length.into())?;
        let has_language = fields.byte()? & 0x80 != 0;
        label.language = fields.when(has_language, Fields::array)?.and_then(Language::from_bytes);
        Some(())
    };
    read_rest();
    Some(label)
}

/// ATSC's E-AC-3_audio_descriptor, tag 0xCC.
pub(super) fn atsc_eac3(body: &[u8]) -> Option<Label> {
    let mut fields = Fields(body);
    let [flags, service] = fields.array()?;
    let mut label = ac3_service(service >> 3, service & 0x40 != 0);
    let mut read_rest = || {
        let has_language = fields.byte()? & 0x80 != 0;
        label.main_id = fields.when(flags & 0x20 != 0, Fields::byte)?.map(|id| id & 7);
        label.asvc = fields.when(flags & 0x10 != 0, Fields::byte)?;
        fields.bytes((flags & 0x07).count_ones() as usize)?;
        label.language = fields.when(has_language, Fields::array)?.and_then(Language::from_bytes);
        Some(())
    };
    read_rest();
    Some(label)
}

/// From the low three bits of `service_type`.
fn ac3_service(service_type: u8, full_service: bool) -> Label {
    let service = match service_type & 7 {
        6 => Service::Emergency,
        7 if full_service => Service::Other, // Karaoke.
        code => Service::from_code(code),
    };
    Label::new(service, !full_service && service != Service::CompleteMain)
}

/// ARIB's audio_component_descriptor, tag 0xC4: the languages of the main and the sub channel.
pub(super) fn arib_languages(body: &[u8]) -> Option<(Language, Option<Language>)> {
    let mut fields = Fields(body);
    let [content, _, _, _, _, flags] = fields.array()?;
    if content & 0x0F != 0x02 {
        return None;
    }
    let main = Language::from_bytes(fields.array()?)?;
    Some((main, fields.when(flags & 0x80 != 0, Fields::array)?.and_then(Language::from_bytes)))
}
