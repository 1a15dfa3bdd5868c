//! Streams from an independent multiplexer, against the values that it was given.

use rxmix::Faults;
use rxmix_testkit::audio::{Audio, assert_db, decibels};
use rxmix_testkit::descriptors::{Scte, control};
use rxmix_testkit::engine::{render, render_with};
use rxmix_testkit::ffmpeg;
use rxmix_testkit::files::{fixture, shared};
use rxmix_testkit::ts::{MAIN, NARRATION, Track, mux};

use crate::aac_streams::es;
use crate::support::*;

const STEP: f64 = 1.024;
const OFF: f64 = SILENT;
const HALF: f64 = CENTRED_DB;

fn middle_of(mix: &Audio, step: usize) -> Audio {
    mix.span(step as f64 * STEP + 0.2..(step + 1) as f64 * STEP - 0.2)
}

fn assert_steps<const N: usize>(name: &str, hertz: [f64; N], steps: [([f64; N], [f64; N]); 6]) {
    let run = render_with(&fixture(name), |_| ());
    assert_eq!(run.controls.faults(), Faults::default());
    for (step, (programme, voice)) in steps.into_iter().enumerate() {
        let part = middle_of(&run.audio, step);
        for channel in 0..N {
            let what = format!("step {step}, channel {channel}");
            assert_db(part.tone_db(channel, hertz[channel]), programme[channel], 0.1, &what);
            assert_db(part.tone_db(channel, VOICE_HZ), voice[channel], 0.1, what + ", narration");
        }
    }
}

#[test]
fn stereo_fade_and_pan() {
    let steps = [
        ([0.0; 2], [HALF, HALF]),
        ([-15.0; 2], [HALF, HALF]),
        ([-15.0; 2], [OFF, 0.0]),
        ([-15.0; 2], [0.0, OFF]),
        ([OFF; 2], [OFF, 0.0]),
        ([0.0; 2], [0.0, OFF]),
    ];
    assert_steps("mix/stereo_fade_pan.ts", [500.0, 800.0], steps);
}

#[test]
fn surround_gains_and_pan() {
    let steps = [
        ([0.0; 6], [OFF, OFF, 0.0, OFF, OFF, OFF]),
        ([-3.0, -3.0, 3.0, 0.0, -12.0, -12.0], [OFF, 0.0, OFF, OFF, OFF, OFF]),
        ([-3.0, -3.0, OFF, -3.0, -3.0, -3.0], [OFF, OFF, OFF, OFF, OFF, 0.0]),
        ([0.0; 6], [OFF, OFF, OFF, OFF, 0.0, OFF]),
        ([0.0; 6], [0.0, OFF, OFF, OFF, OFF, OFF]),
        ([0.0; 6], [OFF, OFF, OFF, OFF, HALF, HALF]),
    ];
    assert_steps("mix/surround_gains_pan.ts", [500.0, 800.0, 1000.0, 50.0, 1300.0, 1600.0], steps);
}

#[test]
fn loss_and_return() {
    let mix = render(&fixture("mix/loss_and_return.ts"));
    for (time, level) in
        [(2.0, -18.0), (2.548, -9.0), (3.08, 0.0), (4.06, 0.0), (4.596, -9.0), (5.13, -18.0)]
    {
        let part = mix.span(time - 0.02..time + 0.02);
        assert_db(part.tone_db(0, 500.0), level, 0.1, format!("at {time} s"));
    }
    assert_db(mix.span(2.058..4.096).tone_db(0, VOICE_HZ), OFF, 0.0, "narration while lost");
}

/// The gain in dB that best takes `reference` to `mix`, where `mix` has other sound besides.
fn gain_of(reference: &[f32], mix: &[f32]) -> f64 {
    let dot =
        |other: &[f32]| reference.iter().zip(other).map(|(&a, &b)| f64::from(a * b)).sum::<f64>();
    decibels(dot(mix) / dot(reference))
}

#[test]
fn a_broadcast_fades_under_its_narration() {
    let Some(stream) = shared("streams/mix/broadcast_with_narration.ts") else { return };
    let faded =
        render_with(&stream, |it| it.settings.narration_level = rxmix::Decibels::MUTE).audio;
    let alone = render_with(&stream, |it| it.settings.description = false).audio;
    let mix = render(&stream);
    for (time, fade) in
        [(1.0, 0.0), (4.0, -15.0), (9.5, 0.0), (13.0, -15.0), (18.5, 0.0), (22.0, -15.0)]
    {
        let [alone, faded, mix] = [&alone, &faded, &mix].map(|it| it.span(time..time + 0.5));
        assert_db(gain_of(&alone.samples, &faded.samples), fade, 0.1, format!("at {time} s"));
        assert_eq!(mix.snr_db(&faded) < 10.0, fade != 0.0, "narration at {time} s");
    }
}

