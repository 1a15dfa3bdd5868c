//! Each stage by itself.

mod support;

use std::time::Duration;

use criterion::{Criterion, Throughput};
use rxmix::conformance::Checker;
use support::loops::{self, CALLBACK_FRAMES, MixerAlone, Split};
use support::work::Work;

const SECONDS: f64 = 30.0;

type Part = fn(Split) -> Duration;

fn streams(criterion: &mut Criterion) {
    let works = [
        ("aac-lc", Work::aac_lc()),
        ("he-aac", Work::he_aac()),
        ("5.1", Work::surround()),
        ("video", Work::with_video()),
    ];
    for (name, work) in works {
        let stream = work.bytes(SECONDS);
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Bytes(stream.len() as u64));
        let parts: [(_, Part); 3] = [
            ("demultiplexing, and scanning the main", |split| split.feeding),
            ("decoding the main", |split| split.decoding[0]),
            ("decoding the narration", |split| split.decoding[1]),
        ];
        for (part, time) in parts {
            group.bench_function(part, |bencher| {
                bencher.iter_custom(|count| (0..count).map(|_| time(loops::split(&stream))).sum());
            });
        }
        // The checker demultiplexes and scans every frame, and decodes none.
        group.bench_function("scanning", |bencher| {
            bencher.iter(|| {
                let mut checker = Checker::new();
                checker.feed(&stream);
                checker.finish()
            });
        });
    }
}

fn mixing(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("mixing");
    group.throughput(Throughput::Elements(CALLBACK_FRAMES as u64));
    for (name, peak) in [("limiter armed", 0.5), ("limiting", 2.0)] {
        let mut mixer = MixerAlone::new(peak);
        group.bench_function(name, |bencher| {
            bencher.iter_custom(|count| (0..count).map(|_| mixer.callback()).sum());
        });
    }
}

fn main() {
    let second = Duration::from_secs(1);
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(second / 2)
        .measurement_time(2 * second)
        .configure_from_args();
    streams(&mut criterion);
    mixing(&mut criterion);
    criterion.final_summary();
}
