//! Each rule of the checker, with a stream that breaks it and one that does not.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use rxmix::conformance::{Checker, Finding};
use rxmix_testkit::audio::Audio;
use rxmix_testkit::descriptors::{Scte, control, descriptor, iso_639, supplementary};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ts::{MAIN, Muxer, NARRATION, Pes, Program, Track, edit, mux};

use crate::aac_streams::{Bits, adts, block, data_stream, dynamic_range, elements, es};
use crate::fdk::{self, BIT_RATE, CRC, FRAMING, OBJECT_TYPE, SBR_RATIO, SIGNALLING};

fn findings(stream: &[u8]) -> Vec<Finding> {
    let mut checker = Checker::new();
    stream.chunks(1000).for_each(|chunk| checker.feed(chunk));
    checker.finish().unwrap().findings
}

fn rules(stream: &[u8]) -> BTreeSet<&'static str> {
    findings(stream).into_iter().map(|finding| finding.rule).collect()
}

fn tones(channels: usize) -> Audio {
    Audio::tones(&[400.0, 550.0, 700.0, 60.0, 1100.0, 1300.0][..channels], 2.5)
}

static ELEMENTS: LazyLock<[Vec<Bits>; 3]> =
    LazyLock::new(|| [1, 2, 6].map(|it| elements(&tones(it))));

/// How a LOAS stream is made. The default conforms.
#[derive(Clone)]
struct Loas {
    channels: usize,
    /// From audioMuxVersion to numLayer, the AudioSpecificConfig, and latmBufferFullness.
    multiplex: Bits,
    audio: [(usize, usize); 4],
    fullness: usize,
    /// Frames from one random access point to the next, and what each carries.
    interval: usize,
    /// Frames from one configuration to the next, if it comes more often.
    config_interval: Option<usize>,
    metadata: Bits,
}

/// MPEG4_ancillary_data with a presentation mode and downmix levels of -3 dB.
fn ancillary(mode: u8) -> Bits {
    data_stream(&[0xBC, 0xC0 | mode << 2, 0x10, 0xAA])
}

fn loudness() -> Bits {
    dynamic_range(None, Some(96), &[(0, 0)])
}

impl Loas {
    fn new(channels: usize) -> Self {
        let audio = [(5, 2), (4, 3), (4, channels), (3, 0)];
        let (multiplex, metadata) = (Bits::of(&[(2, 1), (13, 0)]), loudness().then(ancillary(0)));
        Self {
            channels,
            multiplex,
            audio,
            fullness: 0xFF,
            interval: 20,
            config_interval: None,
            metadata,
        }
    }

    fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    fn track(&self, pid: u16) -> Track {
        let config = self.multiplex.clone().then(Bits::of(&self.audio)).then(Bits::of(&[
            (3, 0),
            (8, self.fullness),
            (2, 0),
        ]));
        let frame = |(index, elements): (usize, &Bits)| {
            let (start, block) = match index % self.interval {
                0 => (
                    Bits::of(&[(1, 0)]).then(config.clone()),
                    block(elements.clone().then(self.metadata.clone())),
                ),
                _ if self.config_interval.is_some_and(|it| index % it == 0) => {
                    (Bits::of(&[(1, 0)]).then(config.clone()), block(elements.clone()))
                }
                _ => (Bits::of(&[(1, 1)]), block(elements.clone())),
            };
            let length = [vec![255; block.len() / 255], vec![(block.len() % 255) as u8]].concat();
            let element = start.then(Bits::from_bytes(&[length, block].concat())).bytes();
            [Bits::of(&[(11, 0x2B7), (13, element.len())]).bytes(), element].concat()
        };
        let bytes =
            Vec::from_iter(ELEMENTS[self.channels.min(3) - 1].iter().enumerate().flat_map(frame));
        Track::new(pid, &Frames::aac(&bytes, 1024), 2)
            .each(|index, pes| pes.random_access = index * 2 % self.interval == 0)
    }
}

fn main_of(loas: Loas) -> Track {
    loas.track(MAIN).described(Scte::main().bytes())
}

fn main_with(descriptors: Vec<u8>) -> Track {
    Loas::new(2).track(MAIN).described(descriptors)
}

fn voice(scte: Scte) -> Track {
    Loas::new(1).track(NARRATION).described(scte.bytes()).controlled(control(40, 0xEB))
}

fn with_voice(voice: Track) -> Vec<u8> {
    mux([main_of(Loas::new(2)), voice])
}

