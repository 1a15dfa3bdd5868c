//! `rxmix render` to a transport stream, judged by FFmpeg.

use std::io::{Read, Write};
use std::process::{Command, Stdio};

use rxmix_testkit::audio::Audio;
use rxmix_testkit::es::Frames;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::files::shared;
use rxmix_testkit::ts::{self, MAIN, NARRATION, PMT, Track};

use crate::author::{run_ffmpeg, sweep, wav};
use crate::author_reading::{self as reading, SECOND, assert_fits_buffer, contains, since};
use crate::support::Folder;

/// FFmpeg's PIDs.
const VIDEO: u16 = 0x100;
const AUDIO: u16 = 0x101;
const MAP: u16 = 0x1000;
/// SMPTE 302M section 7.3.
const PCM_BUFFER: i64 = 65_024;

/// Six seconds with B frames, as `in.ts`.
fn film(frame_rate: &str, options: &str) -> Folder {
    let folder = Folder::new();
    folder.write("sound.wav", wav(&sweep(48_000, 2, 6.0)));
    let video = format!("-f lavfi -i testsrc=s=160x120:d=6:r={frame_rate} -i sound.wav");
    run_ffmpeg(&folder, &format!("{video} -c:v mpeg2video -bf 2 -c:a aac {options} in.ts"));
    folder
}

/// Renders `in.ts` as 302M, asserts that it has the samples of the WAV render, and gives it.
fn render_losslessly(folder: &Folder, options: &str) -> Vec<u8> {
    folder.run(&format!("render in.ts -o out.ts --force {options}")).exits(0);
    folder.run(&format!("render in.ts -o out.wav --force {options}")).exits(0);
    assert!(folder.audio("out.ts") == folder.audio("out.wav"), "the samples differ: {options}");
    folder.read("out.ts")
}

fn clock(stream: &[u8]) -> Vec<i64> {
    reading::pcrs(stream).into_iter().map(|(_, pcr)| pcr).collect()
}

#[test]
fn pcm_is_the_wav_render_cut_to_the_untouched_pictures() {
    let wraps = "-output_ts_offset 95439";
    for (rate, muxing, options, frame_bytes) in [
        ("30000/1001", "", "", 7),
        ("25", wraps, "--format s16", 5),
        ("24000/1001", "-muxrate 1M", "--layout 7.1", 28),
    ] {
        let folder = film(rate, muxing);
        let (before, after) = (folder.read("in.ts"), render_losslessly(&folder, options));
        run_ffmpeg(&folder, "-i out.ts -map 0 -f null -");
        assert!(reading::packets(&before, VIDEO) == reading::packets(&after, VIDEO));
        assert!(contains(&reading::section(&after, MAP), b"\x06\xE1\x01\xF0\x06\x05\x04BSSD"));
        assert_fits_buffer(&after, AUDIO, PCM_BUFFER);

        let (pictures, audio) = (reading::pes(&after, VIDEO), reading::pes(&after, AUDIO));
        for picture in &pictures {
            assert!(audio.iter().any(|it| since(it.pts, picture.pts).abs() <= 2), "{rate}");
        }
        assert!(audio.len() <= pictures.len() + 2);
        let (first, mut frames) = (reading::pes(&before, AUDIO)[0].pts, 0);
        for pes in &audio {
            assert!((since(pes.pts, first) - frames * 15 / 8).abs() <= 1);
            for frame in pes.payload[4..].chunks(frame_bytes) {
                let after_first_word = frame[if frame_bytes == 5 { 2 } else { 3 }];
                assert_eq!(after_first_word >> 4, u8::from(frames % 192 == 0), "the framing bit");
                frames += 1;
            }
        }
    }
}

#[test]
fn aac_is_in_time_to_the_sample() {
    let folder = film("25", "");
    let piped = folder.pipe("render - -o - --container ts --codec aac", &folder.read("in.ts"));
    let (before, after) = (folder.read("in.ts"), piped.exits(0).stdout);
    folder.write("out.ts", &after);
    run_ffmpeg(&folder, "-i out.ts -map 0 -f null -");
    assert!(reading::packets(&before, VIDEO) == reading::packets(&after, VIDEO));
    assert_eq!(reading::pes(&after, AUDIO)[0].pts, reading::pes(&before, AUDIO)[0].pts);
    assert!(
        folder.audio("out.ts").span(0.1..5.9).snr_db(&folder.audio("in.ts").span(0.1..5.9)) > 30.0
    );
    assert_fits_buffer(&after, AUDIO, 3584);
}

