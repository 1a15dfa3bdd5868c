//! `rxmix play` from the network, on 127.0.0.1.

use std::net::UdpSocket;
use std::thread::sleep;
use std::time::{Duration, Instant};

use rxmix_testkit::audio::Audio;

use crate::play_support::{Running, described_tones, in_real_time, trimmed, wait_until};
use crate::support::Folder;

/// Starts a player, and gives a socket that sends to it.
fn listen(folder: &Folder, options: &str) -> (Running, UdpSocket) {
    let address = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let mut command = folder.player(&format!("play udp://@{address} {options}"));
    let player =
        Running::start(command.stderr(std::fs::File::create(folder.path("said")).unwrap()));
    wait_until("it listens", || said(folder).contains("Listening"));
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.connect(address).unwrap();
    (player, socket)
}

fn said(folder: &Folder) -> String {
    String::from_utf8(folder.read("said")).unwrap()
}

/// Spreads `datagrams` evenly over `seconds`. An empty one is lost.
fn send(socket: &UdpSocket, datagrams: &[Vec<u8>], seconds: f64) {
    let began = Instant::now();
    for (index, datagram) in datagrams.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
        let due = Duration::from_secs_f64(seconds * index as f64 / datagrams.len() as f64);
        sleep(due.saturating_sub(began.elapsed()));
        // The player may have had enough.
        socket.send(datagram).ok();
    }
}

/// Whether all three tones are at their levels throughout, with no click.
fn is_unbroken(heard: &Audio) -> bool {
    let is_whole = |tenth: usize| {
        let part = heard.span(tenth as f64 * 0.1..tenth as f64 * 0.1 + 0.05);
        let levels = [(0, 500.0, -6.0), (1, 800.0, -6.0), (0, 1100.0, -3.0)];
        levels.iter().all(|&(side, hertz, db)| (part.tone_db(side, hertz) - db).abs() < 0.5)
    };
    (0..(heard.seconds() * 10.0) as usize).all(is_whole) && heard.roughness() < 0.004
}

#[test]
fn disordered_rtp_with_long_packets_plays_without_a_gap() {
    let stream = described_tones(6.0, 32);
    let rtp = |(index, payload): (usize, &[u8])| {
        let sequence = (index as u16).wrapping_sub(40).to_be_bytes();
        [&[0x80, 33][..], &sequence, &[0; 8], payload].concat()
    };
    let mut datagrams = Vec::from_iter(stream.chunks(7 * 188).enumerate().map(rtp));
    for at in (5..datagrams.len() - 1).step_by(7).rev() {
        datagrams.swap(at, at + 1);
        datagrams.insert(at + 2, datagrams[at - 1].clone());
    }
    in_real_time(|| {
        let folder = Folder::new();
        let _pulse = folder.start_pulse();
        let (player, socket) = listen(&folder, "--duration 4");
        send(&socket, &datagrams, 6.0);
        player.finish().exits(0);
        let (heard, said) = (folder.recording(), said(&folder));
        let is_right = (heard.seconds() - 4.0).abs() < 0.05 && !said.contains("Damage");
        let failure = || format!("{} s; {said}", heard.seconds());
        (is_right && is_unbroken(&heard.span(0.1..3.9))).then_some(()).ok_or_else(failure)
    });
}

#[test]
fn an_outage_is_not_played_twice() {
    let stream = described_tones(6.0, 2);
    // Cut as FFmpeg cuts them, in mid-packet.
    let mut datagrams = Vec::from_iter(stream.chunks(1472).map(<[u8]>::to_vec));
    let third = datagrams.len() / 3;
    datagrams[third..2 * third].fill(Vec::new());
    in_real_time(|| {
        let folder = Folder::new().with_alsa_file();
        let (player, socket) = listen(&folder, "--latency 400ms --duration 5");
        send(&socket, &datagrams, 6.0);
        player.finish().exits(0);
        let (heard, said) = (trimmed(&folder.heard(2, 48_000)), said(&folder));
        // Any latency that the outage added would make the whole longer than what was sent.
        let is_right = (5.6..6.3).contains(&heard.seconds()) && said.contains("Signal back");
        let failure = || format!("{} s; {said}", heard.seconds());
        (is_right && is_unbroken(&heard.span(4.6..5.5))).then_some(()).ok_or_else(failure)
    });
}
