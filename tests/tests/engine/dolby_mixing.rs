//! E-AC-3's mixing metadata (ETSI TS 102 366 clause E.2.10), measured in the mix.

use std::f64::consts::FRAC_PI_2;

use rxmix::{Codec, Config, Event, Layout, PcmBlock, Role};
use rxmix_testkit::audio::{Audio, RATE, assert_db, decibels};
use rxmix_testkit::descriptors::control;
use rxmix_testkit::eac3::{self, FRAME, Header, Mixing};
use rxmix_testkit::engine::{Run, config, layout_of, render, render_with};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::files::shared;
use rxmix_testkit::ts::{MAIN, NARRATION, mux};

use crate::dolby_support::*;
use crate::support::*;

/// Table E.1.7.
const CHANNEL_SCALES: [f64; 16] =
    [-1., -2., -3., -4., -5., -6., -8., -10., -12., -14., -16., -19., -22., -25., -28., SILENT];
/// The frames that a decoder takes to settle.
const LEAD_IN: usize = 2;

fn two_pids(main: &Frames, narration: &Frames) -> Vec<u8> {
    mux([dvb(MAIN, main, &[SURROUND_MAIN]), dvb(NARRATION, narration, &[MONO_DESCRIPTION])])
}

/// `frames` with nothing in them.
fn silent(channels: usize) -> Frames {
    eac3::encode(&Audio::from_fn(channels, 250 * FRAME, |_, _| 0.0), "eac3", "")
}

/// The mix of each value's one frame, after its glide.
fn sweep(main: &Frames, output: Option<Layout>, values: &[Mixing]) -> Vec<Audio> {
    let narration = voice(0, |at| values.get(at.saturating_sub(LEAD_IN)).copied());
    let mix = render_with(&two_pids(main, &narration), |it| it.layout = output).audio;
    let frame =
        |at| mix.frame_range((LEAD_IN + at) * FRAME + 500..(LEAD_IN + at + 1) * FRAME - 256);
    (0..values.len()).map(frame).collect()
}

fn programme_scale(code: u8) -> f64 {
    if code == 0 { SILENT } else { f64::from(code) - 51.0 }
}

#[test]
fn every_programme_scale_reaches_its_own_service() {
    let codes = || 0..64;
    let fades =
        Vec::from_iter(codes().map(|code| Mixing { pgmscl: Some(0), ..fade(code).unwrap() }));
    for main in [&*STEREO, &*SURROUND] {
        for (code, mix) in codes().zip(sweep(main, None, &fades)) {
            assert_db(mix.tone_db(0, LEFT_HZ), programme_scale(code), 0.1, code);
            assert_db(mix.tone_db(1, RIGHT_HZ), programme_scale(code), 0.1, code);
        }
    }
    let levels =
        Vec::from_iter(codes().map(|code| Mixing { pgmscl: Some(code), ..fade(0).unwrap() }));
    for (main, channel, centre) in [(&*STEREO, 0, CENTRED_DB), (&*SURROUND, 2, 0.0)] {
        for (code, mix) in codes().zip(sweep(main, None, &levels)) {
            assert_db(mix.tone_db(channel, VOICE_HZ), programme_scale(code) + centre, 0.1, code);
        }
    }
}

#[test]
fn every_channel_scale_adds_to_the_fade_of_its_own_channel() {
    // The output channel of each scale, which are sent as L C R Ls Rs LFE.
    let channels = [0, 2, 1, 4, 5, 3];
    let cases = Vec::from_iter((0..6).flat_map(|scale| (0..16).map(move |code| (scale, code))));
    let values = Vec::from_iter(cases.iter().map(|&(scale, code)| {
        let channel_scales = std::array::from_fn(|at| (at == scale).then_some(code));
        Mixing { channel_scales, dmixscl: Some(14), pgmscl: Some(0), ..fade(49).unwrap() }
    }));
    let mixes = sweep(&SURROUND, None, &values);
    let untouched =
        sweep(&SURROUND, None, &vec![Mixing { pgmscl: Some(0), ..Mixing::default() }; 96]);
    for ((&(scale, code), mix), untouched) in cases.iter().zip(mixes).zip(untouched) {
        for (channel, hertz) in SURROUND_HZ.into_iter().enumerate() {
            let gain = mix.tone_db(channel, hertz) - untouched.tone_db(channel, hertz);
            let own =
                if channel == channels[scale] { CHANNEL_SCALES[usize::from(code)] } else { 0.0 };
            assert_db(
                gain,
                own - 2.0,
                0.01,
                format!("scale {scale}, code {code}, channel {channel}"),
            );
        }
    }
}

