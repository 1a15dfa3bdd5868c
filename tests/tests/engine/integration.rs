//! What a set-top box does: the three ways in, the way out, live input and changes while playing.

use std::time::Duration;

use rxmix::{
    Codec, Config, ControlData, Decibels, Error, Feeder, Language, Layout, PcmBlock, Pts, Role,
    Service, ServiceChoice, Settings,
};
use rxmix_testkit::audio::{Audio, RATE, assert_db};
use rxmix_testkit::descriptors::{Scte, control, descriptor, iso_639};
use rxmix_testkit::engine::{Run, config, render};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::ts::{FIRST_PTS, MAIN, Pes, Track, mux};

use crate::support::*;

/// A programme whose fade and pan move, and whose narration drops out for a second.
fn moving() -> [Track; 2] {
    let voice = narration()
        .each(|index, pes| pes.private_data = Some(control(index as u8, (index % 20) as u8)));
    // From frame 120 to frame 160, which carries a configuration.
    [main_track(), voice.without(2.55..3.4)]
}

fn in_order(tracks: &[Track; 2]) -> Vec<(Role, &Pes)> {
    let roles = [Role::Main, Role::Associated].into_iter().zip(tracks);
    let mut packets =
        Vec::from_iter(roles.flat_map(|(role, it)| it.packets.iter().map(move |pes| (role, pes))));
    packets.sort_by(|a, b| a.1.sent.total_cmp(&b.1.sent));
    packets
}

fn control_of(pes: &Pes) -> Option<ControlData> {
    ControlData::from_private_data(&pes.private_data?)
}

#[test]
fn the_three_ways_in_give_the_same_mix() {
    let tracks = moving();
    let expected = render(&mux(tracks.clone()));
    let [mut by_pes, mut by_units, mut by_pcm] = [(); 3].map(|()| Run::new(Config::default()));
    let decoded = tracks.each_ref().map(|track| {
        render(&mux([Track { descriptors: iso_639("eng", 0), ..track.clone() }
            .each(|_, pes| pes.private_data = None)]))
    });
    for (role, pes) in in_order(&tracks) {
        let (pts, control) = (pes.pts.map(Pts::from_ticks), control_of(pes));
        by_pes.push(|feeder| feeder.push_pes(role, &pes.bytes(0xC0)));
        by_units.push(|feeder| feeder.push_access_units(role, &pes.payload, pts, control));

        let (audio, first) =
            (&decoded[role as usize], (pes.pts.unwrap() - FIRST_PTS) as usize * 8 / 15);
        let part = audio.frame_range(first..first + 4096);
        let mut block =
            PcmBlock::new(&part.samples, RATE, [Layout::STEREO, Layout::MONO][role as usize], pts);
        block.control = control;
        by_pcm.push(|feeder| feeder.push_pcm(role, &block));
    }
    assert_eq!(by_pes.finish().unwrap().audio, expected);
    assert_eq!(by_units.finish().unwrap().audio, expected);
    // The decoded narration already has the 5 ms fades at its gap, and gets them again.
    let by_pcm = by_pcm.finish().unwrap().audio;
    assert_eq!(by_pcm.frames(), expected.frames());
    for seconds in [0.0..2.55, 2.56..3.41, 3.42..8.0] {
        assert_eq!(by_pcm.span(seconds.clone()), expected.span(seconds));
    }
}

#[test]
fn bare_access_units_are_taken_with_their_configuration() {
    let frames = Frames::adts(&Audio::tones(&[LEFT_HZ, RIGHT_HZ], 1.0));
    let mut run = Run::new(config(|it| it.settings.choice.service = ServiceChoice::None));
    run.feeder.set_audio_specific_config(Role::Main, &[0x11, 0x90]).unwrap();
    for (frame, index) in frames.frames.iter().zip(0..) {
        run.push(|it| {
            it.push_access_units(Role::Main, &frame[7..], Some(Pts::from_ticks(index * 1920)), None)
        });
    }
    assert_eq!(run.finish().unwrap().audio, render(&mux([Track::new(MAIN, &frames, 1)])));
}

#[test]
fn a_seek_keeps_the_configuration_of_bare_access_units_and_a_flush_forgets_it() {
    let frames = Frames::adts(&Audio::tones(&[LEFT_HZ, RIGHT_HZ], 1.0));
    let mut run = Run::new(config(|it| it.settings.choice.service = ServiceChoice::None));
    run.feeder.set_audio_specific_config(Role::Main, &[0x11, 0x90]).unwrap();
    let mut play = |jump: fn(&mut Feeder)| {
        jump(&mut run.feeder);
        run.audio.samples.clear();
        for (frame, index) in frames.frames.iter().zip(0..) {
            let pts = Some(Pts::from_ticks(index * 1920));
            run.push(|it| it.push_access_units(Role::Main, &frame[7..], pts, None));
        }
        run.feeder.finish()?;
        run.catch_up();
        Ok(run.audio.clone())
    };
    let expected = Ok(render(&mux([Track::new(MAIN, &frames, 1)])));
    assert_eq!(play(|_| ()), expected);
    assert_eq!(play(|feeder| feeder.seek(None)), expected);
    assert!(matches!(play(Feeder::flush), Err(Error::NoAudio { .. })));
}

