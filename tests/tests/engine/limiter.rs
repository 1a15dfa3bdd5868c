//! The limiter acts only where the mix would pass full scale.

use rxmix::Config;
use rxmix_testkit::audio::{Audio, decibels};
use rxmix_testkit::engine::config;

use crate::support::*;

fn play(config: Config, main: &Audio) -> Audio {
    mix_pcm(config, main, main, |_| Sent::Not).audio
}

/// Tones that peak at 0.1, and at `peak` from 1 s to 2 s.
fn burst(peak: f32) -> Audio {
    let mut audio = Audio::tones(&[LEFT_HZ, RIGHT_HZ], 3.0);
    audio.samples[96_000..192_000].iter_mut().for_each(|sample| *sample *= peak * 10.0);
    audio
}

#[test]
fn full_scale_passes_untouched_and_undelayed() {
    let square = Audio::from_fn(2, 4800, |frame, _| if frame % 100 < 50 { 1.0 } else { -1.0 });
    assert_eq!(play(Config::default(), &square), square);
}

#[test]
fn an_overload_is_turned_down_and_not_clipped() {
    let input = burst(4.0);
    let output = play(Config::default(), &input);
    assert!(output.peak() <= 1.0);
    let held = output.span(1.2..1.8);
    assert!(held.amplitude(0, LEFT_HZ) > 0.99);
    // Clipping by 12 dB would leave a third harmonic only 10 dB down.
    assert!(decibels(held.amplitude(0, 3.0 * LEFT_HZ)) < -80.0);
    assert_eq!(output.span(0.0..0.995), input.span(0.0..0.995));
    assert_eq!(output.span(2.3..3.0), input.span(2.3..3.0));
}

#[test]
fn a_lone_peak_is_met_by_a_smooth_gain_on_every_channel() {
    for at in [0, 100, 2400, 4799] {
        let input = Audio::from_fn(
            2,
            4800,
            |frame, channel| if (frame, channel) == (at, 0) { 8.0 } else { 0.5 },
        );
        let output = play(Config::default(), &input);
        assert!((output.at(at, 0) - 1.0).abs() < 1e-4 && (output.at(at, 1) - 0.0625).abs() < 1e-4);
        assert!(output.channel(1).windows(2).all(|pair| (pair[0] - pair[1]).abs() < 0.002));
    }
}

#[test]
fn it_can_be_turned_off() {
    assert_eq!(play(config(|it| it.limiter = false), &burst(4.0)), burst(4.0));
}