fn alone(change: impl FnOnce(&mut Loas)) -> Vec<u8> {
    mux([main_of(Loas::new(2).with(change))])
}

fn packets(change: impl Fn(usize, &mut Pes)) -> Vec<u8> {
    mux([main_of(Loas::new(2)).each(change)])
}

fn surround(metadata: Bits, level: u8) -> Vec<u8> {
    let mut descriptor = Scte { channel_config: 6, ..Scte::main() }.bytes();
    descriptor[2] = level;
    mux([Loas::new(6).with(|it| it.metadata = metadata).track(MAIN).described(descriptor)])
}

/// Every frame in a packet of its own, and every `interval`th flagged for random access.
fn flagged(frames: &Frames, interval: usize, profile: u8) -> Vec<u8> {
    let track = Track::new(MAIN, frames, 1).described(descriptor(0xEA, &[profile << 4 | 2]));
    mux([track.each(|index, pes| pes.random_access = index % interval == 0)])
}

/// A program_config_element for stereo, with a matrix_mixdown_idx.
fn pce(mixdown: usize) -> Bits {
    Bits::of(&[
        (3, 5),
        (4, 0),
        (2, 1),
        (4, 3),
        (4, 1),
        (17, 0),
        (2, 0),
        (1, 1),
        (2, mixdown),
        (1, 0),
        (5, 0x10),
        (3, 0),
        (8, 0),
    ])
}

fn adts_with(configuration: usize, before: Bits, after: Bits) -> Vec<u8> {
    flagged(
        &adts(
            configuration,
            ELEMENTS[1].iter().map(|it| before.clone().then(it.clone()).then(after.clone())),
        ),
        10,
        0,
    )
}

fn by_fdk(changes: &[(u32, u32)], profile: u8) -> Vec<u8> {
    flagged(&fdk::encode(&tones(2), changes, Some(fdk::film_metadata())), 10, profile)
}