#[test]
fn pushed_audio_that_is_not_decoded_is_named() {
    let coded = ac4_frames();
    let mut run = Run::new(Config::default());
    run.push(|it| it.push_access_units(Role::Main, &coded, Some(Pts::default()), None));
    for error in [run.feeder.problem().unwrap(), run.feeder.finish().unwrap_err()] {
        assert!(matches!(error, Error::NotDecoded { codec: Codec::Ac4, .. }), "{error}");
        assert!(error.to_string().contains("the main service carries AC-4"), "{error}");
    }
}

#[test]
fn access_units_go_out_to_the_platforms_decoder_and_its_pcm_is_mixed() {
    let coded =
        ffmpeg::encode(&Audio::tones(&[LEFT_HZ, RIGHT_HZ], 4.0), "-c:a ac3 -b:a 192k -f ac3");
    let frames = Frames {
        stream_type: 0x81,
        frames: coded.chunks(768).map(<[u8]>::to_vec).collect(),
        seconds_each: 0.032,
    };
    let stream = mux([
        Track { stream_id: 0xBD, ..Track::new(MAIN, &frames, 3) }
            .described(descriptor(0x05, b"AC-3")),
        narration(),
    ]);
    let (decoded, mut count) = (ffmpeg::decode(&coded, "0:a:0"), 0);
    let mut run = Run::new(config(|it| it.external_decoding = true));
    let mut decode_all = |run: &mut Run| {
        while let Some(unit) = run.feeder.next_access_unit() {
            assert_eq!(
                (unit.role, unit.codec, &unit.bytes),
                (Role::Main, Codec::Ac3, &frames.frames[count])
            );
            assert_eq!(unit.pts.ticks(), FIRST_PTS + count as u64 * 2880);
            let pcm = decoded.frame_range(count * 1536..(count + 1) * 1536);
            run.push(|it| {
                it.push_pcm(
                    unit.role,
                    &PcmBlock::new(&pcm.samples, RATE, Layout::STEREO, Some(unit.pts)),
                )
            });
            count += 1;
        }
    };
    for chunk in stream.chunks(1316) {
        run.feed(chunk);
        decode_all(&mut run);
    }
    run.feeder.drain();
    decode_all(&mut run);
    let mix = run.finish().unwrap().audio;
    assert_eq!(mix.frames(), decoded.frames());
    assert_mix(&mix, 0.1..3.9, FADE_DB, CENTRED_DB);
}

#[test]
fn a_full_feeder_says_so_and_takes_more_once_the_mixer_has_run() {
    let (stream, mut run) = (mux([main_track(), narration()]), Run::new(Config::default()));
    let taken = run.feeder.feed(&stream);
    assert!(taken < stream.len() / 4);
    assert_eq!(run.feeder.feed(&stream[taken..]), 0);
    run.catch_up();
    assert!(run.feeder.feed(&stream[taken..]) > 0);
}

#[test]
fn wrong_arguments_are_refused_and_change_nothing() {
    let is_invalid = |error: Option<Error>| matches!(error, Some(Error::InvalidArgument(_)));
    assert!(is_invalid(rxmix::open(config(|it| it.rate = 0)).err()));
    assert!(is_invalid(rxmix::open(config(|it| it.layout = Some(Layout::DUAL_MONO))).err()));
    let mut run = Run::new(Config::default());
    for level in [48.1, f32::NAN, f32::INFINITY] {
        assert!(is_invalid(
            run.controls
                .update(|it| (it.description, it.narration_level) = (false, Decibels(level)))
                .err()
        ));
    }
    assert_eq!(run.controls.settings(), Settings::default());
    assert!(is_invalid(run.feeder.push_pes(Role::Main, b"not a packet").err()));
    assert!(is_invalid(
        run.feeder
            .push_pcm(Role::Main, &PcmBlock::new(&[0.0; 3], RATE, Layout::STEREO, None))
            .err()
    ));
    let wild = [f32::NAN, f32::INFINITY, 1e30, 0.0].repeat(500);
    run.push(|feeder| {
        feeder.push_pcm(Role::Main, &PcmBlock::new(&wild, RATE, Layout::STEREO, None))
    });
    assert!(run.finish().unwrap().audio.peak() <= 1.0);
}

/// English and French mains, an English description and an English commentary.
fn many_services() -> Vec<u8> {
    let tone = |pid, hertz: &[f64]| Track::new(pid, &Frames::adts(&Audio::tones(hertz, 8.0)), 3);
    let french = Scte { mainid: Some(1), language: Some("fre"), ..Scte::main() };
    let commentary = Scte { service_type: 5, ..Scte::description() };
    mux([
        main_track(),
        narration().delayed(-1.0),
        tone(0x103, &[300.0, 350.0]).described(french.bytes()).shifted(700),
        tone(0x104, &[1500.0])
            .described(commentary.bytes())
            .controlled(control(20, 0))
            .delayed(-1.0),
    ])
}

