//! Decodes elementary streams with no engine around them, and compares the sound with FFmpeg's.

use std::f32::consts::PI;

use rxmix_codecs::dsp::Dct4;
use rxmix_codecs::{AccessUnit, StreamDecoder, aac};
use rxmix_testkit::audio::Audio;
use rxmix_testkit::ffmpeg;

use crate::elementary::{PLAIN, append, units};

/// No frame may be refused.
#[track_caller]
pub fn decode(units: &[AccessUnit], name: &str) -> Audio {
    let (mut decoder, mut audio) = (StreamDecoder::default(), Audio::default());
    for (index, unit) in units.iter().enumerate() {
        match decoder.decode(unit, &PLAIN) {
            Ok(frame) => append(&mut audio, frame),
            Err(error) => panic!("{name}: frame {index} is refused: {error:?}"),
        }
    }
    audio
}

pub fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&it| f64::from(it).powi(2)).sum()
}

/// The energy in each octave of the top five, and in all below them.
fn band_energies(samples: &[f32]) -> [f64; 6] {
    const LENGTH: usize = 1024;
    let (mut transform, mut lines, mut bands) = (Dct4::new(LENGTH, 1.0), [0.0; LENGTH], [0.0; 6]);
    let window = Vec::from_iter((0..LENGTH).map(|n| (PI * n as f32 / LENGTH as f32).sin().powi(2)));
    for part in samples.windows(LENGTH).step_by(LENGTH / 8) {
        let part = Vec::from_iter(part.iter().zip(&window).map(|(sample, weight)| sample * weight));
        transform.transform(&part, &mut lines);
        for (band, sum) in bands.iter_mut().enumerate() {
            *sum += energy(&lines[if band == 0 { 0 } else { 16 << band }..32 << band]);
        }
    }
    bands
}

/// Asserts 90 dB, or 80 with SBR. No two decoders substitute the same noise, so blocks with any are left
/// out of that, and it asserts levels within 0.5 dB in every band that is within 40 dB of the loudest.
#[track_caller]
pub fn assert_matches_ffmpeg(stream: &[u8], name: &str) {
    let units = units(stream);
    let blocks = || units.iter().filter_map(aac::scan).flat_map(|scan| &scan.blocks);
    assert!(units.iter().all(|it| aac::scan(it).is_some_and(|scan| !scan.is_malformed)), "{name}");
    let (ours, theirs) = (decode(&units, name), ffmpeg::decode(stream, "0:a:0"));
    assert_eq!((ours.rate, ours.frames()), (theirs.rate, theirs.frames()), "{name}");
    // Beyond 5.1 FFmpeg orders channels differently, and it makes two of mono with SBR.
    let theirs = Vec::from_iter((0..theirs.channels).map(|channel| theirs.channel(channel)));
    let (mut signal, mut noise, mut worst) = (0.0, 0.0, 0.0f64);
    let has_sbr = blocks().any(|block| block.has_sbr());
    let noisy = Vec::from_iter(blocks().map(|block| block.uses_pns));
    let (uses_pns, length) = (noisy.contains(&true), ours.frames() / noisy.len());
    // A block's noise is in its own samples and the next block's, and SBR carries it further.
    let reach = if has_sbr { 4 } else { 1 };
    let is_exact = |block: usize| !noisy[block.saturating_sub(reach)..=block].contains(&true);
    for channel in 0..ours.channels {
        let is_in_order = ours.channels <= 6;
        let ours = ours.channel(channel);
        let error = |other: &Vec<f32>| {
            ours.iter().zip(other).map(|(a, b)| f64::from(a - b).powi(2)).sum::<f64>()
        };
        let candidates = if is_in_order { &theirs[channel..=channel] } else { &theirs };
        let nearest = candidates.iter().min_by(|a, b| error(a).total_cmp(&error(b))).unwrap();
        for (block, (ours, theirs)) in ours.chunks(length).zip(nearest.chunks(length)).enumerate() {
            if is_exact(block) {
                signal += energy(theirs);
                noise +=
                    ours.iter().zip(theirs).map(|(a, b)| f64::from(a - b).powi(2)).sum::<f64>();
            }
        }
        if uses_pns {
            let (ours, theirs) = (band_energies(&ours), band_energies(nearest));
            let floor = theirs.iter().copied().fold(0.0, f64::max) * 1e-4;
            let heard = ours.iter().zip(theirs).filter(|&(_, theirs)| theirs > floor);
            worst = heard.map(|(a, b)| (10.0 * (a / b).log10()).abs()).fold(worst, f64::max);
        }
    }
    let snr = 10.0 * (signal / noise).log10();
    println!("{name}: {snr:.1} dB, bands within {worst:.2} dB");
    assert!(noise == 0.0 || snr > if has_sbr { 80.0 } else { 90.0 }, "{name}: {snr} dB");
    assert!(worst < 0.5, "{name}: a band is {worst} dB off");
}