#[test]
fn dmixscl_takes_the_place_of_the_channel_scales_only_in_a_downmix() {
    let values = Vec::from_iter((0..16).map(|code| Mixing {
        channel_scales: [Some(code), None, None, None, None, None],
        dmixscl: Some(15 - code),
        pgmscl: Some(0),
        ..fade(49).unwrap()
    }));
    let [downmixed, stereo] =
        [&*SURROUND, &*STEREO].map(|it| sweep(it, Some(Layout::STEREO), &values));
    for code in 0..16 {
        for (channel, hertz) in [(0, LEFT_HZ), (1, RIGHT_HZ)] {
            let expected = CHANNEL_SCALES[15 - code] - 2.0;
            assert_db(downmixed[code].tone_db(channel, hertz), expected, 0.15, code);
        }
        assert_db(stereo[code].tone_db(0, LEFT_HZ), CHANNEL_SCALES[code] - 2.0, 0.1, code);
        assert_db(stereo[code].tone_db(1, RIGHT_HZ), -2.0, 0.1, code);
    }
}

/// A row of a pan table: its last panmean, its two channels, and the origin and length of its curve.
type PanRow = (u8, [usize; 2], f64, f64);

fn assert_pans(main_channels: usize, output: Option<Layout>, rows: &[PanRow]) {
    let values =
        Vec::from_iter((0..240).map(|it| Mixing { panmean: Some(it), ..Mixing::default() }));
    for (panmean, mix) in (0..240).zip(sweep(&silent(main_channels), output, &values)) {
        let &(_, [first, second], origin, length) = rows.iter().find(|it| panmean <= it.0).unwrap();
        let angle = (f64::from(panmean) - origin) / length * FRAC_PI_2;
        let mut expected = vec![0.0; mix.channels];
        (expected[first], expected[second]) = (angle.cos(), angle.sin());
        for (channel, expected) in expected.into_iter().enumerate() {
            let gain = mix.amplitude(channel, VOICE_HZ) / 0.1;
            assert!((gain - expected).abs() < 0.005, "{panmean}, channel {channel}: {gain}");
        }
    }
}

#[test]
fn all_240_pans_follow_the_stereo_table() {
    let rows = [
        (19, [0, 1], -20.0, 40.0),
        (99, [1, 0], 0.0, f64::INFINITY),
        (139, [1, 0], 100.0, 40.0),
        (219, [0, 1], 0.0, f64::INFINITY),
        (239, [0, 1], 220.0, 40.0),
    ];
    assert_pans(2, None, &rows);
    assert_pans(6, Some(Layout::STEREO), &rows);
    assert_pans(2, Some(Layout::SURROUND_5_1), &rows);
}

#[test]
fn all_240_pans_follow_the_surround_tables() {
    let rows = [
        (19, [2, 1], 0.0, 20.0),
        (72, [1, 5], 20.0, 53.0),
        (166, [5, 4], 73.0, 94.0),
        (219, [4, 0], 167.0, 53.0),
        (239, [0, 2], 220.0, 20.0),
    ];
    assert_pans(6, None, &rows);
}

#[test]
fn a_frame_without_metadata_is_unity_and_centre_and_a_change_does_not_click() {
    let sent = Mixing { panmean: Some(20), ..fade(FADE_CODE).unwrap() };
    let run = render_with(&two_pids(&STEREO, &voice(0, |at| (at < 62).then_some(sent))), |_| ());
    assert_mix(&run.audio, 0.2..1.9, FADE_DB, SILENT);
    assert_mix(&run.audio, 2.05..2.5, 0.0, CENTRED_DB);
    assert!(run.audio.span(0.2..7.0).roughness() < SMOOTH);
    assert!(!run.events().contains(&Event::NarrationLost));
}

#[test]
fn the_pes_header_counts_until_the_metadata_gives_a_value() {
    for (mixing, expected) in
        [(None, -6.0), (Some(Mixing::default()), -6.0), (fade(FADE_CODE), FADE_DB)]
    {
        let narration = dvb(NARRATION, &voice(0, |_| mixing), &[MONO_DESCRIPTION]);
        let stream =
            mux([dvb(MAIN, &STEREO, &[STEREO_MAIN]), narration.controlled(control(20, 0))]);
        assert_mix(&render(&stream), 0.2..7.0, expected, CENTRED_DB);
    }
}

