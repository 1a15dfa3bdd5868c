//! The picture is kept whatever the tables say, and any loss of it is told.

use rxmix_testkit::es::Frames;
use rxmix_testkit::ts::{MAIN, Muxer, NARRATION, PMT, Program, Track, edit, listing, mux, pid_of};

use crate::author_reading::{self as reading, contains};
use crate::play_support::described_tracks;
use crate::support::{Folder, Outcome};

pub const VIDEO: u16 = 0x200;

/// 25 pictures a second, each an MPEG-2 sequence header and filler.
pub fn video(pid: u16, seconds: usize) -> Track {
    let frames = vec![[&[0, 0, 1, 0xB3][..], &[0x55; 400]].concat(); 25 * seconds];
    Track {
        stream_id: 0xE0,
        ..Track::new(pid, &Frames { stream_type: 0x02, frames, seconds_each: 0.04 }, 1)
    }
}

fn film() -> Vec<Track> {
    [video(VIDEO, 6)].into_iter().chain(described_tracks(6.0)).collect()
}

/// The pictures that start on `pid`.
pub fn pictures(stream: &[u8], pid: u16) -> usize {
    let starts =
        |packet: &&[u8]| packet[1] & 0x40 != 0 && contains(&packet[..32], &[0, 0, 1, 0xE0]);
    reading::packets(stream, pid).into_iter().filter(starts).count()
}

fn remux(stream: &[u8]) -> (Vec<u8>, Outcome) {
    let folder = Folder::with_input(stream);
    let outcome = folder.run("render in.ts -o out.ts").exits(0);
    (folder.read("out.ts"), outcome)
}

#[track_caller]
fn assert_keeps_all(stream: &[u8], count: usize) -> Vec<u8> {
    let (out, outcome) = remux(stream);
    assert_eq!(pictures(&out, VIDEO), count, "{}", outcome.stderr);
    assert!(!outcome.stderr.contains("Pictures"), "{}", outcome.stderr);
    let association = reading::section(&out, 0);
    let map = reading::section(&out, u16::from_be_bytes([association[10] & 0x1F, association[11]]));
    assert!(contains(&map, &[0x02, 0xE2, 0x00]), "the map lists MPEG-2 video: {map:02x?}");
    out
}

#[test]
fn video_is_found_by_its_payload_when_the_map_is_wrong() {
    let typed = |stream_type| [&[Track { stream_type, ..video(VIDEO, 1) }], &film()[1..]].concat();
    for listed in
        [film()[..1].to_vec(), film()[1..].to_vec(), typed(0x0F), typed(0x1B), typed(0x06)]
    {
        assert_keeps_all(&listing(&mux(film()), listed), 150);
    }
}

#[test]
fn video_is_kept_when_the_map_is_damaged_late_or_missing() {
    let stream = mux(film());
    let changes: [fn(usize, &mut Vec<u8>); 4] = [
        |_, map| map[30] ^= 1,
        |count, map| map[30] = count as u8,
        |count, map| map.truncate(if count < 45 { 0 } else { 188 }),
        |_, map| map.clear(),
    ];
    for change in changes {
        let changed = edit(&stream, |count, packet| {
            if pid_of(packet) == PMT {
                change(count, packet);
            }
        });
        assert_keeps_all(&changed, 150);
        let piped = Folder::new().pipe("render - -o - --container ts", &changed).exits(0);
        assert_eq!(pictures(&piped.stdout, VIDEO), 150);
    }
}

#[test]
fn picture_and_sound_stay_on_their_pids_when_the_input_swaps_them() {
    let [main, _] = described_tracks(3.0);
    let later = |track: Track| track.shifted(273_000);
    let swapped = [video(MAIN, 3), Track { pid: VIDEO, ..main.clone() }].map(later);
    let out = assert_keeps_all(&[mux([video(VIDEO, 3), main]), mux(swapped)].concat(), 150);
    assert!(pictures(&out, MAIN) == 0 && reading::pes(&out, MAIN).len() >= 150);
}

#[test]
fn scrambling_bits_that_were_left_set_are_cleared() {
    let out = assert_keeps_all(&edit(&mux(film()), |_, packet| packet[3] |= 0x80), 150);
    assert!(out.chunks(188).all(|packet| packet[3] & 0xC0 == 0));
}

#[test]
fn another_programmes_picture_is_neither_kept_nor_missed() {
    let other = Program { pmt_pid: 0x300, ..Program::new(2, [video(0x301, 6)]) };
    let out = assert_keeps_all(&Muxer::default().write(&[Program::new(1, film()), other]), 150);
    assert!(reading::packets(&out, 0x301).is_empty());
}

#[test]
fn pictures_that_are_left_out_or_damaged_are_told() {
    let mut both = film();
    both.push(video(0x301, 2));
    let unlisted = listing(&mux(both), film());
    remux(&unlisted).1.says("Pictures left out: 50.");
    let cut = edit(&mux(film()), |count, it| {
        it.truncate(if (pid_of(it), count) == (VIDEO, 90) { 0 } else { 188 })
    });
    remux(&cut).1.says("the input's video is damaged in 1 place.");
}

#[test]
fn one_bad_video_pts_leaves_the_audio_on_the_frame_grid() {
    let stamps = |stream: &[u8]| {
        Vec::from_iter(reading::pes(&remux(stream).0, MAIN).iter().map(|it| it.pts))
    };
    let clean = stamps(&mux(film()));
    for bit in [9, 11, 14, 17, 19, 26] {
        let mut tracks = film();
        // The clock rides on the narration, so that only the picture's stamp is wrong.
        tracks.swap(0, 2);
        assert_eq!(tracks[0].pid, NARRATION);
        tracks[2].packets[70].pts = tracks[2].packets[70].pts.map(|pts| pts ^ 1 << bit);
        assert_eq!(stamps(&mux(tracks)), clean, "bit {bit}");
    }
}
