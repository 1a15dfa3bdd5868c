//! What a stream carries outranks what its labels say.

use std::sync::LazyLock;

use rxmix::{Codec, Config, Error, Faults, Layout};
use rxmix_testkit::audio::Audio;
use rxmix_testkit::descriptors::iso_639;
use rxmix_testkit::engine::{render, render_with, try_render};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::ts::{MAIN, Muxer, NARRATION, PMT, Program, Track, edit, listing, mux, pid_of};

use crate::selection::survey;
use crate::support::*;

fn clean() -> Audio {
    static MIX: LazyLock<Audio> = LazyLock::new(|| render(&mux([main_track(), narration()])));
    MIX.clone()
}

/// The first 7 bytes of each packet's payload go to the end of the one before.
fn straddling(mut track: Track) -> Track {
    for index in 1..track.packets.len() {
        let moved = Vec::from_iter(track.packets[index].payload.drain(..7));
        track.packets[index - 1].payload.extend(moved);
        track.packets[index].pts = track.packets[index].pts.map(|pts| pts + 1920);
        track.packets[index].aligned = false;
    }
    track
}

#[test]
fn scrambling_bits_that_were_left_set_are_ignored() {
    for main in [main_track(), straddling(main_track())] {
        let stream = mux([main, narration()]);
        let run = render_with(&edit(&stream, |_, packet| packet[3] |= 0xC0), |_| ());
        assert_eq!((run.audio, run.controls.faults()), (clean(), Faults::default()));

        let in_pes_headers = edit(&stream, |_, packet| {
            let start = packet.windows(4).position(|it| it == [0, 0, 1, 0xC0]);
            start
                .filter(|_| packet[1] & 0x40 != 0)
                .into_iter()
                .for_each(|at| packet[at + 6] |= 0x20);
        });
        assert_eq!(render(&in_pes_headers), clean());
    }
}

#[test]
fn audio_is_found_under_any_stream_id() {
    for stream_id in [0xE0, 0xEF, 0xFA] {
        let tracks = [main_track(), straddling(narration())].map(|it| Track { stream_id, ..it });
        let stream = mux(tracks);
        assert_eq!(render(&stream), clean());
        let mut checker = rxmix::conformance::Checker::new();
        checker.feed(&stream);
        assert!(checker.finish().unwrap().findings.iter().any(|it| it.rule == "stream-id"));
    }
}

#[test]
fn counters_that_restart_between_whole_packets_lose_nothing() {
    let tracks = [straddling(main_track()), straddling(narration())];
    let segment = |second: i32, tracks: &[Track; 2]| {
        mux(tracks.clone().map(|it| it.only(second.into()..(second + 1).into())))
    };
    let joined = Vec::from_iter((0..9).flat_map(|second| segment(second, &tracks)));
    let run = render_with(&joined, |_| ());
    assert!(run.controls.faults().continuity_errors > 5);
    assert_eq!(run.audio, clean());

    // A whole packet that is really lost is still a loss, and no frame is pieced together across it.
    let stream = mux(tracks);
    let mut starts = 0;
    let cut = edit(&stream, |_, packet| {
        starts += usize::from(pid_of(packet) == MAIN && packet[1] & 0x40 != 0);
        packet.truncate(if pid_of(packet) == MAIN && starts == 30 { 0 } else { 188 });
    });
    let run = render_with(&cut, |_| ());
    assert_eq!((run.controls.faults().holes, run.audio.frames()), (1, clean().frames()));
    assert_eq!(run.controls.faults().concealed_frames, 0);
}

#[test]
fn a_map_whose_crc_is_always_wrong_is_believed() {
    let stream = edit(&mux([main_track(), narration()]), |_, packet| {
        if pid_of(packet) == PMT {
            let end = 7 + usize::from(packet[7]);
            packet[end] ^= 0x55;
        }
    });
    let run = render_with(&stream, |_| ());
    assert_eq!((run.controls.selection().unwrap().program, run.audio), (1, clean()));
}

#[test]
fn a_map_that_leaves_out_one_half_of_the_mix_is_completed() {
    for listed in [0, 1] {
        let tracks = [main_track(), narration()];
        let stream = listing(&mux(tracks.clone()), [tracks[listed].clone()]);
        assert_eq!(render_with(&stream, |it| it.reads_ahead = true).audio, clean(), "{listed}");
    }
}

#[test]
fn stray_pids_do_not_lock_out_the_programme() {
    let stray = |pid| Track { pid, ..main_track().only(0.0..0.05) };
    let strays = (0x200..0x200 + 600).flat_map(|pid| {
        edit(&mux([stray(pid)]), |_, it| it.truncate(if pid_of(it) == pid { 188 } else { 0 }))
    });
    let stream = Vec::from_iter(strays.chain(mux([main_track(), narration()])));
    assert_eq!(render(&stream), clean());
}

#[test]
fn with_only_audio_type_3_mono_is_narration_and_stereo_a_complete_mix() {
    let main = || Track { descriptors: iso_639("eng", 0), ..main_track() };
    let complete = Track { pid: NARRATION, descriptors: iso_639("eng", 3), ..main_track() };
    assert_mix(&render(&mux([main(), complete])), 0.1..7.9, 0.0, SILENT);
    let voice = bare_narration().described(iso_639("eng", 3));
    assert_mix(&render(&mux([main(), voice])), 0.1..7.9, 0.0, CENTRED_DB);
}

#[test]
fn dts_and_opus_are_named_by_their_payload_or_their_label() {
    let tones = Audio::tones(&[LEFT_HZ, RIGHT_HZ], 1.0);
    for (options, expected) in [
        ("-c:a dca -strict -2", Codec::Dts),
        ("-c:a dca -strict -2 -mpegts_m2ts_mode 1", Codec::Dts),
        ("-c:a libopus", Codec::Opus),
    ] {
        let stream = ffmpeg::encode(&tones, &format!("{options} -f mpegts"));
        let mut versions = vec![stream.clone()];
        if !options.contains("m2ts") {
            versions.push(edit(&stream, |_, it| {
                it.truncate(if pid_of(it) == 0x100 { 188 } else { 0 })
            }));
        }
        for stream in versions {
            let refusal = try_render(&stream, Config::default()).err();
            let is_named =
                matches!(refusal, Some(Error::NotDecoded { codec, .. }) if codec == expected);
            assert!(is_named, "{options}: {refusal:?}");
            assert_eq!(survey(&stream, |_| ()).programs[0].streams[0].codec, expected);
        }
    }
}

#[test]
fn a_main_that_starts_long_after_its_narration_is_still_stereo() {
    let voice = Frames::loas(&Audio::tones(&[VOICE_HZ], 20.0));
    let voice = Track { packets: Track::new(NARRATION, &voice, 4).packets, ..narration() };
    let main = main_track().shifted(12 * 90_000).delayed(12.0);
    let tracks = [voice.controlled(rxmix_testkit::descriptors::control(40, 0)), main];
    let run = render_with(&Muxer::default().write(&[Program::new(1, tracks)]), |_| ());
    assert_eq!(run.mixer.layout(), Some(Layout::STEREO));
    assert_mix(&run.audio, 1.0..9.0, SILENT, CENTRED_DB);
    assert_mix(&run.audio, 14.0..19.0, FADE_DB, CENTRED_DB);
}
