//! Time is judged over a stretch: stamps that wander move nothing, and steps that last count.

use std::sync::LazyLock;
use std::time::Duration;

use rxmix::{Faults, Pts, Push, Role, ServiceChoice};
use rxmix_testkit::audio::Audio;
use rxmix_testkit::engine::{config, render, render_with};
use rxmix_testkit::es::Frames;
use rxmix_testkit::random::Random;
use rxmix_testkit::ts::{FIRST_PTS, Pes, Track, mux};

use crate::support::*;

const FRAME_TICKS: i64 = 1920;
const FRAME_SECONDS: f64 = 1024.0 / 48_000.0;
const FRAMES_IN_AN_HOUR: usize = 168_750;
const TICKS_PER_MILLI: i64 = 90;

static SILENCE: LazyLock<Frames> =
    LazyLock::new(|| Frames::adts(&Audio::from_fn(1, 4096, |_, _| 0.0)));

/// Counts `frames` of AAC without decoding them. `error` gives the ticks by which the stamp of the
/// packet at each frame is out. Gives the seconds by which the result is too long.
fn count(frames: usize, per_packet: usize, mut error: impl FnMut(usize) -> i64) -> (f64, Faults) {
    let packet = SILENCE.frames[2].repeat(per_packet);
    let config = config(|it| it.settings.choice.service = ServiceChoice::None);
    let (mut feeder, _, controls) = rxmix::open(config).unwrap();
    feeder.skip(Duration::from_secs(9000));
    let packets = frames / per_packet;
    for frame in (0..packets).map(|index| index * per_packet) {
        let pts = Pts::from_ticks(FIRST_PTS).offset(frame as i64 * FRAME_TICKS + error(frame));
        assert_eq!(feeder.push_access_units(Role::Main, &packet, Some(pts), None), Ok(Push::Taken));
    }
    feeder.finish().unwrap();
    let sent = (packets * per_packet) as f64 * FRAME_SECONDS;
    (feeder.reach().unwrap().1.as_secs_f64() - sent, controls.faults())
}

fn jitter(random: &mut Random, millis: i64) -> i64 {
    let most = millis * TICKS_PER_MILLI;
    random.below(2 * most as usize + 1) as i64 - most
}

#[test]
fn an_hour_of_jitter_makes_no_hole_and_no_drift() {
    for (seed, (millis, per_packet)) in (0..).zip([(40, 4), (40, 32), (40, 1), (25, 8), (12, 16)]) {
        let mut random = Random::new(seed);
        let (excess, faults) =
            count(FRAMES_IN_AN_HOUR, per_packet, |_| jitter(&mut random, millis));
        assert_eq!((faults.holes, faults.splices), (0, 0), "{millis} ms, {per_packet} frames");
        assert!(excess.abs() <= FRAME_SECONDS, "{millis} ms, {per_packet} frames: {excess} s");
    }
}

#[test]
fn jitter_is_known_from_the_first_stamps() {
    for seed in 0..300 {
        let mut random = Random::new(seed);
        let (excess, faults) =
            count(600, [1, 4, 8, 16][seed as usize % 4], |_| jitter(&mut random, 40));
        assert!(faults.holes == 0 && excess.abs() <= FRAME_SECONDS, "seed {seed}: {excess} s");
    }
}

#[test]
fn wander_by_whole_frames_or_in_waves_moves_nothing() {
    let mut random = Random::new(1);
    let by_frames = count(30_000, 4, |_| (random.below(3) as i64 - 1) * FRAME_TICKS);
    let in_waves = count(30_000, 4, |frame| (3000.0 * (frame as f64 / 40.0).sin()) as i64);
    let sawtooth = count(30_000, 4, |frame| frame as i64 % 200 * FRAME_TICKS / 200);
    for (excess, faults) in [by_frames, in_waves, sawtooth] {
        assert!(faults == Faults::default() && excess.abs() < 1e-6, "{excess} s, {faults:?}");
    }
}

#[test]
fn holes_and_splices_of_100_ms_are_kept_among_jitter() {
    for seed in 0..40 {
        let (millis, hole) = ([0, 15, 40][seed % 3], [100, 150, 700, 5000][seed % 4]);
        let stepped = |step: i64| {
            let mut random = Random::new(seed as u64);
            count(6000, 4, |frame| {
                jitter(&mut random, millis) + if frame < 3000 { 0 } else { step * TICKS_PER_MILLI }
            })
        };
        let (excess, faults) = stepped(hole);
        assert_eq!((faults.holes, faults.splices), (1, 0), "seed {seed}");
        // Its length is known as well as a dozen stamps can tell it.
        let error = excess - hole as f64 / 1000.0;
        assert!(error.abs() <= millis as f64 / 1500.0 + 1e-4, "seed {seed}: {error} s");

        let (excess, faults) = stepped(-hole);
        assert_eq!((faults.holes, faults.splices), (0, 1), "seed {seed}, back");
        assert!(excess.abs() < 1e-6, "seed {seed}: {excess} s");
    }
}

#[test]
fn a_small_step_that_lasts_is_followed() {
    let (excess, faults) = count(600, 4, |frame| if frame < 300 { 0 } else { FRAME_TICKS });
    assert!(faults.holes == 1 && (excess - FRAME_SECONDS).abs() < 1e-6, "{excess} s");
    // A sample clock that is 100 ppm slow, or fast.
    for sign in [1, -1] {
        let (excess, _) =
            count(FRAMES_IN_AN_HOUR, 16, |at| sign * at as i64 * FRAME_TICKS / 10_000);
        assert!((excess - sign as f64 * 0.36).abs() < FRAME_SECONDS, "{excess} s");
    }
}

#[test]
fn narration_keeps_its_place_under_a_main_that_jitters() {
    let mut random = Random::new(5);
    let main = main_track().each(|index, pes| {
        let error = if index == 0 { 0 } else { jitter(&mut random, 30) };
        pes.pts = pes.pts.map(|pts| pts.wrapping_add_signed(error));
    });
    let run = render_with(&mux([main, narration()]), |_| ());
    assert_eq!(run.audio, render(&mux([main_track(), narration()])));
    assert_eq!(run.controls.faults(), Faults::default());
}

/// `track` in segments of 48 frames, each of which starts with the last `count` of the one before.
fn overlapping(track: Track, frames: &Frames, count: usize) -> Track {
    let packets = track.packets.iter().enumerate().flat_map(|(index, pes)| {
        let repeat = (index > 0 && index % 12 == 0).then(|| Pes {
            pts: pes.pts.map(|pts| pts - count as u64 * FRAME_TICKS as u64),
            payload: frames.frames[4 * index - count..4 * index].concat(),
            ..pes.clone()
        });
        repeat.into_iter().chain([pes.clone()])
    });
    Track { packets: packets.collect(), ..track }
}

#[test]
fn segments_that_overlap_give_the_samples_of_the_whole() {
    let whole = render(&mux([main_track(), narration()]));
    for count in [1, 2, 4] {
        let main = overlapping(main_track(), &MAIN_FRAMES, count);
        let run = render_with(&mux([main, overlapping(narration(), &VOICE_FRAMES, count)]), |_| ());
        assert_eq!(run.audio, whole, "{count} frames");
        assert_eq!(run.controls.faults().repeated_frames, 7 * count as u64);
        assert!(run.controls.summary().narration_unplaced.is_zero());
    }
}
