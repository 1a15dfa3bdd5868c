//! The descriptors of next-generation audio (SCTE 243-1 section 7).

use super::log::{Log, Place};
use super::rules::*;
use crate::model::Flicks;
use crate::ts::psi::{Pmt, PmtStream};
use crate::ts::signalling::nga::{
    self, AUDIO_PRESELECTION, EMERGENCY_INFORMATION, STREAM_IDENTIFIER,
};

const ISO_639: u8 = 0x0A;
const MPEG_H_MAIN: u8 = 0x2D;
const MPEG_H_AUXILIARY: u8 = 0x2E;

fn component_tag(stream: &PmtStream) -> Option<u8> {
    stream.descriptor(STREAM_IDENTIFIER)?.first().copied()
}

pub(super) fn check(pmt: &Pmt, log: &mut Log, time: Flicks) {
    let entries = |stream| {
        PmtStream::extensions(stream, AUDIO_PRESELECTION).find_map(nga::parse_preselections)
    };
    let all = Vec::from_iter(pmt.streams.iter().filter_map(entries).flatten());
    let is_referred_to = |tag| all.iter().any(|entry| entry.component_tags.contains(&tag));
    let has_auxiliary = pmt.streams.iter().any(|stream| stream.stream_type == MPEG_H_AUXILIARY);
    for stream in &pmt.streams {
        let place = &mut log.at(stream.pid, time);
        let count = stream.extensions(AUDIO_PRESELECTION).count();
        let is_auxiliary = stream.stream_type == MPEG_H_AUXILIARY
            || component_tag(stream).is_some_and(is_referred_to);
        if is_auxiliary {
            let is_bare = count == 0 && stream.descriptor(EMERGENCY_INFORMATION).is_none();
            place.expect(
                PRESELECTION_AUXILIARY,
                is_bare,
                || "an auxiliary stream has preselections or emergency information",
            );
            place.expect(
                PRESELECTION_COMPONENT,
                component_tag(stream).is_some(),
                || "an auxiliary stream has no stream_identifier_descriptor",
            );
        } else if count > 0 || stream.stream_type == MPEG_H_MAIN {
            let entries = entries(stream);
            place.expect(
                PRESELECTION_DESCRIPTOR,
                count > 0 || !has_auxiliary,
                || "multi-stream delivery has no audio_preselection_descriptor",
            );
            place.expect(PRESELECTION_DESCRIPTOR, count < 2, || {
                format!("it has {count} audio_preselection_descriptors")
            });
            place.expect(
                PRESELECTION_DESCRIPTOR,
                count == 0 || entries.is_some(),
                || "the audio_preselection_descriptor is cut short",
            );
            let entries = entries.unwrap_or_default();
            for &tag in entries.iter().flat_map(|entry| entry.component_tags) {
                let exists = pmt.streams.iter().any(|other| component_tag(other) == Some(tag));
                place.expect(PRESELECTION_COMPONENT, exists, || {
                    format!("no stream has component_tag {tag}")
                });
            }
            check_emergency(
                stream,
                &Vec::from_iter(entries.iter().map(|it| it.preselection.id)),
                place,
            );
        } else {
            continue;
        }
        place.expect(
            PRESELECTION_LANGUAGE,
            all.is_empty() || stream.descriptor(ISO_639).is_none(),
            || "it has an ISO_639_language_descriptor beside preselections",
        );
    }
}

fn check_emergency(stream: &PmtStream, ids: &[u8], place: &mut Place) {
    let Some(body) = stream.descriptor(EMERGENCY_INFORMATION) else { return };
    let mut expect = |holds, message| place.expect(EMERGENCY_DESCRIPTOR, holds, || message);
    let count = stream.descriptors.iter().filter(|it| it.tag == EMERGENCY_INFORMATION).count();
    expect(count == 1, "it has several emergency_information_descriptors");
    let Some(emergency) = nga::parse_emergency(body) else {
        return expect(false, "the emergency_information_descriptor is cut short");
    };
    let named = &emergency.preselections;
    expect(!named.is_empty(), "the emergency information is for no preselection");
    expect(
        ids.is_empty() || named.iter().all(|id| ids.contains(id)),
        "the emergency information is for a preselection that is not there",
    );
    let times = emergency.start.iter().chain(&emergency.end).count();
    let mut fields = body[2 + named.len()..].as_chunks::<6>().0.iter().take(times);
    expect(
        fields.all(|it| u16::from_be_bytes([it[4] & 3, it[5]]) < 1000),
        "a time has more than 999 milliseconds",
    );
}
