//! Tables that change, lie or are missing.

use rxmix::{Activity, Event, Service};
use rxmix_testkit::audio::Audio;
use rxmix_testkit::descriptors::{Scte, descriptor, iso_639};
use rxmix_testkit::engine::{render, render_with};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ts::{MAIN, Muxer, NARRATION, PMT, Program, Track, edit, mux, pid_of};

use crate::support::*;

fn clean() -> Audio {
    render(&mux([main_track(), narration()]))
}

/// One multiplex whose tables change from part to part.
fn in_parts<const N: usize>(parts: [Vec<Track>; N]) -> Vec<u8> {
    let mut muxer = Muxer::default();
    parts.map(|tracks| muxer.write(&[Program::new(1, tracks)])).concat()
}

#[test]
fn the_description_joins_and_leaves() {
    let stream = in_parts([
        vec![main_track().only(0.0..2.0)],
        vec![main_track().only(2.0..5.0), narration().only(2.0..5.0)],
        vec![main_track().only(5.0..9.0)],
    ]);
    let run = render_with(&stream, |_| ());
    assert_mix(&run.audio, 0.1..2.0, 0.0, SILENT);
    assert_mix(&run.audio, 3.3..5.0, FADE_DB, CENTRED_DB);
    assert_mix(&run.audio, 6.1..7.9, 0.0, SILENT);
    assert_eq!(run.audio.frames(), clean().frames());
    let selections = run.events().into_iter().filter_map(|event| match event {
        Event::SelectionChanged(selection) => Some(selection.associated.is_some()),
        _ => None,
    });
    assert_eq!(Vec::from_iter(selections), [false, true, false]);
}

#[test]
fn both_pids_move_without_a_gap() {
    // At frame 160, which starts a PES packet and carries a configuration.
    let moved = |track: Track| Track { pid: track.pid + 0x300, ..track.only(3.41..9.0) };
    let stream = in_parts([
        vec![main_track().only(0.0..3.41), narration().only(0.0..3.41)],
        vec![moved(main_track()), moved(narration())],
    ]);
    assert_eq!(render(&stream), clean());
}

#[test]
fn two_programmes_share_a_pmt_pid() {
    let other = Track::new(0x201, &Frames::adts(&Audio::tones(&[1200.0], 8.0)), 4);
    let stream = Muxer::default()
        .write(&[Program::new(7, [main_track(), narration()]), Program::new(3, [other])]);
    assert_eq!(render(&stream), clean());
    let second = render_with(&stream, |it| it.settings.choice.program = Some(3)).audio;
    assert!(second.span(1.0..7.0).tone_db(0, 1200.0).abs() < 0.1);
}

#[test]
fn listed_pids_that_stay_empty_hold_nothing_up() {
    let empty = |track: Track| Track { pid: track.pid + 0x10, packets: Vec::new(), ..track };
    let run = render_with(
        &mux([empty(main_track()), main_track(), empty(narration()), narration()]),
        |_| (),
    );
    assert_eq!(run.audio, clean());
    let activities =
        Vec::from_iter(run.controls.programs()[0].streams.iter().map(|it| it.activity));
    assert_eq!(
        activities,
        [Activity::Silent, Activity::Active, Activity::Silent, Activity::Active]
    );
    assert_eq!(render(&mux([main_track(), empty(narration())])), render(&mux([main_track()])));

    let silent = Program { pmt_pid: 0x90, ..Program::new(1, [empty(main_track())]) };
    let stream = Muxer::default().write(&[silent, Program::new(2, [main_track(), narration()])]);
    assert_eq!(render(&stream), clean());
}

#[test]
fn the_payload_decides_when_stream_type_lies() {
    let tones = Audio::tones(&[LEFT_HZ, RIGHT_HZ], 2.0);
    for frames in [Frames::adts(&tones), Frames::loas(&tones), Frames::mp2(&tones)] {
        let track = Track::new(MAIN, &frames, 3);
        let honest = render(&mux([track.clone()]));
        for stream_type in [0x03, 0x04, 0x06, 0x0F, 0x11, 0x1C, 0x81] {
            assert_eq!(
                render(&mux([Track { stream_type, ..track.clone() }])),
                honest,
                "{stream_type:#x}"
            );
        }
    }
}

