//! `rxmix probe`.

use rxmix_testkit::descriptors::descriptor;
use rxmix_testkit::files::{fixture, shared};
use rxmix_testkit::ts::{Muxer, Program, Track};
use serde_json::{Value, json};

use crate::support::Folder;

fn probe(stream: &[u8], options: &str) -> Value {
    Folder::new().pipe(&format!("probe - --json {options}"), stream).exits(0).json()
}

/// One field of each of the first programme's `items`.
fn column(survey: &Value, items: &str, field: &str) -> Value {
    survey["programs"][0][items].as_array().unwrap().iter().map(|it| it[field].clone()).collect()
}

#[test]
fn json_has_the_services_and_the_selection() {
    let survey = probe(&fixture("mix/surround_gains_pan.ts"), "");
    assert_eq!(survey["programs"][0]["number"], 1);
    assert_eq!(column(&survey, "streams", "pid"), json!([257, 258]));
    assert_eq!(column(&survey, "streams", "codec"), json!(["aac-lc", "aac-lc"]));
    assert_eq!(column(&survey, "streams", "service"), json!(["cm", "vi"]));
    assert_eq!(column(&survey, "streams", "receiver_mix"), json!([false, true]));
    assert_eq!(column(&survey, "streams", "channels"), json!([6, 1]));
    let selection = json!({
        "program": 1, "main_pid": 257, "assoc_pid": 258, "preselection": null,
        "main_substream": 0, "assoc_substream": 0,
    });
    assert_eq!(survey["selection"], selection);
    let alone = probe(&fixture("mix/surround_gains_pan.ts"), "--service none");
    assert_eq!(alone["selection"]["assoc_pid"], Value::Null);
}

#[test]
fn text_says_what_would_be_played() {
    let text =
        Folder::with_input(&fixture("mix/stereo_fade_pan.ts")).run("probe in.ts").exits(0).text();
    assert!(
        text.contains("audio description (receiver mix)") && text.contains("AAC-LC mono 48 kHz"),
        "{text}"
    );
    assert!(text.ends_with("Would play programme 1: PID 0x101 mixed with PID 0x102\n"), "{text}");
}

#[test]
fn mpeg_4_descriptors_are_decoded_and_their_streams_named() {
    let track = |pid, stream_type| Track { pid, stream_type, ..Track::default() };
    // An AudioSpecificConfig of an escaped object type, at 48 kHz in stereo.
    let lossless = |pid, object_type: u8| {
        let bits = 31 << 19 | u32::from(object_type - 32) << 13 | 3 << 9 | 2 << 5;
        let extension = [&[0xF1, 0x3C, 3][..], &bits.to_be_bytes()[1..]].concat();
        track(pid, 0x1C).described(descriptor(28, &[0xFF])).described(descriptor(46, &extension))
    };
    let tracks = [
        track(0x40, 0x11).described(descriptor(28, &[0x5A])),
        lossless(0x41, 36),
        lossless(0x42, 37),
        lossless(0x43, 35),
        track(0x44, 0x1D).described(descriptor(45, &[0x01, 0x00, 0x00])),
    ];
    let stream = Muxer::default().write(&[Program::new(1, tracks)]).repeat(4);
    assert_eq!(
        column(&probe(&stream, ""), "streams", "codec"),
        json!(["he-aac", "als", "sls", "dst"])
    );
    let text = Folder::with_input(&stream).run("probe in.ts").exits(0).text();
    for words in [
        "High efficiency AAC profile, level 4",
        "audioProfileLevelIndication 0x3c, AudioSpecificConfig f88640 (MPEG-4 ALS)",
        "MPEG-4 text (stream_type 0x1d)",
        "3GPP timed text",
    ] {
        assert!(text.contains(words), "no {words:?} in {text}");
    }
}

#[test]
fn real_signalling_is_understood() {
    // The PIDs are those in the captures' own description.
    let cases = [
        ("cz_pmt_receivermix_mp2", 0x311, Some(0x313)),
        ("uk_pmt_receivermix_mp2", 0x66, Some(0x68)),
        ("pmt_qad_type3_no_supp", 0x425, Some(0x42B)),
        ("hr_pmt_latm_audiotype1", 0x7DD, None),
        ("au_mp2_main_latm_ad_broadcastmix", 0x90B, None),
    ];
    for (name, main, associated) in cases {
        let Some(stream) = shared(&format!("captures/{name}.ts")) else { return };
        let selection = &probe(&stream, "")["selection"];
        assert_eq!(
            (&selection["main_pid"], &selection["assoc_pid"]),
            (&json!(main), &json!(associated)),
            "{name}"
        );
    }
}

#[test]
fn a_complete_mix_in_e_ac_3_is_listed_and_not_added() {
    let Some(stream) = shared("captures/fr_eac3_qad.ts") else { return };
    let survey = probe(&stream, "");
    assert_eq!(column(&survey, "streams", "codec"), json!(["e-ac-3", "e-ac-3", "e-ac-3"]));
    assert_eq!(column(&survey, "streams", "service"), json!(["cm", "vi", "cm"]));
    assert_eq!(column(&survey, "streams", "receiver_mix"), json!([false, false, false]));
    assert_eq!(survey["selection"]["main_pid"], 0x82);
    assert_eq!(survey["selection"]["assoc_pid"], Value::Null);
}

#[test]
fn the_preselections_of_a_real_ac_4_stream_are_listed() {
    let Some(stream) = shared("captures/media3_ac4_preselection_multilang.ts") else { return };
    let survey = probe(&stream, "");
    assert_eq!(column(&survey, "streams", "codec"), json!(["ac-4"]));
    // Its descriptor reads 19 18, 52 2C "eng" 00, 5A AC "eng" 01, 62 2C "fra" 02.
    assert_eq!(column(&survey, "preselections", "language"), json!(["eng", "eng", "fra"]));
    assert_eq!(column(&survey, "preselections", "id"), json!([10, 11, 12]));
    assert_eq!(column(&survey, "preselections", "audio_description"), json!([false, true, false]));
    assert_eq!(column(&survey, "preselections", "pids"), json!([[64], [64], [64]]));
}

#[test]
fn what_is_no_transport_stream_exits_1() {
    Folder::new().pipe("probe -", b"").exits(1).says("empty");
    Folder::new().pipe("probe - --json", &[0; 9000]).exits(1).says("not a transport stream");
}
