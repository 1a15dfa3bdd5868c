//! Sounds that make an encoder use all its tools.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use rxmix_testkit::audio::Audio;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::files::fixture_path;
use rxmix_testkit::random::Random;

#[derive(Clone, Copy, Debug)]
pub enum Signal {
    Music,
    Speech,
    Clicks,
    Noise,
    /// Tones and noise that leap by up to 60 dB, at any place in a frame.
    Leaps,
}

impl Signal {
    pub const ALL: [Self; 5] = [Self::Music, Self::Speech, Self::Clicks, Self::Noise, Self::Leaps];

    /// The same samples at any `rate`.
    pub fn audio(self, channels: usize, rate: u32, frames: usize) -> Audio {
        static MUSIC: LazyLock<Audio> = LazyLock::new(|| recording("es/lc_stereo_music.adts"));
        static SPEECH: LazyLock<Audio> = LazyLock::new(|| recording("es/lc_mono_speech.adts"));
        let mut random = Random::new(u64::from(rate) + channels as u64);
        let noise =
            Vec::from_iter((0..channels * frames).map(|_| random.below(2001) as f32 / 1e3 - 1.0));
        let looped = |audio: &Audio, n: usize, channel: usize| {
            audio.at((n + channel / 2 * 7919) % audio.frames(), channel % audio.channels)
        };
        let audio = Audio::from_fn(channels, frames, |n, channel| {
            let noise = noise[n * channels + channel];
            match self {
                Self::Music => looped(&MUSIC, n, channel),
                Self::Speech => looped(&SPEECH, n, channel) / (1 + channel) as f32,
                Self::Clicks => 0.6 * noise * (-((n % 9001) as f32) / 150.0).exp().max(1e-4),
                Self::Noise => 0.2 * noise,
                Self::Leaps => {
                    let (step, period) = (n / 5003, [997, 211, 48, 9][n / 20_012 % 4]);
                    let level = 0.5 * 10f32.powf(-0.3 * (10 - step % 4 * step / 4 % 11) as f32);
                    let tone = (TAU * ((n + 3 * channel) % period) as f32 / period as f32).sin();
                    level * if rate.is_multiple_of(16_000) { tone } else { noise }
                }
            }
        });
        Audio { rate, ..audio }
    }
}

fn recording(name: &str) -> Audio {
    ffmpeg::decode_file(&fixture_path(name), "0:a:0")
}