#[test]
fn audio_is_found_without_any_tables() {
    // The narration comes first and has the lower PID: only its control data tells what it is.
    let stream = mux([Track { pid: 0x300, ..main_track() }, narration().delayed(-0.5)]);
    for missing in [&[0, PMT][..], &[0], &[PMT]] {
        let stripped =
            edit(&stream, |_, it| it.truncate(if missing.contains(&pid_of(it)) { 0 } else { 188 }));
        let run = render_with(&stripped, |_| ());
        assert_eq!(run.audio, clean(), "without {missing:?}");
        let programs = run.controls.programs();
        let mut streams = programs.iter().flat_map(|program| &program.streams);
        assert!(streams.any(|it| it.service == Service::VisuallyImpaired && it.receiver_mix));
    }
}

#[test]
fn audio_from_before_the_first_tables_is_played() {
    let late = edit(&mux([main_track(), narration()]), |count, packet| {
        packet.truncate(if pid_of(packet) <= PMT && count < 15 { 0 } else { 188 });
    });
    assert_eq!(render(&late), clean());
}

#[test]
fn a_table_with_a_wrong_crc_is_ignored() {
    // Every other copy names another PID for the main.
    let damaged = edit(&mux([main_track(), narration()]), |count, packet| {
        packet[19] ^= u8::from(pid_of(packet) == PMT && count % 2 == 0) << 4;
    });
    let run = render_with(&damaged, |_| ());
    assert_eq!(run.audio, clean());
    assert!(run.controls.faults().bad_sections > 10);
}

#[test]
fn a_table_may_span_packets() {
    let name = "A name that takes up a good part of a packet, all by itself";
    let long = bare_narration().described(descriptor(0x99, &[0; 250]));
    let long = long.described(Scte { name: Some(name), ..Scte::description() }.bytes());
    let run =
        render_with(&mux([main_track(), Track { packets: narration().packets, ..long }]), |_| ());
    assert_eq!(run.audio, clean());
    assert_eq!(run.controls.programs()[0].streams[1].name.as_deref(), Some(name));
}

#[test]
fn an_audio_pid_becomes_a_video_pid() {
    let video = Track { stream_type: 0x02, stream_id: 0xE0, descriptors: vec![], ..main_track() };
    let video = video.each(|_, pes| pes.payload = vec![0; 50]).only(3.41..9.0);
    let moved = Track { pid: 0x300, ..main_track() }.only(3.41..9.0);
    let stream = in_parts([vec![main_track().only(0.0..3.41)], vec![video, moved]]);
    assert_eq!(render(&stream), render(&mux([main_track()])));
}

#[test]
fn an_unlabelled_main_and_its_description_swap_pids() {
    let main = Track { descriptors: iso_639("eng", 0), ..main_track() };
    let voice = Track { descriptors: iso_639("eng", 3), ..narration() };
    let later = |pid, track: &Track| Track { pid, ..track.clone() }.only(3.41..9.0);
    let after = vec![later(NARRATION, &main), later(MAIN, &voice)];
    let stream = in_parts([vec![main.only(0.0..3.41), voice.only(0.0..3.41)], after]);
    assert_eq!(render(&stream), clean());
}

#[test]
fn without_tables_audio_is_followed_to_other_pids() {
    for step in [-0x80, 0x80] {
        let moved = |it: Track| Track { pid: it.pid.wrapping_add_signed(step), ..it };
        let second = mux([main_track(), narration()].map(moved).map(|it| it.shifted(1 << 30)));
        let joined = [mux([main_track(), narration()]), second].concat();
        let mix = render(&edit(&joined, |_, it| {
            it.truncate(if [0, PMT].contains(&pid_of(it)) { 0 } else { 188 });
        }));
        assert_eq!(mix.frames(), 2 * clean().frames());
        assert_mix(&mix, 0.1..7.9, FADE_DB, CENTRED_DB);
        assert_mix(&mix, 9.5..15.9, FADE_DB, CENTRED_DB);
    }
}

#[test]
fn empty_pids_in_other_languages_do_not_keep_the_description_from_playing() {
    let labelled = |track, code, kind| Track { descriptors: iso_639(code, kind), ..track };
    let empty = |pid, track| Track { pid, packets: Vec::new(), ..track };
    let (main, voice) = (labelled(main_track(), "eng", 0), labelled(narration(), "nar", 3));
    for unsent in [labelled(main_track(), "fra", 0), labelled(narration(), "eng", 3)] {
        assert_eq!(render(&mux([empty(0x50, unsent), main.clone(), voice.clone()])), clean());
    }
}
