//! The DVB (ETSI EN 300 468), ATSC and ARIB descriptors that say what an audio stream is for.

use super::Fields;
use super::ac3_descriptor::{Channels, Component};
use crate::model::{Language, Service};

/// What one descriptor says of a stream. Several are merged, the most trusted first.
#[derive(Clone, Copy, Default)]
pub(super) struct Label {
    pub service: Option<Service>,
    pub receiver_mix: Option<bool>,
    /// audio_type 3 is meant for narration alone, but is put on complete mixes too.
    pub suggests_receiver_mix: bool,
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
            suggests_receiver_mix: self.suggests_receiver_mix || lesser.suggests_receiver_mix,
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
        3 => Label {
            service: Some(Service::VisuallyImpaired),
            suggests_receiver_mix: true,
            ..Label::default()
        },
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

/// What a descriptor of AC-3 or E-AC-3 says of one independent substream.
pub(super) fn ac3_component(component: Component) -> Label {
    let service = component.service();
    let label = match component.is_full_service {
        Some(is_full) => Label::new(service, !is_full && service != Service::CompleteMain),
        // ATSC's further substreams are associated services. A wide one may be a whole programme.
        None if matches!(component.channels, Channels::Acmod(_)) => {
            Label::new(service, service != Service::CompleteMain)
        }
        None => Label { service: Some(service), ..Label::default() },
    };
    Label { language: component.language, ..label }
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
