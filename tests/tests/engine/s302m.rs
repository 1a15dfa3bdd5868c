//! SMPTE 302M as input.

use rxmix::{Codec, Error, Layout, Role};
use rxmix_testkit::audio::{Audio, assert_db};
use rxmix_testkit::descriptors::descriptor;
use rxmix_testkit::engine::{config, render_with, try_render};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::random::Random;
use rxmix_testkit::ts::{MAIN, Track, mux};

use crate::aac_streams::{decode, play_with};

/// Half a second at full scale, with `bits` to a word.
fn noise(channels: usize, bits: usize) -> Audio {
    let mut random = Random::new(302);
    let full_scale = (1 << (bits - 1)) as f32;
    let words = Vec::from_iter((0..channels * 24_000).map(|_| random.below(1 << bits)));
    Audio::from_fn(channels, 24_000, |n, channel| {
        words[n * channels + channel] as f32 / full_scale - 1.0
    })
}

#[test]
fn what_ffmpeg_writes_comes_back_bit_for_bit() {
    for channels in [2, 4, 6, 8] {
        for (bits, format) in [(16, "s16"), (20, "s32"), (24, "s32")] {
            let options = format!(
                "-c:a s302m -strict -2 -sample_fmt {format} -bits_per_raw_sample {bits} -f mpegts"
            );
            let audio = noise(channels, bits);
            let run = render_with(&ffmpeg::encode(&audio, &options), |it| it.limiter = false);
            assert_eq!(run.audio, audio, "{channels} channels of {bits} bits");
        }
    }
}

#[test]
fn words_are_packed_least_significant_bit_first() {
    for (packet, words, bits) in [
        (&b"\x00\x0A\x00\x00\x2C\x48\x11\xE6\xA0\x2C\x48\x01\xE6\xA0"[..], [0x1234, 0x5678], 16),
        (
            b"\x00\x0C\x00\x10\xA2\xC4\x81\x59\x1E\x60\xA2\xC4\x80\x59\x1E\x60",
            [0x12345, 0x6789A],
            20,
        ),
        (
            b"\x00\x0E\x00\x20\x6A\x2C\x48\x13\xD5\x91\xE0\x6A\x2C\x48\x03\xD5\x91\xE0",
            [0x123456, 0x789ABC],
            24,
        ),
    ] {
        let frames = Frames { stream_type: 0x06, frames: vec![packet.to_vec()], seconds_each: 0.0 };
        let expected =
            Audio::from_fn(2, 2, |_, channel| words[channel] as f32 / (1 << (bits - 1)) as f32);
        assert_eq!(decode(&frames).0, expected);
    }
}

#[test]
fn packets_of_changing_length_and_a_longer_registration_descriptor_are_taken() {
    let audio = noise(2, 24).frame_range(0..2 * 8008);
    let (mut track, mut start) = (Track::default(), 0);
    // The sequence at 29.97 pictures a second.
    for length in [1602, 1601, 1602, 1601, 1602].repeat(2) {
        let frames = Frames::s302m(&audio.frame_range(start..start + length), length);
        let seconds = start as f64 / 48_000.0;
        let part =
            Track::new(MAIN, &frames, 1).delayed(seconds).shifted((seconds * 90e3).round() as i64);
        track = Track { packets: [track.packets, part.packets.clone()].concat(), ..part };
        start += length;
    }
    // channel_identification 8, as in the second of two streams.
    let track = Track { descriptors: descriptor(0x05, b"BSSD\x01\x02"), ..track }
        .each(|_, pes| pes.payload[2] |= 2);
    assert_eq!(render_with(&mux([track]), |it| it.limiter = false).audio, audio);
}