fn aac_cases() -> Vec<(&'static str, Vec<u8>)> {
    let main = |scte: Scte| mux([main_with(scte.bytes())]);
    let (description, plain) = (Scte::description(), Scte::main());
    let with_byte = |at: usize, byte| {
        let mut bytes = control(40, 0);
        bytes[at] = byte;
        with_voice(voice(description).controlled(bytes))
    };
    let twin = Track { pid: 0x103, ..voice(description) };
    let other_main =
        Track { pid: 0x103, ..main_with(Scte { language: Some("spa"), ..plain }.bytes()) };
    // A silent coupling channel: its tag, one target, and an individual_channel_stream of no bands.
    let coupling = Bits::of(&[
        (3, 2),
        (4, 0),
        (1, 0),
        (3, 0),
        (1, 0),
        (4, 0),
        (4, 0),
        (8, 100),
        (11, 0),
        (3, 0),
    ]);
    // Version 1 has taraBufferFullness before the counts, and the configuration's length after.
    let version_1 = Bits::of(&[(2, 2), (10, 0xFF), (1, 1), (13, 0), (10, 16)]);
    let changing_mode =
        adts(2, ELEMENTS[1].iter().zip(0..).map(|(it, n)| it.clone().then(ancillary(1 + n / 60))));
    vec![
        ("descriptor-missing", mux([main_with(iso_639("eng", 0))])),
        ("descriptor-repeated", mux([main_with(plain.bytes().repeat(2))])),
        ("descriptor-syntax", mux([main_with(descriptor(0xEA, &[0x02, 0x90, 0x10]))])),
        ("descriptor-syntax", mux([main_with(descriptor(0xEA, &[0x02, 0x01]))])),
        ("descriptor-syntax", mux([main_with(descriptor(0xEA, &[0x02, 0x40, 0x00]))])),
        ("descriptor-profile", mux([main_with(descriptor(0xEA, &[0x42]))])),
        ("descriptor-profile", by_fdk(&[(OBJECT_TYPE, 5)], 0)),
        ("descriptor-level", mux([main_with(descriptor(0xEA, &[0x03]))])),
        ("descriptor-level", surround(loudness().then(ancillary(0)), 2)),
        ("descriptor-channels", main(Scte { channel_config: 1, ..plain })),
        ("descriptor-text", main(Scte { language: Some("fra"), ..plain })),
        ("service-flags", main(Scte { receiver_mix_rqd: true, ..plain })),
        ("service-flags", main(Scte { service_type: 6, ..plain })),
        ("service-flags", with_voice(voice(Scte { asvc: None, ..description }))),
        (
            "service-flags",
            mux([main_with(Scte { mainid: None, ..plain }.bytes()), voice(description)]),
        ),
        ("service-link", with_voice(voice(Scte { asvc: Some(2), ..description }))),
        ("service-link", mux([main_of(Loas::new(2)), other_main])),
        ("service-ambiguous", mux([main_of(Loas::new(2)), voice(description), twin])),
        (
            "service-channels",
            with_voice(Loas::new(6).track(NARRATION).described(description.bytes())),
        ),
        ("stream-type", mux([Track { stream_type: 0x0F, ..main_of(Loas::new(2)) }])),
        (
            "stream-type",
            mux([Track { stream_type: 0x11, ..Track::new(MAIN, &Frames::mp2(&tones(2)), 2) }]),
        ),
        ("stream-id", mux([Track { stream_id: 0xBD, ..main_of(Loas::new(2)) }])),
        ("pes-pts", packets(|index, pes| pes.pts = pes.pts.filter(|_| index != 7))),
        ("pes-alignment", packets(|index, pes| pes.aligned = index != 7)),
        (
            "pes-alignment-false",
            packets(|index, pes| {
                pes.payload = [&[0; 3][..3 * usize::from(index == 7)], &pes.payload].concat()
            }),
        ),
        ("buffer-size", mux([main_of(Loas::new(2)), Loas::new(6).track(0x103).delayed(-1.5)])),
        ("latm-version", alone(|it| it.multiplex = version_1)),
        ("latm-multiplex", flagged(&fdk::encode(&tones(2), &[(fdk::BLOCKS, 2)], None), 10, 0)),
        ("latm-fullness", alone(|it| it.fullness = 0x20)),
        ("frame-length", alone(|it| it.audio[3].1 = 4)),
        ("adts-id", by_fdk(&[(FRAMING, fdk::ADTS), (CRC, 1)], 0)),
        ("adts-crc", by_fdk(&[(FRAMING, fdk::ADTS), (OBJECT_TYPE, 129)], 0)),
        ("adts-tools", flagged(&es("he2_stereo_music.adts"), 10, 1)),
        ("sample-rate", alone(|it| it.audio[1].1 = 4)),
        ("object-type", alone(|it| it.audio[0].1 = 1)),
        ("coupling-channel", adts_with(2, Bits::default(), coupling)),
        ("sbr-downsampled", by_fdk(&[(OBJECT_TYPE, 5), (SIGNALLING, 2), (SBR_RATIO, 1)], 1)),
        (
            "sbr-bitrate",
            by_fdk(&[(OBJECT_TYPE, 5), (SIGNALLING, 2), (SBR_RATIO, 1), (BIT_RATE, 160_000)], 1),
        ),
        ("ancillary-multichannel", surround(loudness(), 4)),
        ("downmix-consistency", adts_with(0, pce(2), ancillary(0))),
        ("presentation-mode", flagged(&changing_mode, 10, 0)),
        ("rap-interval", alone(|it| it.interval = 94)),
        ("rap-interval", mux([main_of(Loas::new(2).with(|it| it.interval = 999)).only(0.1..9.0)])),
        ("rap-interval", with_voice(voice(description).each(|_, pes| pes.payload.fill(1)))),
        ("rap-interval-recommended", alone(|it| it.interval = 24)),
        ("rap-flags", packets(|index, pes| pes.random_access &= index != 10)),
        ("rap-flags", packets(|index, pes| pes.aligned = index != 10)),
        ("rap-position", alone(|it| it.interval = 15)),
        ("rap-config", packets(|index, pes| pes.random_access |= index == 7)),
        ("rap-pce", adts_with(0, Bits::default(), Bits::default())),
        ("rap-sbr-header", flagged(&es("he1_cfg2_tones.adts"), 3, 1)),
        (
            "rap-loudness",
            alone(|it| it.metadata = dynamic_range(None, None, &[(0, 0)]).then(ancillary(0))),
        ),
        (
            "rap-ancillary",
            alone(|it| it.metadata = loudness().then(data_stream(&[0xBC, 0xC0, 0x00]))),
        ),
        (
            "control-missing",
            with_voice(
                voice(description)
                    .each(|index, pes| pes.private_data = pes.private_data.filter(|_| index != 7)),
            ),
        ),
        ("control-missing", with_byte(2, b'X')),
        ("control-invalid", with_byte(0, 0xF5)),
        ("control-invalid", with_byte(6, 0x30)),
        ("control-invalid", with_byte(15, 0)),
        ("control-unannounced", with_voice(voice(Scte { mixinfoexists: false, ..description }))),
        ("pan-range", with_byte(8, 0x16)),
        ("pan-range", with_byte(8, 0xEA)),
    ]
}

