//! Changing channel again and again. It has a binary of its own, because it counts every allocation.

use std::alloc::System;
use std::time::Duration;

use rxmix::{Config, Layout, Pts};
use rxmix_testkit::audio::Audio;
use rxmix_testkit::descriptors::{Scte, control};
use rxmix_testkit::engine::Run;
use rxmix_testkit::es::Frames;
use rxmix_testkit::files::fixture;
use rxmix_testkit::random::Random;
use rxmix_testkit::ts::{FIRST_PTS, MAIN, NARRATION, Track, mux};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn bytes_in_use() -> usize {
    let stats = ALLOCATOR.stats();
    stats.bytes_allocated - stats.bytes_deallocated
}

#[test]
fn a_thousand_zaps_start_at_the_first_random_access_point_and_leave_memory_flat() {
    let voice = Frames::adts(&Audio::tones(&[2100.0], 3.0));
    // Each with the frames from one random access point to the next.
    let channels = [
        (Frames::loas(&Audio::tones(&[500.0, 800.0], 3.0)), 10),
        (Frames::adts(&Audio::tones(&[300.0, 400.0, 500.0, 60.0, 700.0, 900.0], 3.0)), 1),
        (Frames::mp2(&Audio::tones(&[600.0, 700.0], 3.0)), 1),
        (Frames::aac(&fixture("es/he1_cfg2_tones.loas"), 2048), 10),
    ];
    let mut run = Run::new(Config::live(Layout::STEREO, Duration::from_millis(300)));
    let (mut random, mut highest) = (Random::new(6), [0; 2]);
    for zap in 0..1000 {
        let (frames, interval) = &channels[zap % channels.len()];
        let tuned_at: usize = 5 + random.below(25);
        let from = tuned_at as f64 * frames.seconds_each;
        let narration = Track::new(NARRATION, &voice, 1).described(Scte::description().bytes());
        let tracks = [Track::new(MAIN, frames, 1), narration.controlled(control(20, 0))];
        let stream = mux(tracks.map(|track| track.only(from..from + 0.8)));

        run.feeder.flush();
        run.catch_up();
        (run.audio.samples, run.first_pts) = (Vec::new(), None);
        run.feed(&stream);
        (0..4).for_each(|_| _ = run.mix());

        let first = tuned_at.next_multiple_of(*interval) as f64 * frames.seconds_each;
        let pts = Pts::from_ticks(FIRST_PTS + (first * 90_000.0).round() as u64);
        assert_eq!(run.first_pts, Some(pts), "zap {zap}");
        assert!(run.audio.span(0.0..0.06).peak() > 0.02, "zap {zap}");
        run.audio.samples = Vec::new();
        highest[zap / 500] = highest[zap / 500].max(bytes_in_use());
    }
    // A leak of 100 bytes a zap would show.
    assert!(highest[1] < highest[0] + 50_000, "{highest:?}");
}