#[test]
fn a_main_scales_both_services_but_only_while_it_is_mixed() {
    let mixing = Some(Mixing { pgmscl: Some(48), ..fade(45).unwrap() });
    let main = eac3::with_headers(&STEREO, |_| Header { mixing, ..Header::default() });
    let stream = two_pids(&main, &voice(0, |_| fade(FADE_CODE)));
    assert_mix(&render(&stream), 0.2..7.0, FADE_DB - 3.0, CENTRED_DB - 6.0);
    let alone = render_with(&stream, |it| it.settings.description = false).audio;
    assert_mix(&alone, 0.2..7.0, 0.0, SILENT);
}

/// The narration is substream 1, and is left out from 2 s to 4.5 s. Neither starts a PES packet.
fn one_pid_with_a_pause() -> Frames {
    let mut narration = voice(1, |_| fade(FADE_CODE));
    narration.frames[62..141].iter_mut().for_each(Vec::clear);
    eac3::joined(&STEREO, &narration)
}

#[test]
fn a_substream_that_pauses_ramps_as_any_loss_does_and_returns_in_time() {
    let mix = render(&mux([dvb(MAIN, &one_pid_with_a_pause(), &[STEREO_MAIN, MONO_DESCRIPTION])]));
    assert_mix(&mix, 0.2..1.9, FADE_DB, CENTRED_DB);
    assert_db(mix.span(2.46..2.51).tone_db(0, LEFT_HZ), FADE_DB / 2.0, 0.2, "half way up");
    assert_mix(&mix, 3.1..4.5, 0.0, SILENT);
    assert_db(mix.span(4.53..4.6).tone_db(0, VOICE_HZ), CENTRED_DB, 0.1, "the return");
    let whole = render(&two_pids(&STEREO, &voice(0, |_| fade(FADE_CODE))));
    assert!(mix.span(5.6..7.9).snr_db(&whole.span(5.6..7.9)) > 60.0);
}

#[test]
fn one_pid_can_be_pushed_in_both_roles() {
    let track = dvb(MAIN, &one_pid_with_a_pause(), &[STEREO_MAIN, MONO_DESCRIPTION]);
    let mut run = Run::new(Config::default());
    for pes in &track.packets {
        for role in [Role::Main, Role::Associated] {
            run.push(|feeder| feeder.push_pes(role, &pes.bytes(0xBD)));
        }
    }
    assert_eq!(run.finish().unwrap().audio, render(&mux([track])));
}

/// Has FFmpeg decode what the feeder hands out, to `main_channels`, and returns that.
fn mix_by_platform(stream: &[u8], main_channels: usize) -> Audio {
    let mut run = Run::new(config(|it| it.external_decoding = true));
    let (mut units, mut rest) = (Vec::new(), stream);
    while !rest.is_empty() {
        rest = &rest[run.feeder.feed(rest)..];
        units.extend(std::iter::from_fn(|| run.feeder.next_access_unit()));
    }
    run.feeder.drain();
    units.extend(std::iter::from_fn(|| run.feeder.next_access_unit()));
    let mut decoded = [Role::Main, Role::Associated].map(|role| {
        let own = units.iter().filter(|unit| unit.role == role);
        let audio = ffmpeg::decode(&Vec::from_iter(own.flat_map(|it| it.bytes.clone())), "0:a:0");
        let channels = if role == Role::Main { main_channels } else { 1 };
        // Left and right alone stand for the platform's own downmix.
        (Audio::from_fn(channels, audio.frames(), |frame, channel| audio.at(frame, channel)), 0)
    });
    for unit in &units {
        assert_eq!(unit.codec, Codec::Eac3);
        let (audio, done) = &mut decoded[usize::from(unit.role == Role::Associated)];
        let part = audio.frame_range(*done..*done + FRAME);
        *done += FRAME;
        let block = PcmBlock::new(&part.samples, RATE, layout_of(part.channels), Some(unit.pts));
        run.push(|feeder| feeder.push_pcm(unit.role, &block));
    }
    run.finish().unwrap().audio
}

