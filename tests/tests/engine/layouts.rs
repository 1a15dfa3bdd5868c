//! Every channel layout and profile of AAC, each tone on its own speaker.

use rxmix::Speaker::{self, *};
use rxmix::{Codec, DualMono, Layout};
use rxmix_testkit::audio::{Audio, assert_db};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::files::shared_path;

use crate::aac_streams::{Bits, adts, decode, elements, es, named, play_with};
use crate::fdk;

const SILENT: f64 = f64::NEG_INFINITY;

pub fn hertz(speaker: Speaker) -> f64 {
    match speaker {
        Left => 400.0,
        Right => 550.0,
        Centre => 700.0,
        Lfe => 60.0,
        LeftSurround => 1100.0,
        RightSurround => 1300.0,
        CentreSurround => 2300.0,
        LeftCentre | LeftRear | LeftTop => 1700.0,
        _ => 1900.0,
    }
}

/// ISO/IEC 14496-3 Table 1.19.
fn speakers(configuration: usize) -> Layout {
    let five_one = [Left, Right, Centre, LeftSurround, RightSurround, Lfe];
    let speakers = match configuration {
        1 => vec![Centre],
        4 => vec![Left, Right, Centre, CentreSurround],
        2..=6 => five_one[..configuration].to_vec(),
        7 => [&five_one[..], &[LeftCentre, RightCentre]].concat(),
        11 => [&five_one[..], &[CentreSurround]].concat(),
        12 => [&five_one[..], &[LeftRear, RightRear]].concat(),
        _ => [&five_one[..], &[LeftTop, RightTop]].concat(),
    };
    Layout::from_speakers(&speakers).unwrap()
}

#[track_caller]
fn assert_tones(frames: &Frames, layout: Layout, name: &str) {
    let (audio, format) = decode(frames);
    assert_eq!((format.layout, audio.channels), (layout, layout.channels()), "{name}");
    let part = audio.span(0.4..0.9);
    for (channel, speaker) in layout.speakers().enumerate() {
        for source in layout.speakers() {
            let (level, what) = (
                part.tone_db(channel, hertz(source)),
                format!("{name}: {source:?} in {speaker:?}"),
            );
            if source == speaker {
                assert_db(level, 0.0, 0.3, what);
            } else {
                // Joint stereo at these bit rates leaves a trace in the other channel.
                assert!(level < -30.0, "{what}: {level} dB");
            }
        }
    }
}

fn tones(layout: Layout) -> Audio {
    Audio::tones(&Vec::from_iter(layout.speakers().map(hertz)), 1.0)
}

#[test]
fn every_channel_configuration_has_each_tone_on_its_speaker() {
    for (profile, framing, configurations) in [
        ("lc", "loas", &[3, 4, 5, 6, 7, 11, 12, 14][..]),
        ("lc", "adts", &[3, 4, 5, 6, 7]),
        ("he1", "loas", &[1, 2, 6, 12]),
        ("he1", "adts", &[1, 2, 6]),
        ("lc_pce", "adts", &[6, 11, 12]),
    ] {
        for &configuration in configurations {
            let name = format!("{profile}_cfg{configuration}_tones.{framing}");
            assert_tones(&es(&name), speakers(configuration), &name);
        }
    }
}

#[test]
fn a_stream_joined_between_program_config_elements_is_heard_whole() {
    let mut frames = es("lc_pce_cfg12_tones.adts");
    let whole = decode(&frames).0;
    frames.frames.drain(..3);
    let joined = decode(&frames).0;
    assert_eq!((joined.channels, joined.frames()), (8, whole.frames() - 3 * 1024));
    let after_overlap = joined.frame_range(1024..joined.frames());
    assert!(after_overlap.snr_db(&whole.frame_range(4096..whole.frames())) > 60.0);
}

#[test]
fn a_stream_that_never_sends_its_program_config_element_is_heard_whole() {
    for (channels, configuration) in [(1, 1), (2, 2), (6, 6)] {
        let blocks = elements(&Audio::tones(&vec![70.0; channels], 3.0));
        assert_eq!(decode(&adts(0, blocks.clone())), decode(&adts(configuration, blocks)));
    }
}

#[test]
fn ffmpegs_program_config_elements_are_understood() {
    let quad = Layout::from_speakers(&[Left, Right, LeftSurround, RightSurround]).unwrap();
    for (name, layout) in [("quad", quad), ("5.1(side)", Layout::SURROUND_5_1)] {
        let options =
            format!("-af channelmap=channel_layout={name} -c:a aac -b:a 384k -aac_is 0 -f adts");
        assert_tones(&Frames::aac(&ffmpeg::encode(&tones(layout), &options), 1024), layout, name);
    }
}

