//! Damaged transport streams keep their time and their mix.

use std::sync::LazyLock;

use rxmix::{Config, Error, Faults};
use rxmix_testkit::audio::Audio;
use rxmix_testkit::engine::{render, render_with, try_render};
use rxmix_testkit::es::Frames;
use rxmix_testkit::files::fixture;
use rxmix_testkit::random::{Random, corrupt};
use rxmix_testkit::ts::{FIRST_PTS, MAIN, NARRATION, Pes, Track, edit, mux, pid_of};

use crate::support::*;

static STREAM: LazyLock<Vec<u8>> = LazyLock::new(|| mux([main_track(), narration()]));
static CLEAN: LazyLock<Audio> = LazyLock::new(|| render(&STREAM));

/// Asserts that the damage changed no sample, and gives its count.
#[track_caller]
fn unharmed(stream: &[u8]) -> Faults {
    let run = render_with(stream, |_| ());
    assert_eq!(run.audio, *CLEAN);
    run.controls.faults()
}

/// Asserts that damage before 5 s made no click or blast, and left no trace in the last second.
#[track_caller]
fn recovers(stream: &[u8], clean: &Audio) -> Faults {
    let run = render_with(stream, |_| ());
    assert_eq!(run.audio.frames(), clean.frames());
    assert!(run.audio.span(7.0..8.0).snr_db(&clean.span(7.0..8.0)) > 100.0);
    assert!(run.audio.peak() < 0.25, "peak {}", run.audio.peak());
    let roughness = run.audio.span(0.1..7.9).roughness();
    assert!(roughness < 2.0 * SMOOTH, "roughness {roughness}");
    run.controls.faults()
}

/// `stream` with `change` made to packet `index` of `pid`.
fn with_packet(stream: &[u8], pid: u16, index: usize, change: impl Fn(&mut Vec<u8>)) -> Vec<u8> {
    edit(stream, |count, packet| {
        if (pid_of(packet), count) == (pid, index) {
            change(packet);
        }
    })
}

#[test]
fn packets_of_192_and_204_bytes() {
    let time_coded = edit(&STREAM, |count, packet| {
        packet.splice(..0, (0x4700_0000 + count as u32 * 3001).to_be_bytes());
    });
    assert_eq!(unharmed(&time_coded).sync_losses, 0);
    assert_eq!(unharmed(&edit(&STREAM, |_, packet| packet.extend([0x47; 16]))), Faults::default());
}

#[test]
fn a_start_and_an_end_in_mid_packet() {
    let cut = [&STREAM[STREAM.len() - 100..], &STREAM, &STREAM[..57]].concat();
    assert_eq!(unharmed(&cut).skipped_bytes, 157);

    let mix = render(&STREAM[..STREAM.len() / 2 + 33]);
    assert!((3.9..4.1).contains(&mix.seconds()));
    assert_eq!(mix.span(0.0..3.8), CLEAN.span(0.0..3.8));
}

#[test]
fn garbage_between_packets() {
    let mut random = Random::new(1);
    let noisy = edit(&STREAM, |count, packet| {
        if count > 3 && random.below(4) == 0 {
            let length = 1 + random.below(400);
            packet.extend((0..length).map(|at| if at % 50 == 1 { 0x47 } else { random.byte() }));
        }
    });
    assert!(unharmed(&noisy).sync_losses > 100);
}

#[test]
fn duplicate_packets() {
    let doubled = edit(&STREAM, |count, packet| *packet = packet.repeat(1 + count % 2));
    assert!(unharmed(&doubled).duplicate_packets > 100);
}

#[test]
fn counters_that_are_damaged_or_never_advance() {
    assert_eq!(unharmed(&with_packet(&STREAM, MAIN, 101, |it| it[3] ^= 0x08)).continuity_errors, 2);
    assert!(unharmed(&edit(&STREAM, |_, packet| packet[3] &= 0xF0)).continuity_errors > 100);
}

#[test]
fn a_lost_packet_anywhere_in_a_pes_packet_of_any_coding() {
    let tones = Audio::tones(&[LEFT_HZ, RIGHT_HZ], 8.0);
    let others =
        [(Frames::adts(&tones), 4), (Frames::mp2(&tones), 3), (Frames::s302m(&tones, 480), 1)];
    let others = others.map(|(frames, per_packet)| Track::new(MAIN, &frames, per_packet));
    for main in others.into_iter().chain([main_track()]) {
        let stream = mux([main, narration()]);
        let clean = render(&stream);
        for (pid, index) in (100..112).flat_map(|index| [(MAIN, index), (NARRATION, index)]) {
            let faults = recovers(&with_packet(&stream, pid, index, Vec::clear), &clean);
            assert_eq!((faults.continuity_errors, faults.splices), (1, 0));
        }
    }
}

