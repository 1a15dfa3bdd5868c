//! The mixer's arithmetic (SCTE 193-2 section 7), read off steady signals sample by sample.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

use rxmix::{Config, ControlData, Decibels, Event, Layout, MissingControl, Narration};
use rxmix_testkit::audio::{Audio, assert_db, decibels};
use rxmix_testkit::engine::config;

use crate::support::*;

/// Low enough for a gain of 76.2 dB.
const LEVEL: f32 = 1.0 / 8192.0;

/// The gain on each output channel for each of `values`, held for 20 ms each.
fn gains(
    config: Config,
    main: (usize, f32),
    voice: (usize, f32),
    values: &[Sent],
) -> Vec<Vec<f64>> {
    let [main, voice] =
        [main, voice].map(|(channels, on)| steady(channels, 2 * values.len(), on * LEVEL));
    let mix = mix_pcm(config, &main, &voice, |block| values[block / 2]).audio;
    let frame =
        |index| (0..mix.channels).map(|it| gain_at(&mix, (2 * index + 1) * BLOCK, it)).collect();
    (0..values.len()).map(frame).collect()
}

fn gain_at(mix: &Audio, frame: usize, channel: usize) -> f64 {
    f64::from(mix.at(frame, channel) / LEVEL)
}

fn pans(main_channels: usize, output: Option<Layout>) -> Vec<Vec<f64>> {
    let values = Vec::from_iter((0..=255).map(|pan| fade_pan(0, pan)));
    gains(config(|it| it.layout = output), (main_channels, 0.0), (1, 1.0), &values)
}

#[track_caller]
fn assert_gains(actual: &[f64], expected: &[f64]) {
    let is_close =
        |(&a, &b): (&f64, &f64)| if b == 0.0 { a == 0.0 } else { (a / b - 1.0).abs() < 1e-4 };
    assert!(
        actual.len() == expected.len() && actual.iter().zip(expected).all(is_close),
        "{actual:?} is not {expected:?}"
    );
}

fn factor(decibels: f64) -> f64 {
    10f64.powf(decibels / 20.0)
}

#[test]
fn every_fade_byte_is_three_tenths_of_a_decibel_and_the_last_mutes() {
    let values = Vec::from_iter((0..=255).map(|fade| fade_pan(fade, 0)));
    for (fade, gains) in gains(Config::default(), (6, 1.0), (1, 0.0), &values).iter().enumerate() {
        assert_gains(gains, &[if fade == 255 { 0.0 } else { factor(-0.3 * fade as f64) }; 6]);
    }
}

#[test]
fn every_column_of_table_7_reaches_its_own_channels() {
    let table = [
        (0x80, SILENT),
        (0x81, -76.2),
        (0xFE, -1.2),
        (0xFF, -0.6),
        (0x00, 0.0),
        (0x01, 0.6),
        (0x02, 1.2),
        (0x7F, 76.2),
    ];
    // Of L R C LFE Lrs Rrs Ls Rs: the centre, the front and the surround.
    for (group, channels) in [&[2][..], &[0, 1], &[4, 5, 6, 7]].into_iter().enumerate() {
        let values = table.map(|(byte, _)| {
            let bytes = std::array::from_fn(|at| if at == group { byte } else { 0 });
            Sent::With(ControlData::new(10, 0, bytes))
        });
        for (gains, (_, gain)) in
            gains(Config::default(), (8, 1.0), (1, 0.0), &values).iter().zip(table)
        {
            let expected =
                |channel| factor(-3.0 + if channels.contains(&channel) { gain } else { 0.0 });
            assert_gains(gains, &Vec::from_iter((0..8).map(expected)));
        }
    }
}

#[test]
fn a_mono_main_takes_the_centre_gain() {
    let value = Sent::With(ControlData::new(0, 0, [0xF6, 0x80, 0x80]));
    assert_gains(&gains(Config::default(), (1, 1.0), (1, 0.0), &[value])[0], &[factor(-6.0)]);
}

#[test]
fn gains_come_before_the_downmix() {
    let value = Sent::With(ControlData::new(0, 0, [0xF6, 0x00, 0x80]));
    let stereo = config(|it| it.layout = Some(Layout::STEREO));
    let side = 1.0 + FRAC_1_SQRT_2 * factor(-6.0);
    assert_gains(&gains(stereo, (6, 1.0), (1, 0.0), &[value])[0], &[side, side]);
}

