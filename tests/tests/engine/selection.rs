//! Which streams are played (SCTE 193-2 sections 6.9 and 7.2, and DVB's signalling).

use rxmix::Service::{self, *};
use rxmix::{Choice, Codec, Config, Error, Language, Pid, Probe, ServiceChoice, Survey};
use rxmix_testkit::descriptors::{Scte, control, descriptor, iso_639, supplementary};
use rxmix_testkit::engine::{config, render, try_render};
use rxmix_testkit::ts::{Pes, Track, mux};

use crate::support::*;

/// A short AAC stream for each set of descriptors, on PIDs 0x101, 0x102 and so on.
fn multiplex(descriptors: &[Vec<u8>]) -> Vec<u8> {
    let track = |(bytes, pid)| Track { pid, ..bare_narration() }.only(0.0..0.3).described(bytes);
    mux(Vec::from_iter(descriptors.iter().zip(0x101..).map(track)))
}

pub fn survey(stream: &[u8], change: impl FnOnce(&mut Choice)) -> Survey {
    let mut choice = Choice::default();
    change(&mut choice);
    let mut probe = Probe::new(choice);
    probe.feed(stream);
    probe.finish().unwrap()
}

/// The main and the associated stream, counted from 1; 0 is none.
fn chosen(descriptors: &[Vec<u8>], change: impl FnOnce(&mut Choice)) -> (u16, u16) {
    let selection = survey(&multiplex(descriptors), change).selection.unwrap();
    (selection.main.get() - 0x100, selection.associated.map_or(0, |pid| pid.get() - 0x100))
}

fn label(descriptors: &[Vec<u8>]) -> (Service, bool) {
    let stream =
        survey(&multiplex(&[descriptors.concat()]), |_| ()).programs.remove(0).streams.remove(0);
    (stream.service, stream.receiver_mix)
}

fn associated(service_type: u8, asvc: u8, language: &str) -> Vec<u8> {
    Scte { service_type, asvc: Some(asvc), language: Some(language), ..Scte::description() }.bytes()
}

fn main(mainid: u8, language: &str) -> Vec<u8> {
    Scte { mainid: Some(mainid), language: Some(language), ..Scte::main() }.bytes()
}

fn complete_mix(service_type: u8) -> Vec<u8> {
    Scte { service_type, mainid: None, ..Scte::main() }.bytes()
}

fn aac_type(value: u8) -> Vec<u8> {
    descriptor(0x7C, &[0x51, 0x80, value])
}

#[test]
fn every_receiver_mix_row_of_table_5_can_be_asked_for() {
    let types = [
        (3, HearingImpaired),
        (5, Commentary),
        (7, VoiceOver),
        (2, VisuallyImpaired),
        (4, Dialogue),
    ];
    let mut streams = vec![main(0, "eng")];
    streams.extend(types.map(|(code, _)| associated(code, 1, "eng")));
    for ((_, service), place) in types.into_iter().zip(2..) {
        assert_eq!(chosen(&streams, |it| it.service = ServiceChoice::Only(service)), (1, place));
    }
    assert_eq!(chosen(&streams, |_| ()), (1, 5), "description comes first");
    assert_eq!(chosen(&streams[..3], |_| ()), (1, 2));
    assert_eq!(chosen(&streams, |it| it.service = ServiceChoice::None), (1, 0));
    assert_eq!(label(&[associated(6, 1, "eng")]), (Other, true));
}

#[test]
fn a_complete_mix_is_played_alone_and_only_when_asked_for_or_all_there_is() {
    for (code, service) in [(2, VisuallyImpaired), (3, HearingImpaired), (5, Commentary)] {
        let streams = [complete_mix(code), main(0, "eng"), associated(7, 1, "eng")];
        assert_eq!(chosen(&streams, |_| ()), (2, 3));
        assert_eq!(chosen(&streams, |it| it.service = ServiceChoice::Only(service)), (1, 0));
        assert_eq!(chosen(&streams[..1], |_| ()), (1, 0));
    }
    let both = [complete_mix(2), main(0, "eng"), associated(2, 1, "eng")];
    assert_eq!(chosen(&both, |it| it.service = ServiceChoice::Only(VisuallyImpaired)), (2, 3));
}