/// A video frame's worth to a packet, with the F bit on every 192nd frame.
fn aes3(frames_each: usize) -> Track {
    Track::new(MAIN, &Frames::s302m(&tones(2), frames_each), 1).each(|index, pes| {
        let pairs = pes.payload[4..].chunks_mut(7).zip(index * frames_each..);
        pairs.filter(|(_, frame)| frame % 192 == 0).for_each(|(pair, _)| pair[3] |= 0x10);
    })
}

fn with_pictures(audio: Track) -> Vec<u8> {
    let video =
        Track { pid: 0x200, stream_type: 0x02, stream_id: 0xE0, descriptors: vec![], ..aes3(1920) };
    mux([video.each(|_, pes| pes.payload = vec![0; 20]), audio])
}

fn aes3_cases() -> Vec<(&'static str, Vec<u8>)> {
    let at_seventh = |change: fn(&mut Pes)| {
        mux([aes3(1920).each(|index, pes| {
            if index == 7 {
                change(pes)
            }
        })])
    };
    vec![
        ("s302m-signalling", mux([Track { descriptors: vec![], ..aes3(1920) }])),
        ("s302m-signalling", mux([Track { stream_type: 0x83, ..aes3(1920) }])),
        (
            "s302m-registration-extra",
            mux([Track { descriptors: descriptor(5, b"BSSD!"), ..aes3(1920) }]),
        ),
        ("s302m-pes", mux([Track { stream_id: 0xC0, ..aes3(1920) }])),
        ("s302m-pes", at_seventh(|pes| pes.private_data = Some([0; 16]))),
        ("s302m-header", at_seventh(|pes| pes.payload[3] |= 1)),
        ("s302m-framing-bit", at_seventh(|pes| pes.payload[7] ^= 0x10)),
        ("s302m-pts", at_seventh(|pes| pes.pts = None)),
        ("s302m-pts", at_seventh(|pes| pes.pts = pes.pts.map(|pts| pts + 270))),
        ("s302m-video-frame", with_pictures(aes3(1920).shifted(270))),
        ("s302m-video-frame", with_pictures(aes3(7680))),
        ("s302m-buffer", with_pictures(aes3(1920).delayed(-0.3))),
    ]
}

/// Preselection 1, in English, with an auxiliary stream whose component_tag is 7.
fn preselection() -> Vec<u8> {
    descriptor(0x7F, b"\x19\x08\x08\x0Aeng\x20\x07")
}

fn mpeg_h(main: &[Vec<u8>], auxiliary: &[Vec<u8>]) -> Vec<u8> {
    let track = |pid, stream_type, descriptors: &[Vec<u8>]| Track {
        pid,
        stream_type,
        descriptors: descriptors.concat(),
        ..Track::default()
    };
    Muxer::default()
        .write(&[Program::new(1, [track(0x40, 0x2D, main), track(0x41, 0x2E, auxiliary)])])
        .repeat(4)
}

fn preselection_cases() -> Vec<(&'static str, Vec<u8>)> {
    let tag = |tag| descriptor(0x52, &[tag]);
    let emergency = |body: &[u8]| mpeg_h(&[preselection(), descriptor(0xED, body)], &[tag(7)]);
    vec![
        ("preselection-descriptor", mpeg_h(&[], &[tag(7)])),
        ("preselection-descriptor", mpeg_h(&[preselection(), preselection()], &[tag(7)])),
        ("preselection-language", mpeg_h(&[preselection()], &[tag(7), iso_639("eng", 0)])),
        ("preselection-component", mpeg_h(&[preselection()], &[tag(8)])),
        ("preselection-auxiliary", mpeg_h(&[preselection()], &[tag(7), preselection()])),
        ("emergency-descriptor", emergency(b"\x07\x3F")),
        ("emergency-descriptor", emergency(b"\x0F\x17\x3F")),
        ("emergency-descriptor", emergency(b"\x0F\x0F\xBF\0\0\0\0\xFF\xE8")),
    ]
}