#[test]
fn sixteen_lost_packets_which_the_counter_cannot_show() {
    let pcm = Frames::s302m(&Audio::tones(&[LEFT_HZ, RIGHT_HZ], 8.0), 1920);
    let pcm = mux([Track::new(MAIN, &pcm, 1)]);
    // A PES packet of that takes 74, so the last two losses span the start of the next.
    for (stream, first) in [(&*STREAM, 103), (&pcm, 103), (&pcm, 135), (&pcm, 145)] {
        let cut = edit(stream, |count, packet| {
            if pid_of(packet) == MAIN && (first..first + 16).contains(&count) {
                packet.clear();
            }
        });
        assert_eq!(recovers(&cut, &render(stream)).splices, 0);
    }
}

#[test]
fn a_loss_exactly_as_long_as_a_pes_packet_is_still_a_loss() {
    // Three frames of Layer II fill ten packets, so what is left has the length of a whole one.
    let stream = mux([Track::new(MAIN, &Frames::mp2(&Audio::tones(&[LEFT_HZ, RIGHT_HZ], 8.0)), 3)]);
    let cut = edit(&stream, |count, packet| {
        if pid_of(packet) == MAIN && (104..114).contains(&count) {
            packet.clear();
        }
    });
    assert_eq!(recovers(&cut, &render(&stream)).splices, 0);
}

#[test]
fn packets_marked_as_errors_are_not_believed() {
    let wreck = |packet: &mut Vec<u8>| {
        packet[1] |= 0x80;
        packet[20..].fill(0x5A);
    };
    assert_eq!(recovers(&with_packet(&STREAM, MAIN, 205, wreck), &CLEAN).transport_errors, 1);
}

#[test]
fn a_wrecked_frame_is_faded_over() {
    let wrecked = main_track().each(|index, pes| {
        if index == 30 {
            pes.payload[12..90].fill(0xA7);
        }
    });
    let stream = mux([wrecked, narration()]);
    recovers(&stream, &CLEAN);
    let mix = render(&stream);
    assert_eq!(mix.span(0.0..2.55), CLEAN.span(0.0..2.55));
    assert_eq!(mix.span(2.61..8.0), CLEAN.span(2.61..8.0));
}

#[test]
fn a_flipped_bit_in_any_place_of_a_pts_moves_nothing() {
    for bit in 0..33 {
        // Where the first stamp is the wrong one, bits worth under half a frame cannot be told.
        let at = if bit < 10 { 40 } else { [0, 1, 40, 93][bit % 4] };
        let flip = |index: usize, pes: &mut Pes| {
            pes.pts = pes.pts.map(|it| it ^ u64::from(index == at) << bit)
        };
        unharmed(&mux([main_track().each(flip), narration()]));
        unharmed(&mux([main_track(), narration().each(flip)]));
    }
}

#[test]
fn the_pts_wraps_in_one_stream_before_the_other() {
    let ticks = (1 << 33) - FIRST_PTS as i64 - 4 * 90_000;
    for lead in [-1.5, 1.5] {
        let stream = mux([main_track().shifted(ticks), narration().shifted(ticks).delayed(lead)]);
        assert_eq!(unharmed(&stream), Faults::default());
    }
}

#[test]
fn long_backward_and_flagged_jumps_are_spliced() {
    for (seconds, flagged) in
        [(11, false), (5000, false), (-1, false), (-9, false), (3, true), (-3, true)]
    {
        let jump = |index: usize, pes: &mut Pes| {
            pes.pts = pes
                .pts
                .map(|it| it.wrapping_add_signed(if index < 40 { 0 } else { seconds * 90_000 }));
            pes.discontinuity = flagged && index == 40;
        };
        for lead in [-0.7, 0.0, 0.7] {
            let stream = mux([main_track().each(jump), narration().each(jump).delayed(lead)]);
            assert_eq!(unharmed(&stream).splices, 1, "{seconds} s, lead {lead}");
        }
    }
}

#[test]
fn a_flag_on_the_clocks_pid_speaks_for_the_audio() {
    let jump = |index: usize, pes: &mut Pes| {
        pes.pts = pes.pts.map(|it| it + u64::from(index >= 40) * 270_000)
    };
    let video = Track {
        pid: 0x200,
        stream_type: 0x02,
        stream_id: 0xE0,
        descriptors: vec![],
        ..main_track()
    };
    let video = video
        .each(jump)
        .each(|index, pes| (pes.discontinuity, pes.payload) = (index == 40, vec![0; 50]));
    assert_eq!(unharmed(&mux([video, main_track().each(jump), narration().each(jump)])).splices, 1);
}

