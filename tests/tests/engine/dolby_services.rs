//! Choosing among services of AC-3 and E-AC-3, and checking how they are signalled.

use std::sync::LazyLock;

use rxmix::conformance::Checker;
use rxmix::{Choice, Language, Layout, Pid, Role, Service, ServiceChoice};
use rxmix_testkit::audio::Audio;
use rxmix_testkit::descriptors::{control, descriptor, iso_639, supplementary};
use rxmix_testkit::eac3::{self, Header, Mixing};
use rxmix_testkit::engine::{render, render_with};
use rxmix_testkit::es::Frames;
use rxmix_testkit::files::shared;
use rxmix_testkit::ts::{MAIN, NARRATION, Pes, Track, mux};

use crate::dolby_support::*;
use crate::selection::survey;
use crate::support::*;

/// The PID and the substream of the main, and of the associated service.
fn chosen(stream: &[u8], change: impl FnOnce(&mut Choice)) -> ((u16, u8), Option<(u16, u8)>) {
    let it = survey(stream, change).selection.unwrap();
    let associated = it.associated.map(|pid| (pid.get(), it.associated_substream));
    ((it.main.get(), it.main_substream), associated)
}

fn stereo_ac3() -> Frames {
    static FRAMES: LazyLock<Frames> =
        LazyLock::new(|| eac3::encode(&Audio::tones(&[LEFT_HZ, RIGHT_HZ], 8.0), "ac3", ""));
    FRAMES.clone()
}

fn mp2_narration() -> Track {
    let track = Track::new(NARRATION, &Frames::mp2(&Audio::tones(&[VOICE_HZ], 8.0)), 4);
    track.described(iso_639("eng", 3)).described(supplementary(0, 1)).controlled(control(40, 0))
}

/// A main, and narration in substreams 1 and 2 that fades it by 12 and by 6 dB.
fn three_substreams() -> Frames {
    eac3::joined(&eac3::joined(&STEREO, &voice(1, |_| fade(FADE_CODE))), &voice(2, |_| fade(45)))
}

#[test]
fn atsc_substreams_are_chosen_by_language_or_by_number() {
    let body = b"\x8E\xC2\x80\x90\x90engengspa";
    let stream = mux([bare(MAIN, &three_substreams()).described(descriptor(0xCC, body))]);
    assert_mix(&render(&stream), 0.2..7.0, FADE_DB, CENTRED_DB);
    let choices: [fn(&mut Choice); 2] =
        [|it| it.language = Language::new("spa"), |it| it.associated_substream = Some(2)];
    for choose in choices {
        assert_eq!(chosen(&stream, choose), ((MAIN, 0), Some((MAIN, 2))));
        let mix = render_with(&stream, |it| choose(&mut it.settings.choice)).audio;
        assert_mix(&mix, 0.2..7.0, -6.0, CENTRED_DB);
    }
    let by_pid = |it: &mut Choice| it.associated_pid = Pid::new(MAIN);
    assert_eq!(chosen(&stream, by_pid), ((MAIN, 0), Some((MAIN, 1))));
    assert_eq!(chosen(&stream, |it| it.service = ServiceChoice::None), ((MAIN, 0), None));
}

#[test]
fn without_descriptors_the_mixing_metadata_shows_the_narration() {
    let one_pid = mux([bare(MAIN, &three_substreams())]);
    let two_pids = mux([bare(NARRATION, &voice(0, |_| fade(FADE_CODE))), bare(MAIN, &STEREO)]);
    for stream in [one_pid, two_pids] {
        assert_mix(&render(&stream), 0.2..7.0, FADE_DB, CENTRED_DB);
    }
}