#[test]
fn a_clock_on_the_replaced_audio_is_kept_at_any_packet_size() {
    let demo = include_bytes!("../../assets/demo.ts");
    let folder = Folder::with_input(&demo[..188 * 700]);
    let after = render_losslessly(&folder, "");
    assert_eq!(clock(&after), clock(&folder.read("in.ts")));
    assert!(reading::packets(&after, NARRATION).is_empty());
    assert_fits_buffer(&after, MAIN, PCM_BUFFER);
    for (lead, tail) in [(4, 0), (0, 16)] {
        let pad = |packet| [&[0; 4][..lead], packet, &[0; 16][..tail]].concat();
        folder.write("in.ts", Vec::from_iter(demo[..188 * 700].chunks(188).flat_map(pad)));
        assert!(render_losslessly(&folder, "") == after);
    }
}

#[test]
fn mono_fills_a_pair_and_four_or_five_channels_are_seated_in_5_1() {
    for (hertz, seats) in [
        (&[400.0][..], &[Some(0), Some(0)][..]),
        (&[300.0, 500.0, 700.0, 900.0], &[Some(0), Some(1), Some(2), None, Some(3), Some(3)]),
        (
            &[300.0, 500.0, 700.0, 900.0, 1100.0],
            &[Some(0), Some(1), Some(2), None, Some(3), Some(4)],
        ),
    ] {
        let frames = Frames::adts(&Audio::tones(hertz, 1.0));
        let folder = Folder::with_input(&ts::mux([Track::new(MAIN, &frames, 2)]));
        folder.run("render in.ts -o out.ts").exits(0);
        folder.run("render in.ts -o out.wav").exits(0);
        let (mix, carried) = (folder.audio("out.wav"), folder.audio("out.ts"));
        let seated = |frame, seat: usize| seats[seat].map_or(0.0, |from| mix.at(frame, from));
        assert!(carried == Audio::from_fn(seats.len(), mix.frames(), seated));
    }
}

#[test]
fn without_a_clock_or_tables_the_audio_is_still_whole() {
    let frames = Frames::adts(&sweep(48_000, 2, 4.0));
    let stream = ts::mux([Track::new(MAIN, &frames, 2)]);
    let no_pcr = ts::edit(&stream, |_, packet| {
        if packet[3] & 0x20 != 0 && packet[4] >= 7 && packet[5] & 0x10 != 0 {
            packet[5] &= !0x10;
            packet[6..12].fill(0xFF);
        }
    });
    let no_tables = reading::packets(&stream, MAIN).concat();
    for input in [no_pcr, no_tables] {
        let after = render_losslessly(&Folder::with_input(&input), "");
        let tables = after.chunks(188).enumerate().filter(|(_, packet)| ts::pid_of(packet) == 0);
        assert!(tables.filter(|(at, _)| at * 188 > after.len() / 2).count() > 10);
    }
}

#[test]
fn a_hole_is_filled_and_the_mix_keeps_its_pid_when_the_map_changes() {
    let frames = Frames::adts(&sweep(48_000, 2, 8.0));
    let mut muxer = ts::Muxer::default();
    let parts = [
        Track::new(MAIN, &frames, 2).only(0.0..3.0).without(1.0..2.0),
        Track::new(0x155, &frames, 2).only(3.0..9.0),
    ];
    let stream = parts.map(|track| muxer.write(&[ts::Program::new(1, [track])])).concat();
    let after = render_losslessly(&Folder::with_input(&stream), "");
    assert_eq!(clock(&after), clock(&stream));
    assert!(reading::packets(&after, 0x155).is_empty());
    assert!(contains(&reading::section(&after, PMT), b"\xE1\x01\xF0\x00\x06\xE1\x01"));
    assert_fits_buffer(&after, MAIN, PCM_BUFFER);
}

#[test]
fn joined_recordings_each_keep_their_own_sound() {
    let first = film("25", "").read("in.ts");
    let elsewhere = film("30", "-output_ts_offset 500").read("in.ts");
    for second in [&first, &elsewhere] {
        let joined = [&first[..], second].concat();
        let folder = Folder::with_input(&joined);
        let after = render_losslessly(&folder, "");
        assert!(reading::packets(&joined, VIDEO) == reading::packets(&after, VIDEO));
        let join = reading::pcrs(&after)[clock(&first).len()].0 * 188;
        for (part, source) in [(&after[..join], &first), (&after[join..], second)] {
            assert_eq!(reading::pes(part, AUDIO)[0].pts, reading::pes(source, AUDIO)[0].pts);
            assert_fits_buffer(part, AUDIO, PCM_BUFFER);
        }
    }
}

