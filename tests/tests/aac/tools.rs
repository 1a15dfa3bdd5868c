//! The tools and headers that are rare.

use rxmix::{Codec, Config, Error};
use rxmix_codecs::StreamDecoder;
use rxmix_codecs::bits::BitWriter;
use rxmix_testkit::audio::{Audio, assert_db};
use rxmix_testkit::engine::{render, try_render};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::ts::{MAIN, Track, mux};

use crate::elementary::{PLAIN, append, units};
use crate::random_streams::{Recipe, loas, stream, write};
use crate::support::{decode, energy};

#[track_caller]
fn check(recipe: Recipe, seed: u64) {
    let stream = stream(recipe, seed, 60);
    let (mut decoder, mut ours) = (StreamDecoder::default(), Audio::default());
    for unit in units(&stream) {
        // Random frames are not those of any one sound, so none is to be judged by the last.
        decoder.splice();
        append(&mut ours, decoder.decode(&unit, &PLAIN).expect("a well-formed frame"));
    }
    let snr = ours.snr_db(&ffmpeg::decode(&stream, "0:a:0"));
    println!("{recipe:?}, seed {seed}: {snr:.1} dB");
    assert!(snr > 100.0, "{recipe:?}, seed {seed}: {snr} dB");
}

#[test]
fn random_fields_decode_as_in_ffmpeg_at_every_rate_and_length() {
    for rate_index in 0..12 {
        for frame_length in [1024, 960] {
            check(Recipe { rate_index, frame_length, has_coupling: false }, rate_index as u64);
        }
    }
}

#[test]
fn coupling_channels_are_added_as_in_ffmpeg() {
    for seed in 0..4 {
        check(Recipe { rate_index: 3, frame_length: 1024, has_coupling: true }, seed);
    }
}

/// A pair whose first 20 bands are noise, 6 dB lower on the right.
fn noise(ms_mask_present: usize) -> Audio {
    let mut bits = BitWriter::default();
    write(&mut bits, &[(3, 1), (4, 0), (1, 1), (4, 0), (6, 20), (1, 0), (2, ms_mask_present)]);
    for energy in [60, 56] {
        write(&mut bits, &[(8, 90), (4, 13), (5, 20), (9, 256 + energy), (19, 0), (3, 0)]);
    }
    write(&mut bits, &[(3, 7)]);
    let frame = loas(|bits| write(bits, &[(5, 2), (4, 3), (4, 2), (3, 0)]), bits.bytes());
    decode(&units(&frame.repeat(200)), "noise")
}

#[test]
fn substituted_noise_has_its_level_and_is_the_same_on_both_sides_only_with_ms_used() {
    for (ms_mask_present, expected) in [(0, 0.0), (2, 1.0)] {
        let audio = noise(ms_mask_present);
        let [left, right] = [0, 1].map(|channel| audio.channel(channel));
        // The squares of each band add up to 2^(60 / 2), which is full scale squared.
        let level = 10.0 * (energy(&left) / left.len() as f64).log10();
        assert_db(level, 10.0 * (20.0f64 / (2.0 * 1024.0 * 1024.0)).log10(), 0.2, "left");
        assert_db(10.0 * (energy(&left) / energy(&right)).log10(), 6.02, 0.2, "right");
        let product: f64 = left.iter().zip(&right).map(|(a, b)| f64::from(a * b)).sum();
        assert!((product / (energy(&left) * energy(&right)).sqrt() - expected).abs() < 0.03);
    }
}

fn transport_stream(frames: &Frames) -> Vec<u8> {
    mux([Track::new(MAIN, frames, 4)])
}

#[test]
fn a_header_that_says_main_or_ltp_is_played_unless_prediction_is_used() {
    let plain = Frames::adts(&Audio::tones(&[440.0], 2.0));
    for (profile, codec) in [(0, Codec::AacMain), (3, Codec::AacLtp)] {
        let mut frames = plain.clone();
        frames.frames.iter_mut().for_each(|frame| frame[2] = frame[2] & 0x3F | profile << 6);
        assert_eq!(render(&transport_stream(&frames)), render(&transport_stream(&plain)));

        // predictor_data_present follows the element's ID and tag, global_gain and ten more bits.
        frames.frames[2..].iter_mut().for_each(|frame| frame[7 + 3] |= 0x40);
        let refusal = try_render(&transport_stream(&frames), Config::default()).err();
        assert!(
            matches!(refusal, Some(Error::NotDecoded { codec: named, .. }) if named == codec),
            "{refusal:?}"
        );
    }
}