#[test]
fn a_complete_mix_is_played_alone_and_never_added() {
    let mix = eac3::encode(&Audio::tones(&[VOICE_HZ; 2], 8.0), "eac3", "");
    let described = |substreamid| {
        let header = Header { substreamid, bsmod: Some(2), mixing: Some(Mixing::default()) };
        eac3::with_headers(&mix, |_| header)
    };
    let main = || dvb(MAIN, &STEREO, &[STEREO_MAIN]);
    let mono_ac3 = eac3::encode(&Audio::tones(&[VOICE_HZ], 8.0), "ac3", "-audio_service_type vi");
    let atsc = bare(NARRATION, &mono_ac3).described(descriptor(0x81, b"\x08\x18\x43"));
    let streams = [
        mux([main(), dvb(NARRATION, &described(0), &[0xD2]).described(iso_639("eng", 3))]),
        mux([main(), bare(NARRATION, &described(0)).described(iso_639("eng", 3))]),
        mux([main(), bare(NARRATION, &described(0))]),
        mux([main(), atsc.described(iso_639("eng", 3))]),
        mux([main(), bare(NARRATION, &mono_ac3)]),
        mux([dvb(MAIN, &eac3::joined(&STEREO, &described(1)), &[STEREO_MAIN, 0x52])]),
        mux([bare(MAIN, &eac3::joined(&STEREO, &described(1)))]),
    ];
    for stream in streams {
        assert_mix(&render(&stream), 0.2..7.0, 0.0, SILENT);
        let asked_for = render_with(&stream, |it| {
            it.settings.choice.service = ServiceChoice::Only(Service::VisuallyImpaired);
            it.layout = Some(Layout::STEREO);
        });
        let is_mono = asked_for.controls.format(Role::Main).unwrap().layout == Layout::MONO;
        assert_mix(&asked_for.audio, 0.2..7.0, SILENT, if is_mono { CENTRED_DB } else { 0.0 });
    }
}

#[test]
fn of_the_mains_in_a_language_one_with_description_is_preferred() {
    let main = |pid, language| dvb(pid, &STEREO, &[STEREO_MAIN]).described(iso_639(language, 0));
    let described = |pid, language| {
        let frames = eac3::joined(&STEREO, &voice(1, |_| fade(FADE_CODE)));
        dvb(pid, &frames, &[STEREO_MAIN, MONO_DESCRIPTION]).described(iso_639(language, 0))
    };
    let stream = mux([main(0x110, "eng"), described(0x111, "fra"), described(0x112, "eng")]);
    assert_eq!(chosen(&stream, |_| ()), ((0x112, 0), Some((0x112, 1))));
    assert_eq!(chosen(&stream, |it| it.service = ServiceChoice::None), ((0x110, 0), None));
    let stream = mux([main(0x110, "eng"), described(0x111, "fra")]);
    assert_eq!(chosen(&stream, |_| ()), ((0x110, 0), None));

    // Beside a simulcast in AC-3, Layer II description goes with the Layer II main.
    let mp2 = Track::new(MAIN, &Frames::mp2(&Audio::tones(&[LEFT_HZ; 2], 8.0)), 4);
    let stream = mux([main(0x110, "eng"), mp2.described(iso_639("eng", 0)), mp2_narration()]);
    assert_eq!(chosen(&stream, |_| ()), ((MAIN, 0), Some((NARRATION, 0))));
}

#[test]
fn an_ac3_main_is_mixed_with_narration_in_any_coding() {
    let main = || bare(MAIN, &stereo_ac3());
    let eac3 = dvb(NARRATION, &voice(0, |_| fade(FADE_CODE)), &[MONO_DESCRIPTION]);
    for narration in [mp2_narration(), narration(), eac3] {
        assert_mix(&render(&mux([main(), narration])), 0.2..7.0, FADE_DB, CENTRED_DB);
    }
    let one_pid = eac3::joined(&stereo_ac3(), &voice(1, |_| fade(FADE_CODE)));
    assert_mix(&render(&mux([bare(MAIN, &one_pid)])), 0.2..7.0, FADE_DB, CENTRED_DB);
}

#[test]
fn dolbys_streams_show_their_services_without_any_descriptor() {
    use Service::{CompleteMain, VisuallyImpaired};
    let main = (CompleteMain, Layout::SURROUND_5_1);
    let cases = [
        ("6ch_main_1ch_ad", vec![main, (VisuallyImpaired, Layout::MONO)]),
        ("6ch_main_2ch_ad", vec![main, (VisuallyImpaired, Layout::STEREO)]),
        ("ChID_voices_71_448_ddp_joc", vec![(CompleteMain, Layout::SURROUND_7_1)]),
    ];
    for (name, expected) in cases {
        let Some(bytes) = shared(&format!("dolby/es/{name}.ec3")) else { return };
        let packet = |(at, part): (usize, &[u8])| Pes {
            pts: (at == 0).then_some(0),
            payload: part.to_vec(),
            ..Pes::default()
        };
        let packets = bytes.chunks(5000).take(40).enumerate().map(packet).collect();
        let found = survey(&mux([Track { packets, ..bare(MAIN, &STEREO) }]), |_| ());
        let streams = found.programs[0].streams.iter();
        assert_eq!(
            Vec::from_iter(streams.map(|it| (it.service, it.format.unwrap().layout))),
            expected
        );
        assert_eq!(found.selection.unwrap().associated.is_some(), expected.len() == 2, "{name}");
    }
}

