//! Next-generation audio's signalling (SCTE 243-1 section 7).

use rxmix::{Choice, Codec, Error, Event, Language, Role, Service, ServiceChoice, TaiTime};
use rxmix_testkit::descriptors::descriptor;
use rxmix_testkit::engine::{Run, config, render_with};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ts::{Muxer, Program, Track, mux};

use crate::selection::survey;
use crate::support::*;

/// The example of Figure 1, with the description on an auxiliary stream whose component_tag is 7.
fn preselections() -> Vec<u8> {
    let entries: [&[u8]; 6] = [
        &[0x19, 5 << 3],
        b"\x01\x08eng",             // 0: English, for stereo
        b"\x0A\x8Eeng\x09\x20\x07", // 1: English description, label 9, one auxiliary stream
        b"\x10\x29spa\x02\xAA\xBB", // 2: Spanish with dialogue enhancement, and an extension
        b"\x18\x8Aspa\x20\x07",     // 3: Spanish description
        b"\x20\x08eng",             // 4: English, which may carry emergency information
    ];
    let labels =
        [b"\x08\x09spaDescrito".to_vec(), b"\x08\x09eng\x15Described \xE2\x99\xAA".to_vec()];
    [entries.concat()].iter().chain(&labels).flat_map(|body| descriptor(0x7F, body)).collect()
}

/// For preselection 4, from 1,700,000,000.500 s to 1,700,000,060.999 s.
fn emergency() -> Vec<u8> {
    descriptor(0xED, b"\x0F\x27\xFF\x65\x53\xF1\x00\xFD\xF4\x65\x53\xF1\x3C\xFF\xE7")
}

fn mpeg_h(more: &[u8]) -> Vec<Track> {
    let track = |pid, stream_type| Track { pid, stream_type, ..Track::default() };
    vec![
        track(0x40, 0x2D).described(preselections()).described(more),
        track(0x41, 0x2E).described(descriptor(0x52, &[7])),
    ]
}

/// Tables alone, repeated often enough to be a transport stream.
fn tables(muxer: &mut Muxer, tracks: Vec<Track>) -> Vec<u8> {
    let programs = [Program::new(1, tracks)];
    (0..4).flat_map(|_| muxer.write(&programs)).collect()
}

#[test]
fn preselections_are_listed_with_their_labels_and_pids() {
    let survey = survey(&tables(&mut Muxer::default(), mpeg_h(&emergency())), |_| ());
    let program = &survey.programs[0];
    let row = |it: &rxmix::Preselection| {
        let pids = Vec::from_iter(it.pids.iter().map(|pid| pid.get()));
        (
            it.id,
            it.language.unwrap().to_string(),
            it.audio_description,
            it.dialogue_enhancement,
            it.emergency,
            pids,
        )
    };
    let expected = [
        (0, "eng".into(), false, false, false, vec![0x40]),
        (1, "eng".into(), true, false, false, vec![0x40, 0x41]),
        (2, "spa".into(), false, true, false, vec![0x40]),
        (3, "spa".into(), true, false, false, vec![0x40, 0x41]),
        (4, "eng".into(), false, false, true, vec![0x40]),
    ];
    assert_eq!(Vec::from_iter(program.preselections.iter().map(row)), expected);
    assert_eq!(program.preselections[1].label.as_deref(), Some("Described \u{266a}"));
    assert_eq!((program.preselections[0].rendering, program.preselections[1].rendering), (1, 2));
    assert_eq!(program.streams[1].service, Service::Auxiliary);
    let emergency = program.emergency.as_ref().unwrap();
    assert_eq!(
        (emergency.start, emergency.end),
        (Some(TaiTime(1_700_000_000_500)), Some(TaiTime(1_700_000_060_999)))
    );
    assert!(matches!(survey.problem, Some(Error::NotDecoded { codec: Codec::MpegH, .. })));
}

#[test]
fn a_preselection_is_chosen_by_language_description_enhancement_and_emergency() {
    let program =
        survey(&tables(&mut Muxer::default(), mpeg_h(&emergency())), |_| ()).programs.remove(0);
    let chosen = |change: fn(&mut Choice)| {
        let mut choice = Choice::default();
        change(&mut choice);
        program.preselection_for(&choice).map(|it| it.id)
    };
    assert_eq!(chosen(|_| ()), Some(1));
    assert_eq!(chosen(|it| it.service = ServiceChoice::None), Some(0));
    assert_eq!(chosen(|it| it.language = Language::new("spa")), Some(3));
    assert_eq!(
        chosen(|it| (it.language, it.dialogue_enhancement) = (Language::new("spa"), true)),
        Some(2)
    );
    assert_eq!(chosen(|it| (it.language, it.emergency) = (Language::new("spa"), true)), Some(4));
    assert_eq!(chosen(|it| it.preselection = Some(2)), Some(2));
}