#[test]
fn a_hole_in_the_main_stays_as_silence_under_the_narration() {
    let run = render_with(&mux([main_track().without(1.0..6.0), narration()]), |_| ());
    assert_eq!(run.controls.faults().holes, 1);
    assert_mix(&run.audio, 1.1..6.0, SILENT, CENTRED_DB);
    assert_eq!(run.audio.span(6.5..8.0), CLEAN.span(6.5..8.0));
    assert!(run.audio.span(0.1..7.9).roughness() < SMOOTH);
}

#[test]
fn two_recordings_joined_keep_their_own_narration() {
    let length = CLEAN.seconds();
    let second = |pids: [u16; 2], ticks| {
        let voice =
            narration().controlled(rxmix_testkit::descriptors::control(20, 0xEB)).delayed(-0.5);
        mux([
            Track { pid: pids[0], ..main_track() }.shifted(ticks),
            Track { pid: pids[1], ..voice }.shifted(ticks),
        ])
    };
    for second in [
        second([MAIN, NARRATION], 0),
        second([NARRATION, MAIN], 0),
        second([0x301, 0x302], 1 << 30),
    ] {
        // The first recording ends in mid-packet.
        let mix = render(&[&STREAM[..], &STREAM[..90], &second].concat());
        assert_eq!(mix.frames(), 2 * CLEAN.frames());
        assert_mix(&mix, 0.1..7.9, FADE_DB, CENTRED_DB);
        assert_mix(&mix, length + 0.1..length + 0.3, -6.0, 0.0);
        assert_mix(&mix, length + 7.0..length + 7.9, -6.0, 0.0);
    }
}

#[test]
fn a_spell_of_scrambling_is_a_hole() {
    let scrambled = edit(&STREAM, |count, packet| {
        if pid_of(packet) == MAIN && (100..150).contains(&count) {
            packet[3] |= 0x80;
            packet[12..].iter_mut().for_each(|byte| *byte = byte.wrapping_mul(167) ^ 0x3C);
        }
    });
    assert_eq!(recovers(&scrambled, &CLEAN).scrambled_packets, 50);
}

#[test]
fn nothing_to_play_is_refused_by_its_cause() {
    let refusal = |bytes: &[u8]| try_render(bytes, Config::default()).err();
    assert_eq!(refusal(&[]), Some(Error::Empty));
    let mut random = Random::new(2);
    assert_eq!(
        refusal(&Vec::from_iter((0..1 << 20).map(|_| random.byte()))),
        Some(Error::NotTransportStream)
    );
    assert_eq!(refusal(&MAIN_FRAMES.frames.concat()), Some(Error::NotTransportStream));
    // Some systems leave the PES header in the clear.
    for from in [4, 35] {
        let scrambled = edit(&STREAM, |_, packet| {
            if pid_of(packet) >= MAIN {
                packet[3] |= 0x80;
                packet[from..].fill_with(|| random.byte());
            }
        });
        assert_eq!(refusal(&scrambled), Some(Error::Scrambled), "from byte {from}");
    }
    let unsent =
        edit(&STREAM, |_, packet| packet.truncate(if pid_of(packet) >= MAIN { 0 } else { 188 }));
    assert!(matches!(refusal(&unsent), Some(Error::NoAudio { listed, .. }) if listed.len() == 2));
}

#[test]
fn a_thousand_corruptions_give_no_panic_hang_or_sample_out_of_range() {
    let names = ["stereo_fade_pan", "surround_gains_pan", "loss_and_return"];
    let samples = names.map(|name| fixture(&format!("mix/{name}.ts")));
    let mut played = 0;
    for seed in 0..1000 {
        let mut stream = samples[seed % 3].clone();
        corrupt(&mut stream, &mut Random::new(seed as u64));
        if let Ok(run) = try_render(&stream, Config::default()) {
            assert!(run.audio.peak() <= 1.0, "seed {seed}");
            assert!(run.audio.seconds() < 20.0, "seed {seed}: {} s", run.audio.seconds());
            played += 1;
        }
    }
    assert_eq!(played, 1000);
}

#[test]
fn one_recordings_loudness_is_not_applied_to_the_next() {
    let quiet = mux([Track::new(MAIN, &crate::aac_streams::es("lc_stereo_prl31.loas"), 4)]);
    let mix = render(&[quiet, mux([main_track()])].concat());
    assert_mix(&mix, mix.seconds() - 7.0..mix.seconds() - 0.1, 0.0, SILENT);
}
