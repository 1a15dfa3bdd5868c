//! The decoder of MPEG Layer II, against FFmpeg's.

use std::f64::consts::TAU;

use rxmix::{DualMono, Layout, Role};
use rxmix_testkit::audio::{Audio, assert_db};
use rxmix_testkit::engine::{Run, render_with};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::random::Random;
use rxmix_testkit::ts::{MAIN, Track, mux};

fn play(coded: &[u8], change: impl FnOnce(&mut rxmix::Config)) -> Run {
    let chunks = coded.chunks(1000).map(<[u8]>::to_vec).collect();
    let frames = Frames { stream_type: 0x03, frames: chunks, seconds_each: 0.01 };
    let track = Track::new(MAIN, &frames, 1).each(|index, pes| {
        pes.pts = pes.pts.filter(|_| index == 0);
        pes.aligned = false;
    });
    render_with(&mux([track]), |config| {
        config.limiter = false;
        change(config);
    })
}

/// Noise in every subband, under a tone that swells, so that the three scale factors differ.
fn lively(channels: usize) -> Audio {
    let mut random = Random::new(2);
    let mut audio = Audio::from_fn(channels, 24_000, |n, channel| {
        let swell = (n % 3000) as f64 / 6000.0;
        (swell * (TAU * (500 + 900 * channel) as f64 * n as f64 / 48_000.0).sin()) as f32
    });
    let mut level = 0.0;
    for (n, sample) in audio.samples.iter_mut().enumerate() {
        if n % 700 == 0 {
            level = f32::from(random.byte()) / 1000.0;
        }
        *sample += level * (f32::from(random.byte()) / 128.0 - 1.0);
    }
    audio
}

fn assert_agrees(channels: usize, options: &str) {
    let coded = ffmpeg::encode(&lively(channels), &format!("{options} -f mp2"));
    let theirs = ffmpeg::decode_layer_2(&coded);
    let ours = play(&coded, |it| it.rate = theirs.rate).audio;
    assert_eq!(ours.frames(), theirs.frames(), "{options}");
    assert!(ours.snr_db(&theirs) > 90.0, "{options}: {} dB", ours.snr_db(&theirs));
}

#[test]
fn each_allocation_table_and_mode_decodes_as_ffmpeg_does() {
    assert_agrees(2, "-c:a mp2 -b:a 384k");
    assert_agrees(2, "-c:a mp2 -b:a 256k -ar 44100");
    assert_agrees(1, "-c:a mp2 -b:a 48k -ar 32000");
    assert_agrees(2, "-c:a libtwolame -b:a 96k -mode joint_stereo -error_protection 1");
    assert_agrees(2, "-c:a libtwolame -b:a 128k -mode joint_stereo");
    assert_agrees(1, "-c:a mp2 -b:a 160k -ar 22050");
}

#[test]
fn bit_rates_that_the_mode_forbids_are_decoded() {
    assert_agrees(1, "-c:a mp2 -b:a 384k");
    assert_agrees(1, "-c:a mp2 -b:a 224k -ar 44100");
    assert_agrees(2, "-c:a mp2 -b:a 80k");
    assert_agrees(2, "-c:a mp2 -b:a 48k -ar 24000");
}

#[test]
#[ignore = "it runs FFmpeg 300 times"]
fn every_rate_and_bit_rate_decodes_as_ffmpeg_does() {
    let full = [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384];
    let half = [16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
    for rate in [16_000, 22_050, 24_000, 32_000, 44_100, 48_000] {
        for kbit in if rate < 32_000 { &half[..] } else { &full } {
            for channels in [1, 2] {
                assert_agrees(channels, &format!("-c:a mp2 -b:a {kbit}k -ar {rate}"));
            }
        }
    }
}

#[test]
fn dual_channel_is_two_programmes() {
    let tones = Audio::tones(&[440.0, 710.0], 1.0);
    let coded = ffmpeg::encode(&tones, "-c:a libtwolame -b:a 192k -mode dual_channel -f mp2");
    for (choice, heard, unheard) in [(DualMono::Main, 440.0, 710.0), (DualMono::Sub, 710.0, 440.0)]
    {
        let run = play(&coded, |it| it.settings.dual_mono = choice);
        assert_eq!(run.controls.format(Role::Main).unwrap().layout, Layout::DUAL_MONO);
        let audio = run.audio.span(0.2..0.8);
        assert_db(audio.tone_db(0, heard), audio.tone_db(1, heard), 0.01, "the two sides");
        assert!(audio.tone_db(0, heard) > audio.tone_db(0, unheard) + 60.0);
    }
}

#[test]
fn no_real_onset_is_taken_for_a_wrong_scale_factor() {
    // Pips over faint noise, each 12 dB above the one before it, or long after it.
    let mut random = Random::new(3);
    let mut audio = Audio::from_fn(1, 48_000 * 120, |_, _| 0.0);
    for stretch in audio.samples.chunks_mut(48_000 * 3) {
        let floor = 1e-4 * (1 + random.below(100)) as f32;
        stretch.fill_with(|| floor * (f32::from(random.byte()) / 128.0 - 1.0));
        for (place, level) in [(120_000, 0.05), (128_000, 0.2), (136_000, 0.8)] {
            let (start, hertz) = (place + random.below(1152), 100 + random.below(6000));
            for (n, sample) in stretch[start..][..2400].iter_mut().enumerate() {
                *sample += level * (TAU * (hertz * n) as f64 / 48_000.0).sin() as f32;
            }
        }
    }
    for options in ["-c:a mp2 -b:a 48k -f mp2", "-c:a libtwolame -b:a 128k -f mp2"] {
        let run = play(&ffmpeg::encode(&audio, options), |_| ());
        assert_eq!(run.controls.faults().concealed_frames, 0, "{options}");
    }
}

#[test]
fn a_wrong_scale_factor_is_refused() {
    let tone = Audio::from_fn(1, 9600, |n, _| 0.01 * (n as f32 * 0.147).sin());
    let coded = ffmpeg::encode(&tone, "-c:a mp2 -b:a 64k -f mp2");
    // The scale factors of the fifth frame are among these bytes. One bit of the tone's is 32 dB.
    let is_loud = |bit: &usize| {
        let mut damaged = coded.clone();
        damaged[4 * 192 + bit / 8] ^= 0x80 >> (bit % 8);
        play(&damaged, |_| ()).audio.peak() > 0.1
    };
    assert_eq!(Vec::from_iter((120..300).filter(is_loud)), [0; 0]);
}
