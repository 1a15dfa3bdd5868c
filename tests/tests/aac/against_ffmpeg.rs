//! Streams from other encoders decode as they do in FFmpeg, with no frame refused.

use rxmix_testkit::ffmpeg;
use rxmix_testkit::files::shared_path;

use crate::fdk;
use crate::signals::Signal;
use crate::support::assert_matches_ffmpeg;

const RATES: [u32; 12] =
    [8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 64_000, 88_200, 96_000];
const FRAMES: usize = 96 * 1024;

#[test]
fn the_shared_streams() {
    let Some(folder) = shared_path("streams/es") else { return };
    let mut count = 0;
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_str().unwrap();
        // FFmpeg does not know channel configuration 14.
        if (name.starts_with("lc_") || name.starts_with("he")) && !name.contains("cfg14") {
            assert_matches_ffmpeg(&std::fs::read(&path).unwrap(), name);
            count += 1;
        }
    }
    assert!(count > 50);
}

#[derive(Clone, Copy, Debug)]
enum Encoder {
    /// With this audio object type.
    Fdk(u32),
    /// With these options.
    Ffmpeg(&'static str),
}

/// Each encoder with each signal, rate, number of channels and number of bits to a sample.
fn cases() -> impl Iterator<Item = (Encoder, Signal, u32, usize, f32)> {
    let encoders = [
        (Encoder::Fdk(2), &[0.5, 1.3, 4.0][..], &[1, 2, 6][..], &RATES[..]),
        (Encoder::Ffmpeg("-aac_pns 0"), &[0.6, 3.0], &[1, 2, 5], &RATES),
        (Encoder::Ffmpeg("-aac_pns 1"), &[0.8], &[2], &RATES),
        (Encoder::Fdk(5), &[0.4, 0.7], &[1, 2, 6], &RATES[6..9]),
        (Encoder::Fdk(29), &[0.3], &[2], &RATES[6..9]),
    ];
    let mut cases = Vec::new();
    for (encoder, depths, layouts, rates) in encoders {
        for &rate in rates {
            for &channels in layouts {
                for &depth in depths {
                    cases
                        .extend(Signal::ALL.map(|signal| (encoder, signal, rate, channels, depth)));
                }
            }
        }
    }
    cases.into_iter()
}

fn check(case: (Encoder, Signal, u32, usize, f32)) {
    let (encoder, signal, rate, channels, depth) = case;
    let audio = signal.audio(channels, rate, FRAMES);
    let bit_rate = (depth * rate as f32) as u32 * channels as u32;
    let stream = match encoder {
        Encoder::Fdk(kind) => {
            let settings = [(fdk::OBJECT_TYPE, kind), (fdk::BIT_RATE, bit_rate)];
            fdk::encode(&audio, &settings, None).frames.concat()
        }
        Encoder::Ffmpeg(options) => ffmpeg::encode(
            &audio,
            &format!("-c:a aac -aac_coder fast {options} -b:a {bit_rate} -f adts"),
        ),
    };
    assert_matches_ffmpeg(&stream, &format!("{case:?}"));
}

#[test]
fn a_few_encodings() {
    cases().step_by(71).for_each(check);
    // This one substitutes noise for most of every channel.
    check((Encoder::Fdk(2), Signal::Noise, 24_000, 6, 1.3));
}

#[test]
#[ignore = "a thousand encodings take some minutes"]
fn every_encoding() {
    let failed = cases().filter(|&case| std::panic::catch_unwind(|| check(case)).is_err());
    assert_eq!(failed.count(), 0);
}
