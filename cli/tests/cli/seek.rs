//! `--start` gives the same samples as that part of a whole render.

use std::sync::LazyLock;

use rxmix_testkit::audio::Audio;
use rxmix_testkit::descriptors::{Scte, control};
use rxmix_testkit::es::Frames;
use rxmix_testkit::random::Random;
use rxmix_testkit::ts::{FIRST_PTS, MAIN, NARRATION, Track, mux};

use crate::support::Folder;

const SECONDS: usize = 40;

/// A sweep, in which no stretch is like another.
fn sweep(rate: u32, channels: usize, hertz: f64) -> Frames {
    let sample = |frame: usize, channel: usize| {
        let time = frame as f64 / f64::from(rate);
        (0.1 * ((hertz + 5.0 * time) * time * std::f64::consts::TAU + channel as f64).sin()) as f32
    };
    Frames::adts(&Audio { rate, ..Audio::from_fn(channels, SECONDS * rate as usize, sample) })
}

fn tracks() -> [Track; 2] {
    static FRAMES: LazyLock<[Frames; 2]> =
        LazyLock::new(|| [sweep(48_000, 2, 300.0), sweep(48_000, 1, 1900.0)]);
    let narration = Track::new(NARRATION, &FRAMES[1], 8).described(Scte::description().bytes());
    [
        Track::new(MAIN, &FRAMES[0], 4).described(Scte::main().bytes()),
        narration.each(|n, pes| pes.private_data = Some(control(n as u8, 0))).delayed(-1.5),
    ]
}

/// With null packets after each packet, which make a file too large to be read through.
fn padded(stream: &[u8], spacing: usize, nulls: impl Fn(usize) -> usize) -> Vec<u8> {
    let null = [&[0x47, 0x1F, 0xFF, 0x10][..], &[0xFF; 184]].concat();
    let mut out = Vec::new();
    for (index, packet) in stream.chunks(188).enumerate() {
        for packet in std::iter::once(packet).chain(std::iter::repeat_n(&null[..], nulls(index))) {
            out.extend(packet);
            out.resize(out.len() + spacing - 188, 0);
        }
    }
    assert!(out.len() > 32 << 20, "{} bytes", out.len());
    out
}

fn render(folder: &Folder, options: &str) -> (Audio, String) {
    let outcome = folder.run(&format!("render in.ts -o - --format f32 {options}")).exits(0);
    let data = outcome.stdout.windows(4).position(|it| it == b"data").unwrap() + 8;
    (Audio::from_f32_bytes(2, 48_000, &outcome.stdout[data..]), outcome.stderr)
}

#[track_caller]
fn assert_parts_match(stream: &[u8], starts: &[f64], least_snr: f64) {
    let folder = Folder::with_input(stream);
    let (whole, said) = render(&folder, "");
    for &start in starts {
        let (part, says) = render(&folder, &format!("--start {start} --duration 1"));
        let from = (start * 48_000.0).round() as usize;
        let snr = part.snr_db(&whole.frame_range(from..from + 48_000));
        assert!(part.peak() > 0.05 && snr >= least_snr, "{snr} dB from {start} s");
        assert!(said.contains("Damage") || !says.contains("Damage"), "{says}");
    }
}

#[test]
fn at_any_packet_size_and_across_the_wrap() {
    let to_wrap = (1 << 33) - FIRST_PTS as i64 - 15 * 90_000;
    let stream = mux(tracks().map(|track| track.shifted(to_wrap)));
    assert_parts_match(&stream, &[0.25, 14.5, 33.3], f64::INFINITY);
    for spacing in [188, 192, 204] {
        assert_parts_match(&padded(&stream, spacing, |_| 120), &[14.5, 33.3], f64::INFINITY);
    }
}

#[test]
fn with_holes_joins_and_a_variable_bit_rate() {
    let holed = mux(tracks().map(|track| track.without(8.0..11.0)));
    let short = mux(tracks().map(|track| track.only(-2.0..9.0)));
    let later = mux(tracks().map(|track| track.shifted(5_000_017)));
    let stream = [&holed[..], &short, &later].concat();
    let starts = [25.0, 45.5, 60.0, 85.0];
    assert_parts_match(&stream, &starts, f64::INFINITY);
    assert_parts_match(&padded(&stream, 188, |_| 30), &starts, f64::INFINITY);
    let varying = padded(&stream, 188, |n| [8, 70, 30, 36][n / 700 % 4]);
    assert_parts_match(&varying, &starts, f64::INFINITY);
}

#[test]
fn with_time_stamps_that_jitter() {
    let (mut random, [main, _]) = (Random::new(1), tracks());
    let stream = mux([main.each(|_, pes| *pes.pts.as_mut().unwrap() += random.below(300) as u64)]);
    assert_parts_match(&stream, &[30.0], f64::INFINITY);
    assert_parts_match(&padded(&stream, 188, |_| 110), &[30.0], f64::INFINITY);
}

/// As in a looped recording: each step is too small to count, but together they make a splice.
#[test]
fn with_time_stamps_that_slip() {
    let [main, _] = tracks();
    let stream = mux([main.each(|n, pes| *pes.pts.as_mut().unwrap() -= n as u64 / 50 * 720)]);
    assert_parts_match(&padded(&stream, 188, |_| 110), &[20.0, 27.5, 37.5], f64::INFINITY);
}

#[test]
fn with_a_splice_that_a_hole_hides() {
    let [main, _] = tracks();
    let early = |n: usize| if (150..155).contains(&n) { 1920 } else { 0 };
    let stream = mux([main.each(|n, pes| *pes.pts.as_mut().unwrap() -= early(n))]);
    assert_parts_match(&padded(&stream, 188, |_| 110), &[35.0], f64::INFINITY);
}

#[test]
fn through_the_rate_converter() {
    let stream = mux([Track::new(MAIN, &sweep(44_100, 2, 3000.0), 4)]);
    assert_parts_match(&stream, &[7.7, 30.0], 100.0);
    assert_parts_match(&padded(&stream, 188, |_| 110), &[30.0], 100.0);
}

#[test]
fn on_a_pipe() {
    let stream = mux(tracks());
    let folder = Folder::with_input(&stream);
    let options = "-o - --format f32 --start 20 --duration 1";
    let piped = folder.pipe(&format!("render - {options}"), &stream).exits(0);
    assert!(piped.stdout == folder.run(&format!("render in.ts {options}")).exits(0).stdout);
}