#[test]
fn every_row_of_table_8() {
    let (surround, stereo) = (pans(6, None), pans(2, None));
    // L R C LFE Ls Rs, then L R.
    let table = [
        (0x00, [0.0, 0.0, 1.0, 0.0, 0.0, 0.0], [FRAC_1_SQRT_2, FRAC_1_SQRT_2]),
        (0x15, [0.0, 1.0, 0.0, 0.0, 0.0, 0.0], [0.0, 1.0]),
        (0x4E, [0.0, 0.0, 0.0, 0.0, 0.0, 1.0], [0.0, 1.0]),
        (0xB2, [0.0, 0.0, 0.0, 0.0, 1.0, 0.0], [1.0, 0.0]),
        (0xEB, [1.0, 0.0, 0.0, 0.0, 0.0, 0.0], [1.0, 0.0]),
    ];
    for (pan, in_surround, in_stereo) in table {
        assert_gains(&surround[pan], &in_surround);
        assert_gains(&stereo[pan], &in_stereo);
    }
}

#[test]
fn all_256_pans_keep_their_power_between_two_neighbours() {
    // Clockwise from the centre: each speaker's pan value and channel.
    let ring = [(0, 2), (0x15, 1), (0x4E, 5), (0xB2, 4), (0xEB, 0), (0x100, 2)];
    for (pan, gains) in pans(6, None).iter().enumerate() {
        let pair = ring.windows(2).find(|pair| pan < pair[1].0).unwrap();
        let angle = (pan - pair[0].0) as f64 / (pair[1].0 - pair[0].0) as f64 * FRAC_PI_2;
        let mut expected = [0.0; 6];
        (expected[pair[0].1], expected[pair[1].1]) = (angle.cos(), angle.sin());
        assert_gains(gains, &expected);
        assert!((gains.iter().map(|gain| gain * gain).sum::<f64>() - 1.0).abs() < 1e-6);
    }
}

#[test]
fn all_256_pans_are_clamped_if_the_main_or_the_output_is_stereo() {
    let cases = [(2, None), (6, Some(Layout::STEREO)), (2, Some(Layout::SURROUND_5_1))];
    for (main_channels, output) in cases {
        for (pan, gains) in pans(main_channels, output).iter().enumerate() {
            let angle = (f64::from(pan as u8 as i8) + 21.0) / 42.0 * FRAC_PI_2;
            let mut expected = match pan {
                0x15..=0x7F => vec![0.0, 1.0],
                0x80..=0xEB => vec![1.0, 0.0],
                _ => vec![angle.cos(), angle.sin()],
            };
            expected.resize(gains.len(), 0.0);
            assert_gains(gains, &expected);
        }
    }
}

#[test]
fn mono_output_takes_the_narration_at_unity() {
    pans(2, Some(Layout::MONO)).iter().for_each(|gains| assert_gains(gains, &[1.0]));
}

#[test]
fn narration_with_more_channels_joins_the_same_speakers_unpanned() {
    let gains = gains(Config::default(), (6, 0.0), (2, 1.0), &[fade_pan(0, 0x4E)]);
    assert_gains(&gains[0], &[1.0, 1.0, 0.0, 0.0, 0.0, 0.0]);
}

#[test]
fn the_listeners_settings_scale_each_service() {
    // Narration on the right, under a fade of 12 dB, with the programme alone on the left.
    let with = |change: fn(&mut rxmix::Settings)| {
        gains(config(|it| change(&mut it.settings)), (2, 1.0), (1, 1.0), &[fade_pan(40, 0x15)])
            .remove(0)
    };
    let faded = factor(-12.0);
    assert_gains(&with(|it| it.narration_level = Decibels(6.0)), &[faded, faded + factor(6.0)]);
    assert_gains(&with(|it| it.narration_level = Decibels::MUTE), &[faded, faded]);
    assert_gains(&with(|it| it.balance = -0.5), &[faded, faded + 0.5]);
    assert_gains(&with(|it| it.balance = 1.0), &[0.0, 1.0]);
    assert_gains(&with(|it| it.fade_depth = 0.5), &[factor(-6.0), factor(-6.0) + 1.0]);
    assert_gains(&with(|it| it.pan_degrees = Some(-30.0)), &[faded + 1.0, faded]);
    assert_gains(&with(|it| it.description = false), &[1.0, 1.0]);
}

#[test]
fn a_change_starts_at_its_first_sample_and_glides_for_ten_milliseconds() {
    let script = |block| fade_pan(if block < 5 { 0 } else { 255 }, 0);
    let mix = mix_pcm(Config::default(), &steady(2, 10, LEVEL), &steady(1, 10, 0.0), script).audio;
    assert_eq!(mix.frames(), 10 * BLOCK);
    for frame in 0..mix.frames() {
        let expected = (6.0 - frame as f64 / BLOCK as f64).clamp(0.0, 1.0);
        assert!((gain_at(&mix, frame, 0) - expected).abs() < 1e-6, "frame {frame}");
    }
}