#[test]
fn a_flipped_bit_in_a_header_changes_no_sample() {
    let audio = Audio::from_fn(2, 9600, |n, channel| ((n + 7 * channel) % 64) as f32 / 256.0);
    for bit in 0..32 {
        let mut frames = Frames::s302m(&audio, 1920);
        frames.frames[2][bit / 8] ^= 0x80 >> (bit % 8);
        assert_eq!(decode(&frames).0, audio, "bit {bit}");
    }
    // The first two have no format to go by. Bits 16 and 17 count the channels.
    for (packet, bit) in [(0, 16), (0, 17), (1, 16), (1, 17)] {
        let mut frames = Frames::s302m(&audio, 1920);
        frames.frames[packet][bit / 8] ^= 0x80 >> (bit % 8);
        let mix = render_with(&mux([Track::new(MAIN, &frames, 1)]), |_| ()).audio;
        assert_eq!(mix, audio, "packet {packet}, bit {bit}");
    }
}

#[test]
fn a_change_of_channels_loses_no_packet() {
    let [mut frames, more] = [&[400.0, 550.0][..], &[700.0, 900.0, 60.0, 60.0]]
        .map(|hertz| Frames::s302m(&Audio::tones(hertz, 0.2), 1920));
    frames.frames.extend(more.frames);
    let audio = render_with(&mux([Track::new(MAIN, &frames, 1)]), |_| ()).audio;
    assert_eq!(audio.frames(), 19_200);
    assert_db(
        audio.span(0.21..0.24).tone_db(0, 700.0),
        0.0,
        0.1,
        "the first packet of four channels",
    );
}

/// Bursts of noise behind the sync words `preamble`, 1536 frames apart and joined in mid-burst.
fn burst_word(preamble: [u32; 2], noise: &Audio, frame: usize, channel: usize) -> f32 {
    match (frame + 100) % 1536 {
        0 => (preamble[channel] << 8) as i32 as f32 / (1u32 << 31) as f32,
        1..600 => noise.at(frame, channel),
        _ => 0.0,
    }
}

const PREAMBLES: [[u32; 2]; 3] = [[0xF87200, 0x4E1F00], [0x6F8720, 0x54E1F0], [0x96F872, 0xA54E1F]];

fn one_to_a_packet(audio: &Audio) -> Vec<u8> {
    mux([Track::new(MAIN, &Frames::s302m(audio, 400), 1)])
}

#[test]
fn a_pair_with_smpte_337_data_is_silent_beside_the_sound() {
    let (noise, tones) = (noise(2, 24), Audio::tones(&[400.0, 550.0], 0.5));
    for preamble in PREAMBLES {
        let audio = Audio::from_fn(4, 24_000, |n, channel| match channel {
            0 | 1 => tones.at(n, channel),
            _ => burst_word(preamble, &noise, n, channel - 2),
        });
        let mix = render_with(&one_to_a_packet(&audio), |_| ()).audio;
        assert_db(mix.tone_db(1, 550.0), 0.0, 0.01, "the sound");
        assert!(
            [2, 3].iter().flat_map(|&channel| mix.channel(channel)).all(|sample| sample == 0.0)
        );
    }
}

#[test]
fn a_stream_of_nothing_but_data_is_named_and_refused() {
    let noise = noise(2, 24);
    let audio =
        Audio::from_fn(2, 24_000, |n, channel| burst_word(PREAMBLES[0], &noise, n, channel));
    let error = try_render(&one_to_a_packet(&audio), config(|_| ())).err();
    assert!(matches!(error, Some(Error::NotDecoded { codec: Codec::S337, .. })), "{error:?}");
}

#[test]
fn sound_that_hits_a_preamble_by_chance_is_played() {
    let mut audio = noise(2, 16);
    audio.samples[9000..9002]
        .copy_from_slice(&[0xF872u16, 0x4E1F].map(|it| f32::from(it as i16) / 32768.0));
    assert_eq!(render_with(&one_to_a_packet(&audio), |it| it.limiter = false).audio, audio);
}

#[test]
fn six_channels_are_five_one() {
    let run = play_with(&Frames::s302m(&noise(6, 24).frame_range(0..960), 960), |_| ());
    assert_eq!(run.controls.format(Role::Main).unwrap().layout, Layout::SURROUND_5_1);
}
