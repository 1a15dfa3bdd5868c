//! Lost frames are concealed, and flipped bits make no bursts.

use rxmix_codecs::{AccessUnit, StreamDecoder};
use rxmix_testkit::audio::{Audio, assert_db};
use rxmix_testkit::engine::render_with;
use rxmix_testkit::es::Frames;
use rxmix_testkit::files::fixture;
use rxmix_testkit::random::Random;
use rxmix_testkit::ts::{MAIN, Track, mux};

use crate::elementary::{PLAIN, units};
use crate::fdk;
use crate::signals::Signal;
use crate::support::{decode, energy};

fn level_against(damaged: &Audio, clean: &Audio, frames: std::ops::Range<usize>) -> f64 {
    let [damaged, clean] =
        [damaged, clean].map(|it| energy(&it.frame_range(frames.clone()).samples));
    10.0 * (damaged / clean).log10()
}

#[test]
fn three_lost_or_wrecked_frames_fade_and_the_rest_are_silent() {
    const FIRST: usize = 20;
    let noise = Signal::Noise.audio(2, 48_000, 100_000);
    for (object_type, length) in [(2, 1024), (5, 2048), (29, 2048)] {
        let settings =
            [(fdk::OBJECT_TYPE, object_type), (fdk::FRAMING, fdk::ADTS), (fdk::BIT_RATE, 48_000)];
        let frames = fdk::encode(&noise, &settings, None);
        let play = |track: Track| render_with(&mux([track]), |_| ());
        let clean = play(Track::new(MAIN, &frames, 1)).audio;
        for (count, is_wrecked) in [(1, true), (1, false), (6, true), (6, false)] {
            let (lost, mut track) = (FIRST..FIRST + count, Track::new(MAIN, &frames, 1));
            if is_wrecked {
                track = track.each(|index, pes| {
                    if lost.contains(&index) {
                        pes.payload[7..].fill(0xFF);
                    }
                });
            } else {
                let time = |frame: usize| (frame as f64 - 0.5) * frames.seconds_each;
                track = track.without(time(lost.start)..time(lost.end));
            }
            let (run, what) = (play(track), format!("object type {object_type}, {count} frames"));
            let faults = run.controls.faults();
            let counted = if is_wrecked { (count as u64, 0) } else { (0, 1) };
            assert_eq!((faults.concealed_frames, faults.holes), counted, "{what}");
            assert_eq!(run.audio.frames(), clean.frames());

            // Each frame of output is a blend of two gains, of 0, -3, -9 and -18 dB.
            let expected: &[f64] = if count == 1 { &[-1.3, -1.3] } else { &[-1.3, -5.0, -11.5] };
            let level = |frame: usize| {
                level_against(&run.audio, &clean, frame * length..(frame + 1) * length)
            };
            for (frame, &expected) in (FIRST..).zip(expected) {
                // SBR lets its high band die away a little sooner.
                let tolerance = if object_type == 2 { 1.0 } else { 3.5 };
                assert_db(level(frame), expected, tolerance, format!("{what}, frame {frame}"));
            }
            assert!(count == 1 || level(FIRST + 4) == f64::NEG_INFINITY, "{what}");
            // SBR's header has been kept, so the high band is back without waiting for the next.
            assert_db(level(lost.end + 2), 0.0, 1.5, format!("{what}, afterwards"));
        }
    }
}

#[test]
fn a_wrong_global_gain_is_refused() {
    let noise = Signal::Noise.audio(1, 48_000, 40_000);
    let quiet = Audio::from_fn(1, noise.frames(), |n, _| 0.05 * noise.at(n, 0));
    let clean = Frames::adts(&quiet).frames;
    for index in 10..30 {
        let mut frames = clean.clone();
        // global_gain follows seven bits of ID and tag. This adds 24 dB.
        let fields = u16::from_be_bytes([frames[index][7], frames[index][8]]) + (16 << 1);
        frames[index][7..9].copy_from_slice(&fields.to_be_bytes());
        let mut decoder = StreamDecoder::default();
        for (at, unit) in units(&frames.concat()).iter().enumerate() {
            assert_eq!(
                decoder.decode(unit, &PLAIN).is_err(),
                at == index,
                "{at} with {index} wrong"
            );
        }
    }
}

/// The peak of what is heard of `units`.
fn peak(decoder: &mut StreamDecoder, units: &[AccessUnit]) -> f32 {
    let highest =
        |planes: &[Vec<f32>]| planes.iter().flatten().fold(0.0, |a: f32, b| a.max(b.abs()));
    let peaks = units.iter().map(|unit| match decoder.decode(unit, &PLAIN) {
        Ok(frame) => highest(frame.planes()),
        Err(_) => decoder.conceal().map_or(0.0, |frame| highest(frame.planes())),
    });
    peaks.fold(0.0, f32::max)
}

/// How many of `flips` give a peak 12 dB above the clean stream's. They come eight frames apart.
fn bursts(name: &str, flips: usize) -> usize {
    const APART: usize = 8;
    let stream = fixture(&format!("es/{name}"));
    let limit = 10f32.powf(12.0 / 20.0) * decode(&units(&stream), name).peak();
    let (mut random, mut done, mut count) = (Random::new(1), 0, 0);
    while done < flips {
        let (mut decoder, mut units) = (StreamDecoder::default(), units(&stream));
        let (first, rest) = units.split_at_mut(random.below(APART));
        peak(&mut decoder, first);
        for part in rest.chunks_exact_mut(APART) {
            let bytes = &mut part[0].bytes;
            let at = random.below(bytes.len());
            bytes[at] ^= 1 << random.below(8);
            count += usize::from(peak(&mut decoder, part) > limit);
            done += 1;
        }
    }
    count
}

fn assert_few_bursts(flips_each: usize) {
    let names = [
        "lc_stereo_music.adts",
        "lc_mono_speech.adts",
        "lc_cfg6_tones.adts",
        "lc_stereo_prl24.adts",
        "he1_stereo_music.adts",
        "he1_mono_speech.adts",
        "he2_stereo_music.adts",
    ];
    let counts = names.map(|name| bursts(name, flips_each));
    println!("of {flips_each} each: {:?}", Vec::from_iter(names.iter().zip(counts)));
    assert!(2000 * counts.iter().sum::<usize>() < flips_each * names.len());
}

#[test]
fn fewer_than_one_flipped_bit_in_2000_makes_a_burst() {
    assert_few_bursts(600);
}

#[test]
#[ignore = "it decodes six hours of audio"]
fn fewer_than_one_in_2000_of_many_flipped_bits() {
    assert_few_bursts(15_000);
}