#[test]
fn emergency_information_is_reported_as_it_comes_and_goes() {
    let (mut muxer, mut run) = (Muxer::default(), Run::new(rxmix::Config::default()));
    let mut news = |more: &[u8]| {
        run.feed(&tables(&mut muxer, mpeg_h(more)));
        Vec::from_iter(run.events().into_iter().filter(|event| *event != Event::ServicesChanged))
    };
    assert_eq!(news(&[]), []);
    assert!(
        matches!(&news(&emergency())[..], [Event::EmergencyStarted(it)] if it.audible && it.preselections == [4])
    );
    assert_eq!(news(&emergency()), []);
    assert_eq!(news(&[]), [Event::EmergencyEnded]);
}

#[test]
fn the_private_tag_means_nothing_on_other_audio() {
    assert_eq!(
        survey(&mux([main_track().described(emergency())]), |_| ()).programs[0].emergency,
        None
    );
}

#[test]
fn a_preselection_of_streams_that_decode_is_played() {
    let voice = Track { descriptors: descriptor(0x52, &[7]), ..narration() };
    let stream = mux([main_track().described(preselections()), voice]);
    let described = render_with(&stream, |_| ());
    assert_eq!(described.controls.selection().unwrap().preselection, Some(1));
    assert_mix(&described.audio, 0.1..7.9, FADE_DB, CENTRED_DB);
    assert_mix(
        &render_with(&stream, |it| it.settings.choice.preselection = Some(0)).audio,
        0.1..7.9,
        0.0,
        SILENT,
    );
}

#[test]
fn emergency_information_holds_only_between_its_times_once_the_time_is_given() {
    let stream = mux([main_track().described(preselections()).described(emergency())]);
    let mut run = Run::new(config(|it| it.settings.choice.emergency = true));
    let (start, end) = (1_700_000_000_500, 1_700_000_060_999);
    let mut parts = stream.chunks(stream.len() / 4);
    let mut at = |millis| {
        run.controls.set_time(TaiTime(millis));
        run.feed(parts.next().unwrap());
        let news = run.events().into_iter().filter_map(|event| match event {
            Event::EmergencyStarted(_) => Some(true),
            Event::EmergencyEnded => Some(false),
            _ => None,
        });
        (Vec::from_iter(news), run.controls.selection().unwrap().preselection)
    };
    assert_eq!(at(start - 1), (vec![], Some(1)));
    assert_eq!(at(start), (vec![true], Some(4)));
    assert_eq!(at(end - 1), (vec![], Some(4)));
    assert_eq!(at(end), (vec![false], Some(1)));
}

#[test]
fn emergency_information_outlasts_other_events_that_nobody_reads() {
    let (mut muxer, mut run) = (Muxer::default(), Run::new(rxmix::Config::default()));
    for round in 0..300 {
        let mut tracks = mpeg_h(&emergency());
        tracks.push(Track { pid: 0x50 + round % 2, stream_type: 0x02, ..Track::default() });
        run.feed(&tables(&mut muxer, tracks));
    }
    let events = run.events();
    assert!(events.len() == 256 && matches!(events[0], Event::EmergencyStarted(_)));
}

#[test]
fn every_auxiliary_stream_of_a_preselection_is_handed_on() {
    let frames = ac4_frames().chunks(64).map(<[u8]>::to_vec).collect();
    let frames = Frames { stream_type: 0x80, frames, seconds_each: 0.04 };
    let track = |pid| {
        Track { stream_id: 0xBD, ..Track::new(pid, &frames, 1) }
            .described(descriptor(0x05, b"AC-4"))
    };
    let tagged = |pid, tag| track(pid).described(descriptor(0x52, &[tag]));
    // One preselection, with the component_tags 7, 8 and 9.
    let main = track(0x40).described(descriptor(0x7F, b"\x19\x08\x00\x82\x60\x07\x08\x09"));
    let mut run = Run::new(config(|it| it.external_decoding = true));
    run.feed(&mux([main, tagged(0x41, 7), tagged(0x42, 8), tagged(0x43, 9), tagged(0x44, 10)]));
    run.feeder.drain();
    let mut counts = std::collections::BTreeMap::new();
    while let Some(unit) = run.feeder.next_access_unit() {
        let key = (unit.role == Role::Associated, unit.further_pid.map(|pid| pid.get()));
        *counts.entry(key).or_insert(0) += 1;
    }
    let expected = [(false, None), (true, None), (true, Some(0x42)), (true, Some(0x43))];
    assert_eq!(Vec::from_iter(counts), expected.map(|key| (key, 25)));
}