/// Changes the settings about three seconds in, and gives the mix and the time of the change.
fn change_midway(stream: &[u8], change: impl FnOnce(&mut Settings)) -> (Audio, f64) {
    let (mut run, (before, after)) =
        (Run::new(Config::default()), stream.split_at(stream.len() * 2 / 5));
    before.chunks(1316).for_each(|chunk| run.feed(chunk));
    let (time, mut expected) = (run.audio.seconds(), Settings::default());
    change(&mut expected);
    run.controls.update(|settings| *settings = expected).unwrap();
    assert_eq!(run.controls.settings(), expected);
    run.feed(after);
    let mix = run.finish().unwrap().audio;
    assert!((mix.seconds() - 8.02).abs() < 0.02, "{} s", mix.seconds());
    assert!(mix.span(0.1..7.9).roughness() < SMOOTH, "a click");
    (mix, time)
}

#[test]
fn the_listeners_levels_are_heard_at_once_without_a_click() {
    let stream = many_services();
    let (mix, time) = change_midway(&stream, |it| it.narration_level = Decibels(-20.0));
    assert_mix(&mix, time - 0.1..time, FADE_DB, CENTRED_DB);
    assert_mix(&mix, time + 0.015..time + 0.1, FADE_DB, CENTRED_DB - 20.0);
    let (mix, time) = change_midway(&stream, |it| it.balance = 1.0);
    assert_mix(&mix, time + 0.015..time + 0.1, SILENT, CENTRED_DB);
    let (mix, time) = change_midway(&stream, |it| it.description = false);
    assert_mix(&mix, time + 0.485..time + 0.525, FADE_DB / 2.0, SILENT);
    assert_mix(&mix, time + 1.01..7.9, 0.0, SILENT);
}

#[test]
fn service_and_language_change_without_a_click_or_a_gap() {
    let stream = many_services();
    let (mix, time) =
        change_midway(&stream, |it| it.choice.service = ServiceChoice::Only(Service::Commentary));
    let after = time + 0.6..time + 0.9;
    assert_mix(&mix, after.clone(), -6.0, SILENT);
    assert_db(mix.span(after).tone_db(0, 1500.0), CENTRED_DB, 0.1, "commentary");

    let (mix, time) = change_midway(&stream, |it| it.choice.language = Language::new("fra"));
    assert_mix(&mix, time + 0.6..time + 0.9, SILENT, SILENT);
    assert_db(mix.span(time + 1.6..7.9).tone_db(0, 300.0), 0.0, 0.1, "French");
}

/// Feeds `tracks` as they would arrive, while a device takes 10 ms at a time from 0.15 s on.
fn play_live(tracks: [Track; 2]) -> Run {
    let mut run = Run::new(Config::live(Layout::STEREO, Duration::from_millis(300)));
    let mut packets = in_order(&tracks).into_iter().peekable();
    run.block_samples = 2 * BLOCK;
    for tick in 0..780 {
        while let Some((role, pes)) =
            packets.next_if(|(_, pes)| pes.sent <= f64::from(tick) / 100.0)
        {
            assert_eq!(run.feeder.push_pes(role, &pes.bytes(0xC0)), Ok(rxmix::Push::Taken));
        }
        if tick >= 15 {
            run.feeder.top_up(Duration::from_millis(30));
            assert_eq!(run.mix().frames, BLOCK, "at tick {tick}");
        }
    }
    run
}

#[test]
fn live_input_waits_only_as_long_as_its_latency_allows() {
    assert_mix(
        &play_live([main_track(), narration().delayed(0.08)]).audio,
        0.1..7.5,
        FADE_DB,
        CENTRED_DB,
    );
    let too_late = play_live([main_track(), narration().delayed(1.0)]);
    assert_mix(&too_late.audio, 0.1..7.5, 0.0, SILENT);
    assert!(too_late.controls.faults().late_frames > 100);
}

#[test]
fn a_real_time_mixer_fades_over_an_underrun_and_a_flush() {
    let stream = mux([main_track()]);
    let mut run = Run::new(Config::live(Layout::STEREO, Duration::ZERO));
    for (index, part) in stream.chunks(stream.len() / 6).take(5).enumerate() {
        run.feed(part);
        if index == 2 {
            run.feeder.flush();
        }
        run.catch_up();
        run.audio.samples.extend([0.0; 200]);
    }
    assert_eq!(run.controls.status().underruns, 4);
    assert!(run.audio.span(0.1..run.audio.seconds()).roughness() < SMOOTH / 4.0);
}

#[test]
fn sixteen_bit_output_is_the_mix_with_dither() {
    let stream = mux([main_track().only(0.0..1.0), narration()]);
    let mut run = Run::new(config(|it| it.buffer = Duration::from_secs(10)));
    run.feed(&stream);
    run.feeder.finish().unwrap();
    let mut shorts = vec![0; 200_000];
    let mixed = run.mixer.mix_i16(&mut shorts);
    let floats = render(&stream).samples;
    assert_eq!(mixed.frames * 2, floats.len());
    assert!(
        shorts
            .iter()
            .zip(floats)
            .all(|(&short, float)| (f32::from(short) - float * 32_768.0).abs() <= 1.5)
    );
}