#[test]
fn a_platform_that_only_decodes_gets_the_mix_that_the_metadata_asks_for() {
    let mixing = |at| {
        let channel_scales = [Some(2), None, None, None, None, None];
        let sent = Mixing { channel_scales, dmixscl: Some(5), panmean: Some(220), ..fade(45)? };
        (at >= 62).then_some(sent)
    };
    let one_pid = eac3::joined(&SURROUND, &voice(1, mixing));
    let one_pid = mux([dvb(MAIN, &one_pid, &[SURROUND_MAIN, MONO_DESCRIPTION])]);
    for stream in [two_pids(&SURROUND, &voice(0, mixing)), one_pid] {
        let surround = mix_by_platform(&stream, 6);
        assert_mix(&surround, 0.2..1.9, 0.0, SILENT);
        assert_mix(&surround, 2.05..7.0, -9.0, 0.0);
        assert_mix(&mix_by_platform(&stream, 2), 2.05..7.0, -12.0, 0.0);
    }
}

/// The middle of a step of the sample streams.
fn step(mix: &Audio, index: usize) -> Audio {
    mix.span(1.024 * index as f64 + 0.2..1.024 * index as f64 + 0.9)
}

#[test]
fn the_sample_on_two_pids_gives_its_stated_values() {
    let Some(stream) = shared("dolby/mix/two_pids_stereo.ts") else { return };
    let mix = render(&stream);
    let steps = [
        (0.0, [0.707, 0.707]),
        (-15.0, [0.707, 0.707]),
        (-15.0, [0.0, 1.0]),
        (SILENT, [0.694, 0.138]),
    ];
    for (index, (programme, narration)) in steps.into_iter().enumerate() {
        for (channel, hertz) in [LEFT_HZ, RIGHT_HZ].into_iter().enumerate() {
            let part = step(&mix, index);
            assert_db(part.tone_db(channel, hertz), programme, 0.2, index);
            assert_db(part.tone_db(channel, VOICE_HZ), decibels(narration[channel]), 0.2, index);
        }
    }
}

#[test]
fn the_sample_on_one_pid_gives_its_stated_values() {
    let Some(stream) = shared("dolby/mix/one_pid_surround.ts") else { return };
    let mix = render(&stream);
    let steps = [
        ([0.0; 6], [0.0, 0.0, 1.413, 0.0, 0.0, 0.0]),
        ([-3.0, -3.0, SILENT, -2.0, -14.0, -14.0], [0.0, 0.0, 0.0, 0.0, 0.0, 1.413]),
        ([0.0; 6], [0.0, 0.0, 0.0, 0.0, 0.999, 0.999]),
        ([0.0; 6], [1.172, 0.0, 0.0, 0.0, 0.789, 0.0]),
    ];
    for (index, (programme, narration)) in steps.into_iter().enumerate() {
        for (channel, hertz) in SURROUND_HZ.into_iter().enumerate() {
            let (part, what) = (step(&mix, index), format!("step {index}, channel {channel}"));
            assert_db(part.tone_db(channel, hertz), programme[channel], 0.2, &what);
            assert_db(part.tone_db(channel, VOICE_HZ), decibels(narration[channel]), 0.2, &what);
        }
    }
    let stereo = render_with(&stream, |it| it.layout = Some(Layout::STEREO)).audio;
    for hertz in [LEFT_HZ, 1000.0, 1300.0] {
        let gain = step(&stereo, 1).tone_db(0, hertz) - step(&stereo, 0).tone_db(0, hertz);
        assert_db(gain, -8.0, 0.2, hertz);
    }
}

#[test]
fn the_transmitted_downmix_levels_hold_for_every_layout_that_sends_them() {
    let tones = Audio::tones(&[LEFT_HZ, RIGHT_HZ, 1000.0, 1300.0], 1.0);
    let frames = eac3::encode(&tones, "ac3", "-center_mixlev 0.5 -surround_mixlev 0.5");
    let mix = render_with(&mux([bare(MAIN, &frames)]), |it| it.layout = Some(Layout::STEREO)).audio;
    // L, C, and the single surround channel, which is 3 dB lower in each side.
    for (hertz, expected) in [(LEFT_HZ, 0.0), (1000.0, -6.02), (1300.0, -9.03)] {
        assert_db(mix.span(0.2..0.9).tone_db(0, hertz), expected, 0.1, hertz);
    }
}
