//! The samples do not depend on how the input and the output are cut up.

use std::sync::LazyLock;
use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rxmix::{Config, Decibels, Layout};
use rxmix_testkit::audio::Audio;
use rxmix_testkit::engine::{Run, config, try_render};
use rxmix_testkit::files::fixture;
use rxmix_testkit::ts::{edit, mux};

use crate::support::*;

/// Between them: straddling, ramps, the limiter, a downmix, rate conversion, and damage.
static CASES: LazyLock<Vec<(Vec<u8>, Config, Audio)>> = LazyLock::new(|| {
    let damaged =
        edit(&mux([main_track().without(2.0..3.0), narration().delayed(1.0)]), |count, packet| {
            match count % 97 {
                40 => packet.clear(),
                60 => packet.truncate(100),
                80 => packet.extend([0x47; 30]),
                _ => {}
            }
        });
    let cases = [
        (
            fixture("mix/stereo_fade_pan.ts"),
            config(|it| it.settings.narration_level = Decibels(24.0)),
        ),
        (fixture("mix/surround_gains_pan.ts"), config(|it| it.layout = Some(Layout::STEREO))),
        (fixture("mix/loss_and_return.ts"), config(|it| it.rate = 44_100)),
        (damaged, Config::default()),
    ];
    let with_mix = |(stream, config): (Vec<u8>, Config)| {
        let mix = try_render(&stream, config).unwrap().audio;
        (stream, config, mix)
    };
    cases.map(with_mix).into()
});

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(193),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_chunking_and_block_size_give_the_same_samples(
        case in 0..4usize,
        chunks in prop::collection::vec(prop_oneof![1..8usize, 180..200usize, 1..70_000usize], 1..6),
        blocks in prop::collection::vec(prop_oneof![1..4usize, 1..5000usize], 1..6),
        buffer_millis in 50..3000u64,
    ) {
        let (stream, mut config, expected) = CASES[case].clone();
        config.buffer = Duration::from_millis(buffer_millis);
        let (mut run, mut rest) = (Run::new(config), &stream[..]);
        for (chunk, frames) in chunks.iter().cycle().zip(blocks.iter().cycle()) {
            run.block_samples = frames * expected.channels;
            run.feed(rest.split_off(..rest.len().min(*chunk)).unwrap());
            run.mix();
            if rest.is_empty() {
                break;
            }
        }
        prop_assert_eq!(run.finish().unwrap().audio, expected);
    }
}
