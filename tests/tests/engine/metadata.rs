//! Loudness, compression and downmix metadata (SCTE 193-1 section 7). The figures for the fixtures
//! were measured with the FDK decoder.

use rxmix::Speaker::{self, *};
use rxmix::{Compression, Config, Layout, Lkfs};
use rxmix_testkit::audio::{Audio, assert_db, decibels};
use rxmix_testkit::es::Frames;

use crate::aac_streams::{Bits, adts, data_stream, decode, dynamic_range, elements, es, play_with};
use crate::fdk;
use crate::layouts::hertz;

const SILENT: f64 = f64::NEG_INFINITY;
/// One step of dyn_rng_ctl.
const STEP_DB: f64 = 6.0206 / 24.0;

fn play(frames: &Frames, change: impl FnOnce(&mut Config)) -> Audio {
    play_with(frames, change).audio
}

#[test]
fn programmes_are_brought_to_the_target_loudness() {
    for level in [18, 24, 31] {
        // One channel of a sine has to be 3 dB higher to be as loud as two.
        for (kind, framing, extra) in
            [("stereo", "loas", 0.0), ("stereo", "adts", 0.0), ("mono", "loas", 3.01)]
        {
            let name = format!("lc_{kind}_prl{level}.{framing}");
            for target in [Some(-24.0), Some(-31.0), None] {
                let audio = play(&es(&name), |it| it.settings.target_level = target.map(Lkfs));
                let expected = target.map_or(-f64::from(level), f64::from) + extra;
                assert_db(decibels(audio.span(0.4..0.9).amplitude(0, 997.0)), expected, 0.1, &name);
            }
        }
    }
}

#[track_caller]
fn assert_steps(name: &str, expected: [f64; 3], change: impl FnOnce(&mut Config)) {
    let audio = play(&es(name), change);
    for (step, expected) in expected.into_iter().enumerate() {
        let start = 3.0 * step as f64 + 2.2;
        let level = decibels(audio.span(start..start + 0.5).amplitude(0, 997.0));
        assert_db(level, expected, 0.3, format!("{name}, step {step}"));
    }
}

const UNCOMPRESSED: [f64; 3] = [-48.0, -24.0, -6.0];
const CUT_ONLY: [f64; 3] = [-48.0, -24.0, -12.3];
const LIGHT: [f64; 3] = [-45.0, -24.0, -12.3];
const HEAVY: [f64; 3] = [-44.7, -24.0, -16.8];

fn asking(compression: Compression, cut: f32, boost: f32) -> impl FnOnce(&mut Config) {
    move |Config { settings, .. }| {
        settings.compression = compression;
        (settings.compression_cut, settings.compression_boost) = (cut, boost);
    }
}

#[test]
fn light_compression_is_scaled_by_cut_and_boost() {
    for name in ["lc_stereo_drc_light.loas", "lc_stereo_drc_light.adts"] {
        assert_steps(name, LIGHT, |_| ());
        assert_steps(name, UNCOMPRESSED, asking(Compression::Off, 1.0, 1.0));
    }
    assert_steps("lc_stereo_drc_light.loas", UNCOMPRESSED, asking(Compression::Light, 0.0, 0.0));
    assert_steps(
        "lc_stereo_drc_light.loas",
        [-45.0, -24.0, -9.15],
        asking(Compression::Light, 0.5, 1.0),
    );
}

#[test]
fn heavy_compression_replaces_light_and_falls_back_on_it() {
    for name in ["lc_stereo_drc_heavy_pm0.loas", "he1_stereo_drc_heavy_pm0.loas"] {
        assert_steps(name, LIGHT, |_| ());
        assert_steps(name, HEAVY, asking(Compression::Heavy, 0.0, 0.0));
    }
    assert_steps("lc_stereo_drc_light.loas", LIGHT, asking(Compression::Heavy, 1.0, 1.0));
}

#[test]
fn presentation_mode_1_is_heavy_above_minus_31() {
    for name in ["lc_stereo_drc_heavy_pm1.loas", "lc_stereo_drc_heavy_pm1.adts"] {
        assert_steps(name, HEAVY, asking(Compression::Auto, 0.0, 0.0));
    }
    let quiet = |it: &mut Config| it.settings.target_level = Some(Lkfs(-31.0));
    assert_steps("lc_stereo_drc_heavy_pm1.loas", LIGHT.map(|level| level - 7.0), quiet);
}

#[test]
fn presentation_mode_2_cuts_in_full_and_is_heavy_only_for_mono() {
    let name = "lc_stereo_drc_heavy_pm2.loas";
    assert_steps(name, LIGHT, |_| ());
    assert_steps(name, CUT_ONLY, asking(Compression::Auto, 0.0, 0.0));
    assert_steps(name, CUT_ONLY, asking(Compression::Heavy, 0.0, 0.0));

    let loudest = |compression| {
        let mono = play(&es(name), |it| {
            (it.layout, it.settings.compression) = (Some(Layout::MONO), compression)
        });
        mono.span(8.2..8.7).tone_db(0, 997.0)
    };
    assert_db(loudest(Compression::Auto) - loudest(Compression::Off), -10.8, 0.3, "mono");
}