#[test]
fn dual_mono_is_two_programmes() {
    let [main, sub] = [700.0, 1100.0].map(|hertz| elements(&Audio::tones(&[hertz], 1.0)));
    let frames = adts(0, main.into_iter().zip(sub).map(|(main, sub)| main.then(sub)));
    assert_eq!(decode(&frames).1.layout, Layout::DUAL_MONO);
    for (choice, sides) in [
        (DualMono::Main, [700.0, 700.0]),
        (DualMono::Sub, [1100.0, 1100.0]),
        (DualMono::Both, [700.0, 1100.0]),
    ] {
        let audio = play_with(&frames, |it| it.settings.dual_mono = choice).audio.span(0.2..0.8);
        for (side, hertz) in sides.into_iter().enumerate() {
            assert!(audio.tone_db(side, hertz) > -3.2, "{choice:?}");
            assert_db(audio.tone_db(side, 1800.0 - hertz), SILENT, 0.0, format!("{choice:?}"));
        }
    }
}

#[test]
fn blocks_overrule_a_header_that_keeps_contradicting_them() {
    let frames = adts(1, elements(&tones(Layout::STEREO)));
    let audio = play_with(&frames, |_| ()).audio.span(0.2..0.8);
    assert_db(audio.tone_db(1, hertz(Right)), 0.0, 0.1, "right");
}

#[test]
fn a_coupling_channel_is_stepped_over() {
    // One target, no gains of its own, and a channel with no bands.
    let coupling = Bits::of(&[(3, 2), (4, 0), (4, 0), (5, 0), (4, 0), (8, 100), (11, 0), (3, 0)]);
    let blocks = elements(&tones(Layout::MONO)).into_iter().map(|it| coupling.clone().then(it));
    assert_tones(&adts(1, blocks), Layout::MONO, "with a coupling channel");
}

#[test]
fn each_profile_decodes_as_ffmpeg_does_however_it_is_signalled() {
    for (name, codec, layout) in [
        ("lc_mono_speech.adts", Codec::AacLc, Layout::MONO),
        ("lc_mono_speech.loas", Codec::AacLc, Layout::MONO),
        ("lc_stereo_music.adts", Codec::AacLc, Layout::STEREO),
        ("lc_stereo_music.loas", Codec::AacLc, Layout::STEREO),
        ("lc_stereo_overshoot.adts", Codec::AacLc, Layout::STEREO),
        ("he1_mono_speech.adts", Codec::HeAac, Layout::MONO),
        ("he1_mono_speech.loas", Codec::HeAac, Layout::MONO),
        ("he1_stereo_music.adts", Codec::HeAac, Layout::STEREO),
        ("he1_stereo_music.loas", Codec::HeAac, Layout::STEREO),
        ("he1_stereo_music_amv1.loas", Codec::HeAac, Layout::STEREO),
        ("he1_stereo_music_implicit.loas", Codec::HeAac, Layout::STEREO),
        ("he2_stereo_music.adts", Codec::HeAacV2, Layout::STEREO),
        ("he2_stereo_music.loas", Codec::HeAacV2, Layout::STEREO),
    ] {
        let frames = es(name);
        let (audio, format) = decode(&frames);
        assert_eq!((format.codec, format.layout), (Some(codec), layout), "{name}");
        // FFmpeg leaves the delay of SBR in, and doubles a mono channel that has it.
        let theirs = ffmpeg::decode(&frames.frames.concat(), "0:a:0");
        let delay = if codec == Codec::AacLc { 0 } else { 962 };
        let theirs =
            Audio::from_fn(audio.channels, theirs.frames() - delay, |n, c| theirs.at(n + delay, c));
        let snr = audio.snr_db(&theirs);
        assert!(snr > 80.0, "{name}: {snr} dB");
    }
}

#[test]
fn parametric_stereo_is_found_at_every_bit_rate_and_only_where_it_is() {
    for kbit in [16, 24, 32, 48] {
        for (object_type, layout) in [(5, Layout::MONO), (29, Layout::STEREO)] {
            let changes = [
                (fdk::OBJECT_TYPE, object_type),
                (fdk::FRAMING, fdk::ADTS),
                (fdk::BIT_RATE, 1000 * kbit),
            ];
            let format = decode(&fdk::encode(&tones(layout), &changes, None)).1;
            assert_eq!(format.layout, layout, "{kbit} kbit/s");
        }
    }
}

#[test]
fn a_stream_joined_between_sbr_headers_is_stereo_from_its_start() {
    let mut frames = es("he2_stereo_music.adts");
    let whole = decode(&frames).0;
    frames.frames.drain(..3);
    let joined = decode(&frames).0;
    assert_eq!((joined.channels, joined.frames()), (2, whole.frames() - 3 * 2048));
    let last = |audio: &Audio| audio.frame_range(audio.frames() - 8192..audio.frames());
    assert!(last(&joined).snr_db(&last(&whole)) > 20.0);
}

#[test]
fn every_shared_stream_decodes_to_its_last_frame() {
    let Some(folder) = shared_path("streams/es") else { return };
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        let delay = match &name[..2] {
            "lc" => 0,
            "he" => 962,
            "xh" if cfg!(feature = "xhe-aac") => 0,
            _ => continue,
        };
        let frames = named(&name, &std::fs::read(entry.path()).unwrap());
        let length = (frames.frames.len() as f64 * frames.seconds_each * 48_000.0).round() as usize;
        assert_eq!(decode(&frames).0.frames(), length - delay, "{name}");
    }
}
