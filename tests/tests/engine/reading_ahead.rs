//! What a recording allows that live input does not, and the totals that tell of what is lost.

use rxmix::{Config, Layout};
use rxmix_testkit::audio::{Audio, assert_db};
use rxmix_testkit::engine::{Run, render, render_with};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ts::{MAIN, Muxer, Program, Track, mux};

use crate::fdk;
use crate::support::*;

fn from_file(stream: &[u8]) -> Run {
    render_with(stream, |it| it.reads_ahead = true)
}

/// The usual main, three times over.
fn long_main() -> Track {
    let frames = Frames { frames: [&MAIN_FRAMES.frames[..]; 3].concat(), ..MAIN_FRAMES.clone() };
    Track { packets: Track::new(MAIN, &frames, 4).packets, ..main_track() }
}

#[test]
fn narration_that_is_sent_up_to_ten_seconds_apart_is_mixed() {
    let voice = || narration().shifted(11 * 90_000);
    let level = render(&mux([long_main(), voice().delayed(11.0)]));
    assert_mix(&level, 12.5..15.9, FADE_DB, CENTRED_DB);
    for lag in [6.0, 10.0, -8.0, -10.0] {
        let run = from_file(&mux([long_main(), voice().delayed(11.0 + lag)]));
        assert_eq!(run.audio, level, "{lag} s");
        let summary = run.controls.summary();
        assert!(summary.narration_unplaced.is_zero() && summary.narration_mixed.as_secs() == 8);
    }
}

#[test]
fn narration_that_finds_no_place_is_totalled_with_its_offset() {
    for offset in [30, -15] {
        let run = from_file(&mux([long_main(), narration().shifted(offset * 90_000)]));
        let summary = run.controls.summary();
        assert!(summary.narration_mixed.is_zero() && summary.narration_unplaced.as_secs() == 8);
        assert!((summary.narration_offset_seconds - offset as f32).abs() < 0.3, "{summary:?}");
    }
}

#[test]
fn joined_recordings_do_not_share_their_narration() {
    let unsent = Track { packets: Vec::new(), ..narration() };
    let mix =
        from_file(&[mux([main_track(), unsent]), mux([main_track(), narration()])].concat()).audio;
    assert_mix(&mix, 0.1..7.9, 0.0, SILENT);
    assert_mix(&mix, 9.2..15.9, FADE_DB, CENTRED_DB);
}

#[test]
fn narration_that_is_listed_only_as_it_arrives_loses_nothing() {
    let voice = narration().only(2.0..8.0).delayed(2.0);
    let mut muxer = Muxer::default();
    let mut stream = muxer.write(&[Program::new(1, [main_track().only(0.0..4.0)])]);
    stream.extend(muxer.write(&[Program::new(1, [main_track().only(4.0..9.0), voice.clone()])]));
    assert_eq!(from_file(&stream).audio, render(&mux([main_track(), voice])));
}

/// Mono HE-AAC for `seconds`, and then HE-AAC v2 with the same header and the same level on each side.
fn late_stereo(seconds: f64) -> Vec<u8> {
    let encode = |object_type, channels, seconds| {
        let changes =
            [(fdk::OBJECT_TYPE, object_type), (fdk::FRAMING, fdk::ADTS), (fdk::BIT_RATE, 32_000)];
        fdk::encode(&Audio::tones(&vec![LEFT_HZ; channels], seconds), &changes, None)
    };
    let mut frames = encode(5, 1, seconds);
    frames.frames.extend(encode(29, 2, 2.0).frames);
    mux([Track::new(MAIN, &frames, 2)])
}

#[test]
fn parametric_stereo_that_starts_late_does_not_move_the_level() {
    let stream = late_stereo(3.0);
    let cases: [(fn(&mut Config), _, _); 3] = [
        (|it| it.reads_ahead = true, 2, 0.0),
        (|_| (), 1, 0.0),
        (|it| it.layout = Some(Layout::STEREO), 2, CENTRED_DB),
    ];
    for (change, channels, level) in cases {
        let audio = render_with(&stream, change).audio;
        assert_eq!(audio.channels, channels);
        for part in [1.0..2.5, 3.8..4.8] {
            assert_db(
                audio.span(part.clone()).tone_db(0, LEFT_HZ),
                level,
                0.5,
                format!("{part:?}"),
            );
        }
    }
}