/// Asserts that the programme follows `weight` times `fade_db`, where the weight is given by the
/// time in seconds.
#[track_caller]
fn assert_ramp(mix: &Audio, fade_db: f64, weight: impl Fn(f64) -> f64) {
    for frame in (0..mix.frames()).step_by(7) {
        let time = frame as f64 / 48_000.0;
        let expected = fade_db * weight(time).clamp(0.0, 1.0);
        assert_db(decibels(gain_at(mix, frame, 0)), expected, 0.02, format!("at {time} s"));
    }
}

#[test]
fn loss_and_return_ramp_over_one_second() {
    for missing in [Sent::Not, Sent::WithoutControl] {
        let script = |block| if (100..300).contains(&block) { missing } else { fade_pan(100, 0) };
        let run = mix_pcm(Config::default(), &steady(2, 500, LEVEL), &steady(1, 500, 0.0), script);
        assert_ramp(&run.audio, -30.0, |time| if time < 3.0 { 2.0 - time } else { time - 3.0 });
        let mut events = run.events();
        events.retain(|event| !matches!(event, Event::FormatChanged(..)));
        assert_eq!(events, [Event::NarrationLost, Event::NarrationBack]);
        assert_eq!(run.controls.status().narration, Narration::Mixing);
    }
}

#[test]
fn a_ramp_turns_round_from_where_it_is() {
    let script = |block| if (50..90).contains(&block) { Sent::Not } else { fade_pan(100, 0) };
    let mix =
        mix_pcm(Config::default(), &steady(2, 200, LEVEL), &steady(1, 200, 0.0), script).audio;
    assert_ramp(&mix, -30.0, |time| if time < 0.9 { 1.5 - time } else { time - 0.3 });
}

#[test]
fn a_mute_ramps_as_76_and_a_half_decibels() {
    let script = |block| if block < 50 { Sent::Not } else { fade_pan(255, 0) };
    let mix =
        mix_pcm(Config::default(), &steady(2, 200, LEVEL), &steady(1, 200, 0.0), script).audio;
    assert_ramp(&mix.span(0.0..1.49), -76.5, |time| time - 0.5);
    assert_eq!(mix.span(1.5..2.0).peak(), 0.0);
}

#[test]
fn narration_goes_within_ten_milliseconds_and_returns_at_once_while_its_pan_ramps() {
    for missing in [Sent::Not, Sent::WithoutControl] {
        let script = |block| if (50..200).contains(&block) { missing } else { fade_pan(0, 0xEB) };
        let mix =
            mix_pcm(Config::default(), &steady(2, 350, 0.0), &steady(1, 350, LEVEL), script).audio;
        let gains =
            |time: f64| [0, 1].map(|channel| gain_at(&mix, (time * 48_000.0) as usize, channel));
        assert_gains(&gains(0.49), &[1.0, 0.0]);
        assert_eq!(mix.span(0.51..2.0).peak(), 0.0);
        for time in [2.01, 2.25, 2.5, 2.75] {
            let angle = (1.0 - (time - 2.0)) / 2.0 * FRAC_PI_2;
            let [left, right] = gains(time);
            assert!(
                (left - angle.cos()).abs() < 0.01 && (right - angle.sin()).abs() < 0.01,
                "{time}"
            );
        }
        assert_gains(&gains(3.1), &[1.0, 0.0]);
        assert!(mix.roughness() < LEVEL / 200.0);
    }
}

#[test]
fn narration_that_never_had_control_data_follows_the_policy() {
    let main = Audio::tones(&[LEFT_HZ, RIGHT_HZ], 4.0);
    let mut voice = Audio::tones(&[VOICE_HZ], 4.0);
    voice.samples[96_000..].fill(0.0);
    let policies = [
        (MissingControl::Auto, 0.0, CENTRED_DB),
        (MissingControl::Unity, 0.0, CENTRED_DB),
        (MissingControl::Mute, 0.0, SILENT),
        (MissingControl::Duck, -12.0, CENTRED_DB),
    ];
    for (policy, programme_db, voice_db) in policies {
        let config = config(|it| it.settings.missing_control = policy);
        let run = mix_pcm(config, &main, &voice, |_| Sent::WithoutControl);
        assert_mix(&run.audio, 0.2..1.9, programme_db, voice_db);
        assert_mix(&run.audio, 3.0..4.0, 0.0, SILENT);
        assert_eq!(run.events().contains(&Event::MixingWithoutControl), voice_db != SILENT);
    }
}