#[test]
fn music_and_effects_take_the_dialogue_in_the_preferred_language() {
    let effects = Scte { service_type: 1, receiver_mix_rqd: true, language: None, ..Scte::main() };
    let streams = [
        effects.bytes(),
        associated(2, 1, "eng"),
        associated(4, 1, "eng"),
        associated(4, 1, "spa"),
    ];
    assert_eq!(chosen(&streams, |_| ()), (1, 3));
    assert_eq!(chosen(&streams, |it| it.language = Language::new("spa")), (1, 4));
}

#[test]
fn mainid_and_asvc_pair_streams_whatever_their_languages() {
    let streams = [
        main(3, "eng"),
        main(7, "fre"),
        associated(2, 0x80, "eng"),
        associated(2, 0x08, "ger"),
        main(1, "spa"),
    ];
    assert_eq!(chosen(&streams, |_| ()), (1, 4));
    assert_eq!(chosen(&streams, |it| it.language = Language::new("FRA")), (2, 3));
    assert_eq!(chosen(&streams, |it| it.language = Language::new("spa")), (5, 0));
    assert_eq!(chosen(&streams, |it| it.language = Language::new("jpn")), (1, 4));
    assert_eq!(chosen(&streams, |it| it.associated_pid = Pid::new(0x103)), (2, 3));
}

#[test]
fn dvb_pairs_by_language_and_else_with_the_default_main() {
    let streams = [iso_639("deu", 0), iso_639("eng", 0), iso_639("eng", 3), iso_639("qad", 3)];
    assert_eq!(chosen(&streams, |_| ()), (1, 4));
    assert_eq!(chosen(&streams, |it| it.language = Language::new("eng")), (2, 3));
    assert_eq!(chosen(&streams[..3], |_| ()), (1, 0));
    assert_eq!(
        chosen(&streams[..3], |it| it.service = ServiceChoice::Only(VisuallyImpaired)),
        (2, 3)
    );
}

#[test]
fn descriptors_are_trusted_in_order() {
    let described = iso_639("eng", 3);
    assert_eq!(label(std::slice::from_ref(&described)), (VisuallyImpaired, true));
    assert_eq!(label(&[described.clone(), aac_type(0x48)]), (VisuallyImpaired, false));
    assert_eq!(label(&[described.clone(), aac_type(0x48), supplementary(0, 3)]), (VoiceOver, true));
    assert_eq!(
        label(&[described.clone(), supplementary(0, 3), main(0, "eng")]),
        (CompleteMain, false)
    );
    // A descriptor that says nothing on a point leaves it to the next.
    assert_eq!(label(&[described.clone(), aac_type(0x40)]), (VisuallyImpaired, true));
    assert_eq!(label(&[described.clone(), descriptor(0xEA, &[0x02])]), (VisuallyImpaired, true));
    assert_eq!(label(&[described, descriptor(0xEA, &[0x02, 0xFE])]), (VisuallyImpaired, true));
    assert_eq!(label(&[iso_639("eng", 0), aac_type(0x47)]), (VisuallyImpaired, true));
    assert_eq!(label(&[iso_639("eng", 2), aac_type(0x42)]), (HearingImpaired, true));
    assert_eq!(label(&[iso_639("eng", 2)]), (HearingImpaired, false));
    assert_eq!(label(&[iso_639("hrv", 1)]), (CompleteMain, false));
    assert_eq!(label(&[iso_639("qad", 0)]), (VisuallyImpaired, false));
}

#[test]
fn parametric_data_is_never_mixed() {
    assert_eq!(chosen(&[iso_639("eng", 0), supplementary(0, 4)], |_| ()), (1, 0));
}

#[test]
fn the_language_of_supplementary_audio_replaces_the_other() {
    let bytes = [iso_639("qad", 0), descriptor(0x7F, b"\x06\x87fra")].concat();
    assert_eq!(
        survey(&multiplex(&[bytes]), |_| ()).programs[0].streams[0].language,
        Language::new("fre")
    );
}