fn findings(tracks: impl Into<Vec<Track>>) -> Vec<(&'static str, String)> {
    let mut checker = Checker::new();
    checker.feed(&mux(tracks));
    checker.finish().unwrap().findings.into_iter().map(|it| (it.rule, it.message)).collect()
}

#[track_caller]
fn assert_finds(tracks: impl Into<Vec<Track>>, rule: &str, words: &str) {
    let found = findings(tracks);
    assert!(matches!(&found[..], [(it, text)] if *it == rule && text.contains(words)), "{found:?}");
}

/// A stream that breaks each of the rules for AC-3 and E-AC-3.
pub fn cases() -> Vec<(&'static str, Vec<u8>)> {
    let main = || dvb(MAIN, &STEREO, &[STEREO_MAIN]);
    let panned = voice(0, |at| Some(Mixing { panmean: Some(at as u8), ..Mixing::default() }));
    vec![
        ("ac3-descriptor-missing", mux([bare(MAIN, &STEREO)])),
        ("ac3-descriptor", mux([dvb(MAIN, &SURROUND, &[STEREO_MAIN])])),
        ("ac3-reserved", mux([main(), dvb(NARRATION, &panned, &[MONO_DESCRIPTION])])),
        ("mixed-codings", mux([main(), mp2_narration()])),
    ]
}

#[test]
fn check_compares_each_descriptor_with_the_frames() {
    let narration = voice(0, |_| fade(FADE_CODE));
    let main = dvb(MAIN, &STEREO, &[STEREO_MAIN]);
    assert_eq!(findings([main, dvb(NARRATION, &narration, &[MONO_DESCRIPTION])]), []);
    let atsc = |body: &[u8]| [bare(MAIN, &stereo_ac3()).described(descriptor(0x81, body))];
    assert_eq!(findings(atsc(b"\x08\x28\x05")), []);

    assert_finds([bare(MAIN, &STEREO)], "ac3-descriptor-missing", "E-AC-3");
    let as_ac3 = bare(MAIN, &STEREO).described(descriptor(0x6A, &[0x80, 0x42]));
    let unannounced = bare(MAIN, &narration).described(descriptor(0x7A, &[0x80, 0xC0]));
    let cases = [
        (atsc(b"\x28\x28\x05"), "48000 Hz"),
        (atsc(b"\x06\x28\x05"), "bsid 6"),
        (atsc(b"\x08\x28\x45"), "bsmod 0"),
        (atsc(b"\x08\x28\x04"), "full service"),
        (atsc(b"\x08\x28\x1F"), "reserved code"),
        ([as_ac3], "is for AC-3"),
        ([unannounced], "mixinfoexists"),
        ([dvb(MAIN, &SURROUND, &[STEREO_MAIN])], "5.1"),
        ([dvb(MAIN, &three_substreams(), &[STEREO_MAIN, MONO_DESCRIPTION])], "list substream 2"),
    ];
    for (tracks, words) in cases {
        assert_finds(tracks, "ac3-descriptor", words);
    }
}

#[test]
fn check_finds_reserved_codes_and_mixed_codings() {
    let main = || dvb(MAIN, &STEREO, &[STEREO_MAIN]);
    let panned = voice(0, |at| Some(Mixing { panmean: Some(at as u8), ..Mixing::default() }));
    assert_finds([main(), dvb(NARRATION, &panned, &[MONO_DESCRIPTION])], "ac3-reserved", "panmean");
    assert_finds([main(), mp2_narration()], "mixed-codings", "its main is E-AC-3");

    let slow = eac3::encode(&Audio::tones(&[VOICE_HZ], 2.0), "eac3", "-ar 32000");
    assert_finds([main(), dvb(NARRATION, &slow, &[MONO_DESCRIPTION])], "mixed-codings", "rate");
}
