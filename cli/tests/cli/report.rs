//! `rxmix report` and `rxmix check`.

use std::process::Command;

use rxmix_testkit::audio::{Audio, assert_db};
use rxmix_testkit::descriptors::{Scte, control, iso_639};
use rxmix_testkit::es::Frames;
use rxmix_testkit::files::fixture;
use rxmix_testkit::ts::{MAIN, NARRATION, Track, mux};
use serde_json::json;

use crate::support::Folder;

const DEMO: &[u8] = include_bytes!("../../assets/demo.ts");

/// Equal tones, so that the margin is the fade: 15 dB from 1 s to 3 s, and 6 dB from 5 s to 7 s.
fn two_passages(gain: f32) -> Vec<u8> {
    let tone = Audio::tones(&[997.0, 997.0], 8.0);
    let speaks = |frame: usize| matches!(frame / 48_000, 1 | 2 | 5 | 6);
    let voice =
        Audio::from_fn(2, tone.frames(), |n, c| if speaks(n) { tone.at(n, c) * gain } else { 0.0 });
    let voice = Track::new(NARRATION, &Frames::s302m(&voice, 1920), 1).described(iso_639("eng", 3));
    let voice = voice
        .each(|index, pes| pes.private_data = Some(control(if index < 100 { 50 } else { 20 }, 0)));
    mux([Track::new(MAIN, &Frames::s302m(&tone, 1920), 1), voice])
}

#[test]
fn each_passage_has_its_margin() {
    let report = Folder::new().pipe("report - --json", &two_passages(1.0)).exits(0).json();
    let passages = report["passages"].as_array().unwrap();
    assert_eq!(passages.len(), 2);
    for (passage, (start, margin, is_hard)) in
        passages.iter().zip([(1.0, 15.0, false), (5.0, 6.0, true)])
    {
        assert_eq!((&passage["start"], &passage["end"]), (&json!(start), &json!(start + 2.0)));
        assert_db(passage["margin_lu"].as_f64().unwrap(), margin, 0.05, "margin");
        // BS.1770 gives a stereo 997 Hz tone the loudness of its peak level.
        assert_db(passage["narration_lkfs"].as_f64().unwrap(), -20.0, 0.05, "narration");
        assert_eq!(passage["hard_to_hear"], is_hard);
    }
    assert_eq!((&report["losses"], &report["limiting"]), (&json!([]), &json!([])));
}

#[test]
fn losses_and_limiting_are_listed() {
    let lossy =
        Folder::new().pipe("report - --json", &fixture("mix/loss_and_return.ts")).exits(0).json();
    assert_eq!(lossy["losses"], json!([{"start": 2.0, "end": 4.0}]));
    let loud =
        Folder::new().pipe("report - --json --assoc-gain 20", &two_passages(2.0)).exits(0).json();
    assert_eq!(loud["limiting"].as_array().unwrap().len(), 2);
    assert_db(loud["limiting"][0]["gain_db"].as_f64().unwrap(), -6.1, 0.05, "a peak of 2.018");
}

#[test]
fn loudness_and_true_peak_match_ffmpeg() {
    let folder = Folder::with_input(DEMO);
    folder.run("render in.ts -o mix.wav --format f32").exits(0);
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args("-nostats -i mix.wav -af ebur128=peak=true -f null -".split(' '));
    let said =
        String::from_utf8(ffmpeg.current_dir(folder.path("")).output().unwrap().stderr).unwrap();
    let last = |label: &str| {
        said.rsplit(label).next().unwrap().split_whitespace().next().unwrap().parse().unwrap()
    };
    let report = folder.run("report in.ts --json").exits(0).json();
    assert_db(report["integrated_lkfs"]["mix"].as_f64().unwrap(), last(" I:"), 0.1, "loudness");
    assert_db(report["true_peak_dbtp"].as_f64().unwrap(), last("Peak:"), 0.15, "true peak");
}

#[test]
fn the_page_is_one_file_in_which_a_streams_text_stays_text() {
    let named = Scte { name: Some("<script>x</script>"), ..Scte::main() }.bytes();
    let folder = Folder::with_input(&mux([Track::new(
        MAIN,
        &Frames::adts(&Audio::tones(&[500.0; 2], 1.0)),
        2,
    )
    .described(named)]));
    folder.run("report in.ts -o out.html").exits(0);
    let page = String::from_utf8(folder.read("out.html")).unwrap();
    assert!(page.contains("&lt;script&gt;x") && page.contains("<svg") && page.contains("adts-crc"));
    assert!(!page.contains("<script") && !page.contains("src="));
    folder.run("report in.ts -o out.html").exits(1).says("--force");
}

#[test]
fn only_a_broken_requirement_exits_3() {
    let verdict = Folder::with_input(DEMO).run("check in.ts --json").exits(0).json();
    assert_eq!(verdict["findings"], json!([]));

    // Its fifth step, from 4.096 s, pans to 0x60 over a stereo main.
    let folder = Folder::with_input(&fixture("mix/stereo_fade_pan.ts"));
    let verdict = folder.run("check in.ts --json").exits(3).json();
    let pan = verdict["findings"]
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["rule"] == "pan-range")
        .unwrap();
    assert_eq!(
        (&pan["pid"], &pan["time"], &pan["severity"]),
        (&json!(258), &json!(4.096), &json!("shall"))
    );
    assert!(
        folder
            .run("check in.ts")
            .exits(3)
            .text()
            .contains("pan-range (shall, SCTE 193-2 7.3)\n  PID 0x102")
    );
    Folder::new().pipe("check -", &[1; 5000]).exits(1).says("not a transport stream");
}
