//! Wrong bits in SBR data, and lost frames.

use rxmix_testkit::audio::Audio;
use rxmix_testkit::random::Random;

use crate::encoded::{HE_AAC, HE_AAC_V2, encode};
use crate::support::{Signal, decode};

/// FDK puts SBR data at the end of the frame, where it takes at least this many bytes.
const SBR_BYTES: usize = 12;
const KINDS: [(u32, usize, u32); 3] =
    [(HE_AAC, 1, 24_000), (HE_AAC, 2, 48_000), (HE_AAC_V2, 2, 32_000)];

/// How many of `trials` wrong bits give a peak 12 dB above the clean stream's.
fn bursts(
    signal: Signal,
    (object_type, channels, bit_rate): (u32, usize, u32),
    trials: usize,
) -> usize {
    let frames = encode(signal, object_type, 48_000, channels, bit_rate).frames;
    let (limit, mut random) = (4.0 * decode(&frames.concat()).0.peak(), Random::new(3));
    let is_burst = |_: &usize| {
        let (mut frames, index) = (frames.clone(), 4 + random.below(frames.len() - 8));
        let at = frames[index].len() - 1 - random.below(SBR_BYTES * channels);
        frames[index][at] ^= 1 << random.below(8);
        frames.truncate(index + 6);
        decode(&frames.concat()).0.peak() > limit
    };
    (0..trials).filter(is_burst).count()
}

#[test]
fn a_wrong_bit_is_not_heard_as_a_burst() {
    assert_eq!(bursts(Signal::Speech, KINDS[0], 100), 0);
}

#[test]
#[ignore = "a long sweep"]
fn hardly_any_wrong_bit_is_heard_as_a_burst() {
    let mut total = 0;
    for (signal, kind) in [Signal::Music, Signal::Speech, Signal::Clicks]
        .iter()
        .flat_map(|&it| KINDS.map(|kind| (it, kind)))
    {
        let count = bursts(signal, kind, 1000);
        println!("{signal:?} {kind:?}: {count} in 1000");
        total += count;
    }
    assert!(total <= 9, "{total}");
}

#[test]
fn differences_that_build_on_lost_frames_give_no_burst_and_the_level_returns() {
    let power = |audio: &Audio| {
        let tail = &audio.samples[audio.samples.len() - 8 * 2048..];
        tail.windows(2).map(|it| (it[1] - it[0]).powi(2)).sum::<f32>()
    };
    for signal in [Signal::Speech, Signal::Clicks] {
        let frames = encode(signal, HE_AAC, 48_000, 1, 24_000).frames;
        let clean = decode(&frames.concat()).0;
        for first in 4..24 {
            let mut frames = frames.clone();
            // Only the SBR data is spoilt.
            for frame in &mut frames[first..first + 1 + first % 3] {
                let end = frame.len() - 2;
                frame[end - 3..end].fill(0xFF);
            }
            let damaged = decode(&frames.concat()).0;
            assert!(damaged.peak() < 2.0 * clean.peak(), "{signal:?} from {first}");
            assert!((power(&damaged) / power(&clean) - 1.0).abs() < 0.2, "{signal:?} from {first}");
        }
    }
}