#[test]
fn a_span_starts_on_a_key_frame_and_ends_with_the_sound() {
    let folder = film("25", "-g 20 -flags +cgop -sc_threshold 1000000000");
    let after = render_losslessly(&folder, "--start 2.5 --duration 2");
    run_ffmpeg(&folder, "-i out.ts -map 0 -f null -");
    let start = reading::pes(&after, AUDIO)[0].pts;
    assert_eq!(start, reading::pes(&folder.read("in.ts"), AUDIO)[0].pts + 225_000);
    let pictures = reading::pes(&after, VIDEO);
    let times = Vec::from_iter(pictures.iter().map(|it| (it.pts - start) as f64 / SECOND));
    assert!(pictures[0].is_random_access && (-0.9..=0.0).contains(&times[0]), "{times:?}");
    assert!((1.95..2.2).contains(&times.iter().copied().fold(0.0, f64::max)), "{times:?}");
    assert_fits_buffer(&after, AUDIO, PCM_BUFFER);
}

#[test]
fn a_span_near_a_join_has_the_pictures_of_its_own_time() {
    let key_frames = "-g 5 -flags +cgop -sc_threshold 1000000000";
    let first = film("25", key_frames).read("in.ts");
    let second = film("25", &format!("{key_frames} -output_ts_offset 3")).read("in.ts");
    let folder = Folder::with_input(&[first, second].concat());
    for (options, seconds) in [
        ("5 --duration 3", 3.0),
        ("3 --duration 3", 3.0),
        ("7 --duration 1", 1.0),
        ("10 --duration 9", 2.0),
    ] {
        let after = render_losslessly(&folder, &format!("--start {options}"));
        let starts = reading::packets(&after, VIDEO).into_iter().filter(|it| it[1] & 0x40 != 0);
        let shown = starts.count() as f64 / 25.0;
        assert!((-0.1..0.4).contains(&(shown - seconds)), "{options}: {shown} s");
    }
}

#[test]
fn a_duration_beyond_the_end_of_the_sound_cuts_no_picture() {
    let folder = film("25", "-af atrim=end=2");
    let after = render_losslessly(&folder, "--duration 60");
    assert!(reading::packets(&folder.read("in.ts"), VIDEO) == reading::packets(&after, VIDEO));
}

#[test]
fn real_captures_keep_their_video_and_subtitles() {
    let names = ["cz_latm", "uk_mp2_main", "wrongtype_04_carries_adts", "muxjs_middle_pat_pmt"];
    for name in [&names[..], &["au_mp2_main_latm_ad_broadcastmix"]].concat() {
        let Some(before) = shared(&format!("captures/{name}.ts")) else { return };
        let folder = Folder::with_input(&before);
        let after = render_losslessly(&folder, "");
        let streams = ffmpeg::probe(&folder.path("in.ts"))["streams"].as_array().unwrap().clone();
        let is_kept = |it: &&serde_json::Value| {
            matches!(it["codec_type"].as_str(), Some("video" | "subtitle"))
        };
        for stream in streams.iter().filter(is_kept) {
            let pid = u16::from_str_radix(&stream["id"].as_str().unwrap()[2..], 16).unwrap();
            let whole = &before[..before.len() / 188 * 188];
            assert!(reading::packets(whole, pid) == reading::packets(&after, pid), "{name} {pid}");
        }
    }
}

#[test]
fn a_closed_pipe_and_ctrl_c_end_cleanly() {
    let folder = film("25", "");
    let mut child = folder.command("render in.ts -o - --container ts").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 1880]).unwrap();
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(0));

    let mut command = folder.command("render - -o - --container ts");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let (mut stdin, mut stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    // Over half a second of 302M and its pictures.
    let mut written = vec![0; 188 * 1500];
    std::thread::scope(|scope| {
        // The input stays open, so only the signal can end it.
        scope.spawn(|| stdin.write_all(&folder.read("in.ts").repeat(3)).ok());
        stdout.read_exact(&mut written).unwrap();
        Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap();
        stdout.read_to_end(&mut written).unwrap();
    });
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(written.len() % 188, 0);
    assert!(ffmpeg::decode(&written, "0:a:0").seconds() > 0.5);
}

#[test]
fn options_that_302m_cannot_meet_are_wrong_usage() {
    let folder = Folder::with_input(b"");
    folder.run("render in.ts -o out.ts --format f32").exits(2).says("s16 or s24");
    folder.run("render in.ts -o out.ts --rate 44100").exits(2).says("48000");
    folder.run("render in.ts -o out.wav --codec aac").exits(2).says("--container ts");
    folder.run("render in.ts -o out.ts").exits(1).says("empty");
    assert_eq!(folder.files(), ["in.ts"]);
}
