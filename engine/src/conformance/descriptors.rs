//! The MPEG_AAC_descriptors of a programme, and how they link its services (SCTE 193-2 6.8, 6.9).

use super::log::{Log, Place};
use super::rules::*;
use crate::model::{Flicks, Language, Service};
use crate::ts::psi::{Pmt, PmtStream};
use crate::ts::signalling::aac_descriptor::{AacDescriptor, TAG};
use crate::ts::signalling::is_scte;

const USAC_PROFILE: u8 = 3;

fn is_aac(stream: &&PmtStream) -> bool {
    matches!(stream.stream_type, 0x0F | 0x11)
}

pub(super) fn check(pmt: &Pmt, log: &mut Log, time: Flicks) {
    let mut services = Vec::new();
    for stream in pmt.streams.iter().filter(is_aac).filter(|it| is_scte(pmt, it)) {
        let place = &mut log.at(stream.pid, time);
        let count = stream.descriptors.iter().filter(|it| it.tag == TAG).count();
        place.expect(DESCRIPTOR_MISSING, count > 0, || "the stream has no MPEG_AAC_descriptor");
        place.expect(DESCRIPTOR_REPEATED, count < 2, || {
            format!("it has {count} MPEG_AAC_descriptors")
        });
        let Some(body) = stream.descriptor(TAG) else { continue };
        let descriptor = AacDescriptor::parse(body);
        place.expect(
            DESCRIPTOR_SYNTAX,
            descriptor.is_some(),
            || "its flags promise more than its length holds",
        );
        if let Some(descriptor) = descriptor {
            check_fields(&descriptor, body, stream.stream_type == 0x0F, place);
            services.push((stream.pid, descriptor));
        }
    }
    for (pid, descriptor) in &services {
        let others = Vec::from_iter(services.iter().filter(|it| it.0 != *pid).map(|it| &it.1));
        let place = &mut log.at(*pid, time);
        check_table_5(descriptor, &others, place);
        // A main that is signalled in DVB's way has no mainid to name.
        if !others.is_empty() || pmt.streams.iter().all(|it| is_scte(pmt, it)) {
            check_links(descriptor, &others, place);
        }
    }
}

fn check_fields(it: &AacDescriptor, body: &[u8], is_adts: bool, place: &mut Place) {
    let zeros_are_zero = body.get(1).is_none_or(|flags| flags & 1 == 0)
        && (it.channel_service.is_none() || body[3] & 0x3F == 0);
    place.expect(DESCRIPTOR_SYNTAX, zeros_are_zero, || "a reserved_zero bit is set");
    let mainid_byte = it.mainid.map(|_| body[if it.channel_service.is_some() { 4 } else { 2 }]);
    let ones_are_ones = mainid_byte.is_none_or(|byte| byte >> 3 == 0x1F);
    place.expect(DESCRIPTOR_SYNTAX, ones_are_ones, || "a reserved bit before mainid is 0");
    let (profile, level) = (it.profile, it.level);
    place.expect(DESCRIPTOR_PROFILE, profile <= if is_adts { 1 } else { USAC_PROFILE }, || {
        format!("AAC_profile {profile} is not in Table 2 for this framing")
    });
    let levels: &[u8] = if profile == USAC_PROFILE { &[1, 2] } else { &[2, 4, 6] };
    place.expect(DESCRIPTOR_LEVEL, levels.contains(&level), || {
        format!("AAC_level is {level}, and not one of {levels:?}")
    });
    if let Some(config) = it.channel_service.map(|service| service.channel_config) {
        place.expect(DESCRIPTOR_CHANNELS, matches!(config, 1..=7 | 11 | 12 | 14), || {
            format!("channel_config {config} is not in Table 3")
        });
    }
    let is_bibliographic =
        |code| Language::from_bytes(code).is_some_and(|it| it.bibliographic() == code);
    place.expect(DESCRIPTOR_TEXT, it.language.is_none_or(is_bibliographic), || {
        format!(
            "the language \"{}\" is not an ISO 639-2/B code",
            it.language.unwrap_or_default().escape_ascii()
        )
    });
    let is_utf8 = it.component_name.as_ref().is_none_or(|name| str::from_utf8(name).is_ok());
    place.expect(DESCRIPTOR_TEXT, is_utf8, || "the component name is not UTF-8");
}

fn service(it: &AacDescriptor) -> Option<Service> {
    it.channel_service.map(|it| Service::from_code(it.service_type))
}

fn check_table_5(it: &AacDescriptor, others: &[&AacDescriptor], place: &mut Place) {
    let (Some(service), Some(fields)) = (service(it), it.channel_service) else { return };
    let found = [fields.receiver_mix_rqd, it.mainid.is_some(), it.asvc.is_some()];
    // Description comes and goes, so a main may keep its mainid while it has no partner.
    let only_main = others.iter().all(|other| other.mainid.is_none());
    let wanted = match service {
        Service::CompleteMain => {
            [false, found[1] || (only_main && others.iter().any(|it| it.asvc.is_some())), false]
        }
        Service::MusicAndEffects => [true, true, false],
        Service::VisuallyImpaired | Service::HearingImpaired | Service::Commentary => {
            [found[0], false, found[0]]
        }
        Service::Dialogue | Service::VoiceOver => [true, false, true],
        _ => {
            return place.expect(SERVICE_FLAGS, false, || {
                format!("AAC_service_type {} is reserved", fields.service_type)
            });
        }
    };
    place.expect(SERVICE_FLAGS, found == wanted, || {
        let [found, wanted] = [found, wanted].map(|flags| flags.map(u8::from));
        format!("receiver_mix_rqd, mainid_flag and asvc_flag are {found:?}; this {service} service needs {wanted:?}")
    });
}

fn check_links(it: &AacDescriptor, others: &[&AacDescriptor], place: &mut Place) {
    let ids = others.iter().filter_map(|other| other.mainid).fold(0, |bits, id| bits | 1 << id);
    if let Some(id) = it.mainid {
        place.expect(SERVICE_LINK, ids >> id & 1 == 0, || {
            format!("another main has mainid {id} too")
        });
    }
    if let Some(asvc) = it.asvc {
        place.expect(SERVICE_LINK, asvc & ids != 0, || {
            format!("asvc {asvc:#04x} names no main's mainid")
        });
    }
    for twin in others.iter().filter(|other| service(it).is_some() && service(other) == service(it))
    {
        place.expect(
            SERVICE_AMBIGUOUS,
            it.language.is_some(),
            || "another service is of the same type, and this has no language",
        );
        let is_named =
            it.language.is_none() || it.language != twin.language || it.component_name.is_some();
        place.expect(
            SERVICE_AMBIGUOUS,
            is_named,
            || "another service has the same type and language, and this has no name",
        );
    }
}