/// The gain in dB from `plain` to `changed` in each stretch of 1024 frames after the first few.
fn gains(changed: &Audio, plain: &Audio) -> Vec<f64> {
    let energy = |samples: &[f32]| samples.iter().map(|&it| f64::from(it).powi(2)).sum::<f64>();
    let [changed, plain] =
        [changed, plain].map(|it| it.samples.chunks_exact(1024 * it.channels).map(energy));
    changed.zip(plain).skip(12).map(|(changed, plain)| 10.0 * (changed / plain).log10()).collect()
}

#[test]
fn gains_follow_fdk_frame_by_frame_through_steps_and_bursts() {
    let tones = Audio::tones(&[997.0, 1499.0], 6.0);
    let source = Audio::from_fn(2, tones.frames(), |n, channel| {
        let is_burst = n > 144_000 && n % 31_000 < 2_500;
        let level = if is_burst { 6.0 } else { [0.1, 5.0, 0.6, 0.1, 0.2, 0.1][n / 48_000] };
        level * tones.at(n, channel)
    });
    for object_type in [2, 5] {
        let frames =
            fdk::encode(&source, &[(fdk::OBJECT_TYPE, object_type)], Some(fdk::film_metadata()));
        let (our_plain, their_plain) =
            (decode(&frames).0, fdk::decode(&frames, &[(fdk::TARGET, -1)]));
        for (compression, heavy) in [(Compression::Light, 0), (Compression::Heavy, 1)] {
            let settings =
                [(fdk::TARGET, 96), (fdk::CUT, 127), (fdk::BOOST, 127), (fdk::HEAVY, heavy)];
            let theirs = gains(&fdk::decode(&frames, &settings), &their_plain);
            let ours = gains(&play(&frames, asking(compression, 1.0, 1.0)), &our_plain);
            assert!(ours.len() == theirs.len() && theirs.iter().any(|&gain| gain < -5.0));
            let worst = ours.iter().zip(&theirs).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            println!("object type {object_type}, {compression:?}: {worst:.3} dB");
            assert!(worst < 0.5, "object type {object_type}, {compression:?}: {worst} dB");
        }
    }
}

/// Stereo `audio`, with what `metadata` gives for each frame's index at the start of that frame.
fn with_metadata(audio: &Audio, metadata: impl Fn(usize) -> Bits) -> Frames {
    adts(2, elements(audio).into_iter().enumerate().map(|(index, it)| metadata(index).then(it)))
}

#[test]
fn each_channel_takes_the_gain_that_does_not_exclude_it() {
    let audio = Audio::tones(&[400.0, 550.0], 1.0);
    let left = || dynamic_range(Some(0b010_0000), None, &[(255, -24)]);
    let right = || dynamic_range(Some(0b100_0000), None, &[(255, 12)]);
    for (metadata, steps) in [(left(), [-24.0, 0.0]), (left().then(right()), [-24.0, 12.0])] {
        let part = play(&with_metadata(&audio, |_| metadata.clone()), |_| ()).span(0.2..0.8);
        assert_db(part.tone_db(0, 400.0), steps[0] * STEP_DB, 0.1, "left");
        assert_db(part.tone_db(1, 550.0), steps[1] * STEP_DB, 0.1, "right");
    }
}

#[test]
fn bands_have_their_own_gains_and_come_and_go_without_a_click_or_a_shift() {
    let all = [300.0, 1500.0, 4500.0, 9000.0];
    let tones = Audio::tones(&all, 2.0);
    let audio = Audio::from_fn(2, tones.frames(), |n, _| (0..4).map(|c| tones.at(n, c)).sum());
    // The bands end at 750 Hz, 3 kHz and 6 kHz. Above them nothing changes.
    let bands = [(7, -48), (31, 12), (63, -24)];
    let frames = with_metadata(&audio, |index| {
        dynamic_range(None, None, if (24..72).contains(&index) { &bands } else { &[(255, 0)] })
    });
    let (plain, compressed) = (decode(&frames).0, play(&frames, |_| ()));
    for (hertz, steps) in all.into_iter().zip([-48.0, 12.0, -24.0, 0.0]) {
        let [before, after] = [&plain, &compressed].map(|it| it.span(0.7..1.3).tone_db(0, hertz));
        assert_db(after - before, steps * STEP_DB, 0.1, format!("{hertz} Hz"));
    }
    for part in [0.0..0.5, 1.6..2.0] {
        assert_eq!(compressed.span(part.clone()), plain.span(part));
    }

    let low = Audio::tones(&[300.0, 300.0], 2.0);
    let frames = with_metadata(&low, |index| {
        let moving = [(7, -12 * (index as i32 % 5)), (31 + index % 3, 12)];
        dynamic_range(None, None, if index % 16 < 11 { &moving } else { &[(255, 0)] })
    });
    let [plain, compressed] =
        [decode(&frames).0, play(&frames, |_| ())].map(|it| it.span(0.1..1.9));
    assert!(compressed.roughness() < 1.5 * plain.roughness());
}

