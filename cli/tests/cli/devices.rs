//! Devices are asked what they are, and not guessed.

use std::io::Write;
use std::net::UdpSocket;
use std::process::Stdio;
use std::time::Duration;

use rxmix_testkit::audio::{Audio, assert_db};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ts::{MAIN, Track, mux};

use crate::play::{has_the_mix, rendered, without_silence};
use crate::play_support::{Running, described_tones, wait_until};
use crate::support::Folder;

const TONES: [f64; 6] = [500.0, 800.0, 1000.0, 50.0, 1300.0, 1600.0];

/// Surround as `in.ts`, and a default device that writes to `out.f32` and then to `slave`.
fn with_device(slave: &str) -> Folder {
    let folder =
        Folder::with_input(&mux([Track::new(MAIN, &Frames::adts(&Audio::tones(&TONES, 0.9)), 2)]));
    let device = format!(
        r#"pcm.!default {{ type file slave.pcm {{ {slave} }} file "out.f32" format "raw" }}"#
    );
    folder.write("alsa.conf", device);
    folder
}

#[test]
fn the_devices_own_channel_map_is_followed() {
    for (map, order) in
        [("FL,FR,FC,LFE,RL,RR", [0, 1, 2, 3, 4, 5]), ("FL,FR,LFE,FC,SL,SR", [0, 1, 3, 2, 4, 5])]
    {
        let folder = with_device(&format!(r#"type null chmap [ "{map}" ]"#));
        folder.play("play in.ts --layout 5.1").exits(0);
        let heard = folder.heard(6, 48_000).span(0.2..0.8);
        for (channel, tone) in order.into_iter().enumerate() {
            assert_db(heard.tone_db(channel, TONES[tone]), 0.0, 0.5, format!("{map}: {channel}"));
        }
    }
}

#[test]
fn six_fixed_outputs_without_a_map_get_the_first_two() {
    let bindings =
        Vec::from_iter((0..6).map(|it| format!("{it} {{ slave a channel {it} }}"))).join(" ");
    let folder = with_device(&format!(
        "type multi slaves.a {{ pcm {{ type null }} channels 6 }} bindings {{ {bindings} }}"
    ));
    for (options, layout) in [("", "(stereo,"), ("--layout mono", "(mono,")] {
        folder.play(&format!("play in.ts {options}")).exits(0).says(layout);
        let heard = folder.heard(6, 48_000);
        let is_sounding = |channel| heard.channel(channel).iter().any(|&sample| sample != 0.0);
        assert_eq!([0, 1, 2, 3, 4, 5].map(is_sounding), [true, true, false, false, false, false]);
    }
    folder.play("play in.ts --layout 5.1").exits(0).says("(5.1,");
}

#[test]
fn a_pcm_is_opened_by_any_name_that_alsa_takes() {
    let folder = Folder::with_input(&described_tones(0.6));
    // Like `hw`, it takes arguments and has no hint.
    let arguments = "@args [ NAME ] @args.NAME { type string }";
    folder.write(
        "alsa.conf",
        format!(
            "pcm.card {{ {arguments} type file slave.pcm {{ type null }} file $NAME format raw }}"
        ),
    );
    folder.play("play in.ts --device card:out.f32").exits(0);
    assert_eq!(folder.heard(2, 48_000).trimmed(), rendered(&folder, ""));
}

#[test]
fn a_device_that_takes_only_integers_gets_the_mix() {
    for (format, name, bytes) in [("S16_LE", "i16", 2), ("S24_3LE", "i24", 3), ("S24_LE", "i24", 4)]
    {
        let folder = Folder::with_input(&described_tones(0.6));
        // This plugin takes only integers, of any width, and converts them to `format`.
        let file = r#"{ type file slave.pcm { type null } file "out.raw" format raw }"#;
        folder.write(
            "alsa.conf",
            format!("pcm.!default {{ type linear slave {{ pcm {file} format {format} }} }}"),
        );
        let said = folder.play("play in.ts").exits(0).stderr;
        let bits = if name == "i16" { 16 } else { 24 };
        let sample = |it: &[u8]| {
            let word = it.iter().rev().fold(0i32, |word, &byte| word << 8 | i32::from(byte));
            (word << (32 - bits)) as f32 / 2f32.powi(31)
        };
        let samples = folder.read("out.raw").chunks_exact(bytes).map(sample).collect();
        assert!(has_the_mix(&Audio { channels: 2, rate: 48_000, samples }), "{format}: {said}");
    }
}

#[test]
fn a_failing_device_gets_one_message_of_ours() {
    let folder = Folder::with_input(&described_tones(0.6));
    for device in
        ["type jack playback_ports { 0 a 1 b }", "type plug slave.pcm nowhere", "type nothing"]
    {
        folder.write("alsa.conf", format!("pcm.!default {{ {device} }}"));
        let mut player = folder.player("play in.ts");
        player.env("JACK_NO_START_SERVER", "1").env("JACK_DEFAULT_SERVER", "none-for-this-test");
        let said = Running::start(&mut player).finish().exits(1).says("no sound device").stderr;
        assert_eq!(said.lines().count(), 1, "{said}");
    }
}

#[test]
fn the_sound_server_knows_the_player_by_name_and_its_running_dry_is_counted() {
    let folder = Folder::with_input(&described_tones(2.0).repeat(100));
    let _pulse = folder.start_pulse();
    let mut player = Running::start(folder.player("play in.ts").stdin(Stdio::piped()));
    let is_sounding =
        |seconds| folder.lately(seconds).samples.iter().step_by(99).all(|&it| it != 0.0);
    wait_until("it has played for a while", || folder.lately(0.1).peak() > 0.0 && is_sounding(0.6));
    let listed = folder.sh("pactl list sink-inputs").text();
    assert!(listed.contains("application.name = \"rxmix\""), "{listed}");
    player.signal("STOP");
    wait_until("the server runs dry", || folder.lately(0.3).peak() == 0.0);
    player.signal("CONT");
    wait_until("the sound is back", || is_sounding(0.6));
    player.press("q");
    player.finish().exits(0).says("Dropouts: ");
}

#[test]
fn a_pipe_loses_nothing_to_a_long_stop_of_the_process() {
    let stream = described_tones(2.0);
    let folder = Folder::with_input(&stream).with_alsa_file();
    let mut player = Running::start(folder.player("play - --latency 5s").stdin(Stdio::piped()));
    player.child().stdin.take().unwrap().write_all(&stream).unwrap();
    wait_until("there is sound", || folder.heard(2, 48_000).peak() > 0.0);
    player.signal("STOP");
    // Longer than a device may stall.
    std::thread::sleep(Duration::from_millis(4500));
    player.signal("CONT");
    let said = player.finish().exits(0).says("Played 0:02.0").stderr;
    assert!(!said.contains("has gone"), "{said}");
    assert_eq!(without_silence(&folder.heard(2, 48_000)), without_silence(&rendered(&folder, "")));
}

#[test]
fn a_blocked_sender_is_not_listened_to() {
    let folder = Folder::new().with_alsa_file();
    let address = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let mut command = folder.player(&format!("play udp://@{address}?block=127.0.0.1"));
    let mut player = Running::start(command.stdin(Stdio::piped()));
    wait_until("it listens", || folder.path("out.f32").exists());
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    described_tones(2.0).chunks(1316).for_each(|datagram| drop(socket.send_to(datagram, address)));
    let played = folder.heard(2, 48_000).seconds();
    wait_until("it would have begun", || folder.heard(2, 48_000).seconds() > played + 2.5);
    player.press("q");
    player.finish().exits(0);
    assert_eq!(folder.heard(2, 48_000).peak(), 0.0);
}