/// FFmpeg leaves in the 962 samples of SBR's delay. It also decodes the Czech capture's first
/// frame, which has no configuration, with one from further on.
#[test]
fn real_captures_match_ffmpeg() {
    for (name, delay) in [("cz_latm.ts", 2048 + 962), ("uk_mp2_main.ts", 0)] {
        let Some(stream) = shared(&format!("captures/{name}")) else { return };
        let (ours, theirs) = (render(&stream), ffmpeg::decode(&stream, "0:a:0"));
        // FFmpeg also plays what it can of a last frame that was cut short.
        assert!((0..=2048).contains(&(theirs.frames() - delay - ours.frames())), "{name}");
        let snr = ours.snr_db(&theirs.frame_range(delay..delay + ours.frames()));
        println!("{name}: {snr:.1} dB");
        assert!(snr > 60.0, "{name}: {snr} dB");
    }
}

#[test]
fn opencaster_narration_fades_the_main_by_12_decibels() {
    let Some(stream) = shared("captures/opencaster_dtgad_mp2.ts") else { return };
    let part = |audio: Audio| audio.span(1.2..4.2);
    let (mix, main) = (part(render(&stream)), part(ffmpeg::decode(&stream, "0:i:0x66")));
    let faded =
        part(render_with(&stream, |it| it.settings.narration_level = rxmix::Decibels::MUTE).audio);
    assert_db(gain_of(&main.samples, &faded.samples), -12.0, 0.01, "main");
    let voice = part(ffmpeg::decode(&stream, "0:i:0x68")).amplitude(0, 1000.0);
    assert_db(decibels(mix.amplitude(0, 1000.0) / voice), CENTRED_DB, 0.1, "narration");
}

#[test]
fn a_broadcast_mix_is_not_mixed_twice() {
    let Some(stream) = shared("captures/au_mp2_main_latm_ad_broadcastmix.ts") else { return };
    let (mix, main) = (render(&stream), ffmpeg::decode(&stream, "0:i:0x90b"));
    // FFmpeg drops the capture's first frame of 24 ms.
    assert!(mix.span(0.124..1.124).snr_db(&main.span(0.1..1.1)) > 60.0);

    let wanted = rxmix::ServiceChoice::Only(rxmix::Service::VisuallyImpaired);
    let selection =
        render_with(&stream, |it| it.settings.choice.service = wanted).controls.selection();
    assert_eq!(selection.map(|it| (it.main.get(), it.associated)), Some((0x96F, None)));
}

#[test]
fn narration_is_normalised_and_compressed_as_the_main_is() {
    let level = |main: &str, voice: Option<&str>, time: f64| {
        let voice = voice.map_or(bare_narration(), |name| Track::new(NARRATION, &es(name), 4));
        let voice = voice.described(Scte::description().bytes()).controlled(control(255, 0xEB));
        let main = Track::new(MAIN, &es(main), 4).described(Scte::main().bytes());
        let part = render(&mux([main, voice])).span(time..time + 0.2);
        decibels(part.amplitude(0, 997.0).max(part.amplitude(0, VOICE_HZ)))
    };
    // A mono tone at -24 LKFS peaks at -21 dBFS.
    assert_db(
        level("lc_stereo_prl18.loas", Some("lc_mono_prl31.loas"), 0.4),
        -21.0,
        0.1,
        "its own level",
    );
    assert_db(level("lc_stereo_prl18.loas", None, 0.4), -26.0, 0.1, "its main's gain");
    // FDK's decoder takes the loudest step from -6 to -12.3 dBFS.
    let compressed = level("lc_stereo_drc_light.loas", Some("lc_stereo_drc_light.adts"), 8.3);
    assert_db(compressed, -12.3, 0.3, "its own compression");
}

#[test]
fn no_frame_of_the_demos_speech_is_refused_wherever_it_is_joined() {
    let demo = include_bytes!("../../../cli/assets/demo.ts");
    for start in (0..demo.len() / 2).step_by(188 * 97) {
        let part = &demo[start..start + demo.len() / 6];
        let run = rxmix_testkit::engine::render_with(part, |_| ());
        assert_eq!(run.controls.faults().concealed_frames, 0, "from byte {start}");
    }
}
