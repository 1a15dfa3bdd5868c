//! The linear PCM of Blu-ray and camcorders.

use rxmix::{Codec, Role};
use rxmix_testkit::audio::Audio;
use rxmix_testkit::engine::render_with;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::random::Random;

fn encode(channels: usize, options: &str) -> Vec<u8> {
    let hertz = Vec::from_iter((0..channels).map(|channel| 100.0 + 170.0 * channel as f64));
    let mut audio = Audio::tones(&hertz, 0.3);
    // Silence looks like 302M too.
    audio.samples[..2400 * channels].fill(0.0);
    ffmpeg::encode(&audio, &format!("{options} -c:a pcm_bluray -mpegts_m2ts_mode 1 -f mpegts"))
}

#[test]
fn every_layout_depth_and_rate_gives_ffmpegs_samples() {
    for (channels, layout, format, rate) in [
        (1, "mono", "s16", 48_000),
        (2, "stereo", "s32", 96_000),
        (3, "3.0", "s16", 48_000),
        (4, "4.0", "s16", 48_000),
        (5, "5.0(side)", "s32", 48_000),
        (6, "5.1(side)", "s32", 48_000),
        (7, "7.0", "s16", 48_000),
        (8, "7.1", "s16", 48_000),
    ] {
        let options =
            format!("-af channelmap=channel_layout={layout} -sample_fmt {format} -ar {rate}");
        let stream = encode(channels, &options);
        let run = render_with(&stream, |it| it.rate = rate);
        assert_eq!(run.controls.format(Role::Main).unwrap().codec, Some(Codec::Lpcm));
        assert_eq!(run.audio, ffmpeg::decode(&stream, "0:a:0"), "{layout}");
    }
}

#[test]
fn a_wrong_bit_in_a_header_makes_no_noise_and_keeps_time() {
    let stream = encode(2, "-sample_fmt s16");
    let header = [0x03, 0xC0, 0x31, 0x40];
    let places = Vec::from_iter((0..stream.len()).filter(|&at| stream[at..].starts_with(&header)));
    let mut random = Random::new(1);
    for bit in 0..32 {
        let mut damaged = stream.clone();
        damaged[places[15 + random.below(30)] + bit / 8] ^= 0x80 >> (bit % 8);
        let audio = render_with(&damaged, |_| ()).audio;
        assert!(audio.frames() == 14_400 && audio.peak() < 0.11, "bit {bit}");
    }
}