#[test]
fn a_name_from_the_stream_stays_text() {
    let named = Scte { name: Some("Caf\u{e9}\x1b[2J\n\u{202e}!"), ..Scte::main() }.bytes();
    let name = survey(&multiplex(&[named]), |_| ()).programs[0].streams[0].name.clone();
    assert_eq!(name.as_deref(), Some("Caf\u{e9} [2J  !"));
}

#[test]
fn promised_control_data_that_is_missing_or_bad_mutes_the_narration() {
    let promised = bare_narration().described(Scte::description().bytes());
    let mut wrong_version = control(40, 0);
    wrong_version[6] = 0x30;
    for voice in [
        promised.clone(),
        promised.controlled(*b"\xF8ACADE1\x28\0\0\0\0\0\0\0\0"),
        bare_narration().described(iso_639("eng", 3)).controlled(wrong_version),
    ] {
        assert_mix(&render(&mux([main_track(), voice])), 0.1..7.9, 0.0, SILENT);
    }
    let unpromised =
        bare_narration().described(Scte { mixinfoexists: false, ..Scte::description() }.bytes());
    assert_mix(&render(&mux([main_track(), unpromised])), 0.1..7.9, 0.0, CENTRED_DB);
}

#[test]
fn a_main_that_is_not_decoded_is_refused_with_what_can_be_played() {
    let packets = vec![Pes { pts: Some(0), payload: ac4_frames(), ..Pes::default() }];
    let dolby = Track {
        pid: 0x200,
        stream_type: 0x06,
        stream_id: 0xBD,
        descriptors: descriptor(0x05, b"AC-4"),
        packets,
    };
    let refusal = |tracks: &[Track], config: Config| match try_render(&mux(tracks), config).err() {
        Some(Error::NotDecoded { pid, codec, playable, .. }) => {
            Some((pid.get(), codec, playable.len()))
        }
        _ => None,
    };
    // Narration is never offered in place of a main.
    assert_eq!(
        refusal(&[dolby.clone(), narration()], Config::default()),
        Some((0x200, Codec::Ac4, 0))
    );
    let both = [dolby, main_track()];
    assert_eq!(refusal(&both, Config::default()), None);
    for by_pid in [
        config(|it| it.settings.choice.main_pid = Pid::new(0x200)),
        config(|it| it.settings.choice.associated_pid = Pid::new(0x200)),
    ] {
        assert_eq!(refusal(&both, by_pid), Some((0x200, Codec::Ac4, 1)));
    }
}

#[test]
fn numbers_that_are_not_there_are_refused() {
    let stream = mux([main_track()]);
    let refusal = |change: fn(&mut Choice)| survey(&stream, change).problem;
    assert_eq!(refusal(|it| it.program = Some(9)), Some(Error::NoSuchProgram(9)));
    assert_eq!(refusal(|it| it.main_pid = Pid::new(0x77)), Pid::new(0x77).map(Error::NoSuchStream));
    assert_eq!(refusal(|it| it.preselection = Some(2)), Some(Error::NoSuchPreselection(2)));
}

#[test]
fn atsc_descriptors_give_service_and_language() {
    // A mono description that needs mixing: bsmod 2, one channel, full_svc 0, asvc 1, in Spanish.
    let ac3 = descriptor(0x81, b"\x08\x28\x42\xFF\x01\x01\xBFspa");
    let eac3 = descriptor(0xCC, b"\xD0\x90\x90\x01spa");
    for (stream_type, descriptors) in [(0x81, ac3), (0x87, eac3)] {
        let listed = Track { pid: 0x200, stream_type, descriptors, ..Track::default() };
        let found =
            survey(&mux([main_track(), listed]), |_| ()).programs.remove(0).streams.remove(1);
        assert_eq!(
            (found.service, found.receiver_mix, found.language),
            (VisuallyImpaired, true, Language::new("spa"))
        );
    }
}
