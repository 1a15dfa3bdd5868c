//! Signals to encode, and decoding with no engine around it.

use std::f64::consts::TAU;

use rxmix_codecs::StreamDecoder;
use rxmix_testkit::audio::Audio;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::random::Random;

use crate::elementary::{PLAIN, append, units};

/// The sound, and the number of frames that were refused and are left out of it.
pub fn decode(stream: &[u8]) -> (Audio, usize) {
    let mut decoder = StreamDecoder::default();
    let (mut audio, mut refused) = (Audio::default(), 0);
    for unit in &units(stream) {
        match decoder.decode(unit, &PLAIN) {
            Ok(frame) => append(&mut audio, frame),
            Err(_) => refused += 1,
        }
    }
    (audio, refused)
}

/// How far FFmpeg's sound stands above its difference from ours, in dB.
#[track_caller]
pub fn agreement(stream: &[u8]) -> f64 {
    let ((ours, refused), theirs) = (decode(stream), ffmpeg::decode(stream, "0:a:0"));
    assert_eq!((refused, ours.rate), (0, theirs.rate), "FFmpeg peaks at {}", theirs.peak());
    // FFmpeg makes two channels of mono with SBR.
    let theirs = Audio::from_fn(ours.channels, theirs.frames(), |n, channel| theirs.at(n, channel));
    let snr = ours.snr_db(&theirs);
    if snr <= 80.0 {
        let frames = (0..ours.frames() / 2048).map(|frame| {
            let range = 2048 * frame..2048 * (frame + 1);
            (frame, ours.frame_range(range.clone()).snr_db(&theirs.frame_range(range)) as i32)
        });
        println!("frames and their dB: {:?}", Vec::from_iter(frames.filter(|it| it.1 < 80)));
    }
    snr
}

#[derive(Clone, Copy, Debug)]
pub enum Signal {
    /// Notes with many overtones, which move between the channels.
    Music,
    /// Vowels, hisses and pauses.
    Speech,
    /// At uneven times, over quiet noise.
    Clicks,
    Noise,
    /// Loud tones that are all in the high band, and start from silence.
    Beeps,
}

impl Signal {
    pub const ALL: [Self; 5] = [Self::Music, Self::Speech, Self::Clicks, Self::Noise, Self::Beeps];

    pub fn audio(self, rate: u32, channels: usize, seconds: f64) -> Audio {
        let (frames, mut random) = ((seconds * f64::from(rate)) as usize, Random::new(7));
        let noise = Vec::from_iter(
            (0..=(frames + 1) * channels).map(|_| f64::from(random.byte()) / 127.5 - 1.0),
        );
        let sample = |n: usize, channel: usize| {
            let (time, side) = (n as f64 / f64::from(rate), channel as f64);
            let (white, next) =
                (noise[n * channels + channel], noise[(n + 1) * channels + channel]);
            let overtones = |hertz: f64, step: usize, tilt: f64| {
                let numbers = (1..(0.45 * f64::from(rate) / hertz) as usize).step_by(step);
                numbers
                    .map(|it| (TAU * hertz * it as f64 * time).sin() / (it as f64).powf(tilt))
                    .sum::<f64>()
            };
            match self {
                Self::Music => {
                    let (note, age) = ((time * 3.0).floor(), (time * 3.0).fract());
                    let hertz = 440.0 * 2f64.powf(note * 7.0 % 24.0 / 12.0);
                    let pan = 0.6 + 0.4 * (note + 2.0 * side).sin();
                    0.15 * pan * (-3.0 * age).exp() * overtones(hertz, 1, 0.7) + 0.002 * white
                }
                Self::Speech => {
                    let swell = (TAU * 2.5 * time).sin().powi(2) / (1.0 + side);
                    match (time * 5.0) as usize % 5 {
                        0 | 2 => 0.15 * swell * overtones(190.0, 3, 1.0),
                        1 | 3 => 0.08 * swell * (white - next),
                        _ => 0.0,
                    }
                }
                Self::Clicks => {
                    let age = (time * (5.3 + side) + 4.0 * time * time).fract();
                    white * (0.4 * (-60.0 * age).exp() + 0.001)
                }
                Self::Noise => 0.4 * white,
                Self::Beeps => {
                    let level = ((time * 2.3).fract() * 20.0 - 10.0).clamp(0.0, 1.0);
                    0.2 * level * (TAU * (0.26 + 0.01 * side) * n as f64).sin()
                }
            }
        };
        Audio { rate, ..Audio::from_fn(channels, frames, |n, channel| sample(n, channel) as f32) }
    }
}