#[test]
fn conforming_streams_break_no_rule() {
    let mut swapped_length = control(40, 0x15);
    swapped_length[0] = 0xFB;
    let commentary = Scte { service_type: 5, ..Scte::description() };
    let emergency = descriptor(0xED, b"\x0F\x0F\xBF\0\0\0\0\xFF\xE7");
    let streams = [
        with_voice(voice(Scte::description())),
        with_voice(voice(commentary).controlled(swapped_length)),
        mux([main_of(Loas::new(2)).shifted((1 << 33) - 1_000_000)]),
        alone(|it| it.interval = 22),
        alone(|it| it.config_interval = Some(5)),
        surround(loudness().then(ancillary(1)), 4),
        with_pictures(aes3(1920).shifted(90)),
        mpeg_h(&[preselection(), emergency], &[descriptor(0x52, &[7])]),
    ];
    for (index, stream) in streams.iter().enumerate() {
        assert_eq!(findings(stream), [], "stream {index}");
    }
}

/// Rules that the streams above have no occasion to break.
#[test]
fn adts_and_sbr_can_conform() {
    let mpeg_2 = by_fdk(&[(FRAMING, fdk::ADTS), (OBJECT_TYPE, 132), (CRC, 1)], 1);
    let kept = [
        "adts-id",
        "adts-crc",
        "adts-tools",
        "sbr-downsampled",
        "sbr-bitrate",
        "rap-sbr-header",
        "descriptor-profile",
    ];
    assert!(rules(&mpeg_2).is_disjoint(&kept.into()), "{:?}", rules(&mpeg_2));
    assert!(
        rules(&adts_with(0, pce(0), ancillary(0)))
            .is_disjoint(&["rap-pce", "downmix-consistency"].into())
    );
}

#[test]
fn every_rule_has_a_stream_that_breaks_it() {
    let cases =
        [aac_cases(), aes3_cases(), preselection_cases(), crate::dolby_services::cases()].concat();
    let missed =
        cases.iter().enumerate().filter(|(_, (rule, stream))| !rules(stream).contains(rule));
    assert_eq!(Vec::from_iter(missed.map(|(index, (rule, _))| (index, *rule))), []);

    // A test in the engine keeps the manual's table true.
    let rows =
        include_str!("../../../docs/checking.md").lines().filter_map(|it| it.strip_prefix("| `"));
    let listed = BTreeSet::from_iter(rows.filter_map(|row| row.split('`').next()));
    assert_eq!(BTreeSet::from_iter(cases.iter().map(|(rule, _)| *rule)), listed);
}

#[test]
fn a_finding_has_its_pid_first_time_and_count() {
    let wide = |index: usize, pes: &mut Pes| {
        pes.private_data = Some(control(0, if (30..35).contains(&index) { 0x40 } else { 0 }))
    };
    let found = findings(&with_voice(voice(Scte::description()).each(wide)));
    let summary = Vec::from_iter(
        found.iter().map(|it| (it.rule, it.pid.get(), it.time.as_millis(), it.count)),
    );
    assert_eq!(summary, [("pan-range", NARRATION, 1280, 5)]);
}

#[test]
fn dvb_is_held_only_to_the_rules_for_mixing() {
    let dvb = |pan| {
        let voice =
            Track::new(NARRATION, &Frames::loas(&tones(1)), 3).described(supplementary(0, 1));
        mux([Track::new(MAIN, &Frames::loas(&tones(2)), 3), voice.controlled(control(9, pan))])
    };
    assert_eq!(findings(&dvb(0)), []);
    assert_eq!(rules(&dvb(0x40)), ["pan-range"].into());
}

#[test]
fn lost_packets_and_cut_ends_raise_no_alarm() {
    for stream in [with_voice(voice(Scte::description())), with_pictures(aes3(1920))] {
        for period in [11, 37, 101] {
            let lossy = edit(&stream, |count, packet| {
                packet.truncate(if count % period == 10 { 0 } else { 188 })
            });
            assert_eq!(findings(&lossy[5000..lossy.len() - 3000]), [], "one in {period}");
        }
    }
}

#[test]
fn a_stream_that_gives_no_frame_is_named() {
    let mut checker = Checker::new();
    checker.feed(&with_voice(Track { packets: Vec::new(), ..voice(Scte::description()) }));
    assert_eq!(checker.finish().unwrap().unread, [rxmix::Pid::new(NARRATION).unwrap()]);
}
