//! `rxmix play` and `rxmix devices`, with recordings.

use std::io::Write;
use std::process::Stdio;

use rxmix_testkit::audio::{Audio, assert_db};
use rxmix_testkit::descriptors::iso_639;
use rxmix_testkit::es::Frames;
use rxmix_testkit::ts::{MAIN, Track, mux};

use crate::play_support::{Running, described_tones, in_real_time, trimmed, wait_until};
use crate::support::Folder;

fn rendered(folder: &Folder, options: &str) -> Audio {
    folder.run(&format!("render in.ts -o mix.wav --force --format f32 {options}")).exits(0);
    trimmed(&folder.audio("mix.wav"))
}

fn same(heard: &Audio, expected: &Audio) -> Result<(), String> {
    let lengths = || format!("{} frames heard differ from {}", heard.frames(), expected.frames());
    (heard == expected).then_some(()).ok_or_else(lengths)
}

#[test]
fn a_sound_server_gets_the_rendered_samples_to_the_last() {
    let stream = described_tones(2.5, 4);
    in_real_time(|| {
        let folder = Folder::with_input(&stream);
        let _pulse = folder.start_pulse();
        assert!(folder.play("devices").exits(0).text().contains("pulseaudio:n (default)"));
        folder.play("play in.ts --device n").exits(0).says("mixed with PID 0x102");
        same(&folder.recording(), &rendered(&folder, ""))
    });
}

#[test]
fn a_device_without_a_clock_gets_the_part_that_was_asked_for() {
    let folder = Folder::with_input(&described_tones(9.0, 4)).with_alsa_file();
    let options = "--start 7 --duration 0.9 --rate 44100 --assoc-gain -3";
    folder.play(&format!("play in.ts {options}")).exits(0).says("Played 0:00.900");
    let heard = folder.heard(2, 44_100);
    assert!(heard.seconds() < 5.0, "{} s", heard.seconds());
    same(&trimmed(&heard), &rendered(&folder, options)).unwrap();
}

#[test]
fn a_file_on_a_pipe_is_played_untouched() {
    let stream = described_tones(1.0, 4);
    in_real_time(|| {
        let folder = Folder::with_input(&stream).with_alsa_file();
        let mut player = Running::start(folder.player("play -").stdin(Stdio::piped()));
        player.child().stdin.take().unwrap().write_all(&stream).unwrap();
        player.finish().exits(0);
        same(&trimmed(&folder.heard(2, 48_000)), &rendered(&folder, ""))
    });
}

#[test]
fn surround_goes_out_in_alsa_order_or_is_mixed_down() {
    let tones = [500.0, 800.0, 1000.0, 50.0, 1300.0, 1600.0];
    let stream = mux([Track::new(MAIN, &Frames::adts(&Audio::tones(&tones, 0.9)), 2)]);
    let folder = Folder::with_input(&stream).with_alsa_file();
    folder.play("play in.ts --layout 5.1").exits(0);
    let heard = folder.heard(6, 48_000).span(0.2..0.8);
    for (channel, tone) in [0, 1, 4, 5, 2, 3].into_iter().enumerate() {
        assert_db(heard.tone_db(channel, tones[tone]), 0.0, 0.5, format!("channel {channel}"));
    }
    folder.play("play in.ts").exits(0);
    same(&trimmed(&folder.heard(2, 48_000)), &rendered(&folder, "--layout stereo")).unwrap();
}

#[test]
fn keys_change_the_sound_and_are_answered() {
    let frames = |hertz| Frames::adts(&Audio::tones(&[hertz; 2], 1.024));
    let track = |pid, language, [first, later]: [f64; 2]| {
        let (mut all, later) = (frames(first), frames(later).frames);
        all.frames = [vec![all.frames[9..21].to_vec(); 200], vec![later[9..21].to_vec(); 400]]
            .concat()
            .concat();
        Track::new(pid, &all, 8).described(iso_639(language, 0))
    };
    // Each changes its tone at 51 s.
    let stream = mux([track(MAIN, "eng", [500.0, 1000.0]), track(0x103, "fra", [750.0, 1500.0])]);
    let folder = Folder::with_input(&stream).with_alsa_file();
    let mut player = Running::start(folder.player("play in.ts").stdin(Stdio::piped()));
    let mut keys = player.child().stdin.take().unwrap();
    let steps = [("", Some(500.0)), (">", Some(1000.0)), ("l", Some(1500.0)), (" ", None)];
    for (pressed, tone) in steps.into_iter().chain([("<< ", Some(750.0))]) {
        keys.write_all(pressed.as_bytes()).unwrap();
        wait_until(&format!("{pressed:?} is heard"), || {
            let heard = folder.heard(2, 48_000);
            let last = heard.frame_range(heard.frames().saturating_sub(4800)..heard.frames());
            tone.map_or(last.peak() == 0.0, |hertz| last.tone_db(0, hertz).abs() < 1.0)
        });
    }
    keys.write_all(b"++dsq").unwrap();
    let outcome = player.finish().exits(0).says("Forward to 1:0").says("Language: fra.\n");
    let outcome = outcome.says("Paused.\n").says("Narration +2 dB.\n").says("Description off.\n");
    assert!(!outcome.says("no other service").stderr.contains('\x1b'));
}

#[test]
fn playing_goes_on_when_a_lost_device_comes_back() {
    let folder = Folder::with_input(&described_tones(4.0, 4));
    let pulse = folder.start_pulse();
    let player = Running::start(&mut folder.player("play in.ts --device pulseaudio:n"));
    wait_until("there is sound", || folder.heard(2, 48_000).peak() > 0.01);
    drop(pulse);
    let _pulse = folder.start_pulse();
    player.finish().exits(0).says("device has gone").says("Playing again");
    assert!(folder.recording().seconds() > 0.3);
}

#[test]
fn what_cannot_be_played_is_named() {
    let folder = Folder::with_input(&described_tones(1.0, 4));
    let outcome = folder.play("play in.ts").exits(1).says("no sound device");
    assert_eq!(outcome.stderr.lines().count(), 1, "{}", outcome.stderr);
    folder.play("devices").exits(0).says("No sound device");
    let folder = folder.with_alsa_file();
    folder.write("text.ts", "words ".repeat(999));
    folder.play("play text.ts").exits(1).says("not a transport stream");
    folder.play("play -").exits(1).says("empty");
    folder.play("play in.ts --start 9").exits(1).says("ends before --start");
    folder.play("play in.ts --device nowhere").exits(1).says("rxmix devices");
    folder.play("play udp://127.0.0.1").exits(2).says("port");
}