#[test]
fn metadata_holds_between_random_access_points_and_gains_lapse_at_last() {
    let once = |index| {
        if index == 0 { dynamic_range(None, Some(72), &[(255, -24)]) } else { Bits::default() }
    };
    let audio = play(&with_metadata(&Audio::tones(&[400.0, 550.0], 4.0), once), |_| ());
    assert_db(audio.span(1.5..2.5).tone_db(0, 400.0), -6.0 - 24.0 * STEP_DB, 0.1, "held");
    assert_db(audio.span(3.3..3.9).tone_db(0, 400.0), -6.0, 0.1, "lapsed");
}

#[test]
fn a_compression_value_counts_only_in_ancillary_data_and_when_switched_on() {
    let audio = Audio::tones(&[400.0, 550.0], 1.0);
    for (bytes, expected) in [
        (&[0xBC, 0xC0, 0x04, 0x01, 0x95][..], -6.0206 - 5.0 * 0.4014),
        (&[0xBC, 0xC0, 0x04, 0x00, 0x00], 0.0),
        (&[0xAB, 0xC0, 0x04, 0x01, 0x00], 0.0),
        (&[0xBC, 0xC0, 0x04, 0x01], 0.0),
    ] {
        let heavy = play(
            &with_metadata(&audio, |_| data_stream(bytes)),
            asking(Compression::Heavy, 1.0, 1.0),
        );
        assert_db(heavy.span(0.2..0.8).tone_db(0, 400.0), expected, 0.1, format!("{bytes:02X?}"));
    }
}

#[track_caller]
fn assert_downmix(frames: &Frames, gains_into_left: &[(Speaker, f64)], name: &str) {
    let part = play(frames, |it| it.layout = Some(Layout::STEREO)).span(0.4..0.9);
    for &(speaker, expected) in gains_into_left {
        assert_db(part.tone_db(0, hertz(speaker)), expected, 0.3, format!("{name}: {speaker:?}"));
    }
}

#[test]
fn the_downmix_takes_ancillary_levels_or_else_the_pces_or_else_minus_3_decibels() {
    for (name, centre, surround) in [
        ("lc_cfg6_tones.loas", -3.0, -3.0),
        ("lc_cfg6_dmx_c6_s9.loas", -6.0, -9.0),
        ("lc_cfg6_dmx_c6_s9.adts", -6.0, -9.0),
        ("lc_cfg6_dmx_c0_sinf.loas", 0.0, SILENT),
        ("lc_cfg6_pcemix_s6.loas", -3.0, -6.0),
        ("lc_cfg6_pcemix_s6.adts", -3.0, -6.0),
        ("lc_pce_cfg6_tones.adts", -3.0, -9.0),
    ] {
        let gains = [(Left, 0.0), (Centre, centre), (LeftSurround, surround), (Lfe, SILENT)];
        assert_downmix(&es(name), &gains, name);
    }
}

fn five_one(change: impl FnOnce(&mut fdk::Metadata)) -> Frames {
    let mut metadata = fdk::Metadata { drc_profile: 0, comp_profile: 0, ..fdk::film_metadata() };
    (metadata.ETSI_DmxLvl_present, metadata.centerMixLevel) = (1, 2);
    change(&mut metadata);
    let tones = Audio::tones(&Vec::from_iter(Layout::SURROUND_5_1.speakers().map(hertz)), 1.0);
    fdk::encode(&tones, &[], Some(metadata))
}

#[test]
fn ancillary_levels_outrank_the_pces() {
    // A PCE can say -4.5 dB only as -6 dB (Table 2).
    let frames = five_one(|it| (it.PCE_mixdown_idx_present, it.surroundMixLevel) = (1, 3));
    assert_downmix(&frames, &[(LeftSurround, -4.5)], "both");
}

#[test]
fn lt_rt_puts_both_surrounds_on_both_sides() {
    let tones = Audio::tones(&Vec::from_iter(Layout::SURROUND_5_1.speakers().map(hertz)), 1.0);
    let ancillary = || data_stream(&[0xBC, 0xC2, 0x10, 0xAC]);
    let frames = adts(6, elements(&tones).into_iter().map(|it| ancillary().then(it)));
    assert_downmix(&frames, &[(Left, 0.0), (LeftSurround, -6.0), (RightSurround, -6.0)], "Lt/Rt");
}

#[test]
fn seven_one_is_downmixed_by_way_of_five_one() {
    let gains =
        [(Left, -4.0), (Centre, -7.0), (LeftSurround, -13.0), (LeftRear, -16.1), (Lfe, -2.5)];
    assert_downmix(&es("lc_cfg12_dmx_ext.loas"), &gains, "7.1");
}
