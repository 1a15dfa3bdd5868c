//! The samples against FFmpeg's. Dither is random, so the floor is FFmpeg against itself.

use rxmix_codecs::model::{Codec, Compression, Dynamics, Layout};
use rxmix_codecs::{AccessUnit, StreamDecoder, ac3};

use crate::decoding::*;
use crate::oracle::{ffmpeg, mend_crc, reference, shared, snr_db};

const MARGIN_DB: f64 = 4.0;
/// FFmpeg rounds coefficients to 24 bits, which shows where there is little or no dither.
const ROUNDING: f32 = 1e-4;

fn assert_near_floor(name: &str, stream: &[u8], dynamics: &Dynamics, options: &str) {
    let theirs = reference(stream, options);
    let ours = decode(&units(stream), dynamics);
    let snr = snr_db(&ours, &theirs);
    let is_rounding = ours.iter().zip(&theirs).all(|(a, b)| (a - b).abs() < ROUNDING);
    if !is_rounding {
        let floor = snr_db(&reference(stream, &format!("{options} -cons_noisegen 1")), &theirs);
        println!("{name}: {snr:.1} dB, floor {floor:.1} dB");
        assert!(snr >= floor - MARGIN_DB, "{name}: {snr:.1} dB, floor {floor:.1} dB");
    }
}

/// The other two pieces of music are in the unit tests, because of a fault in FFmpeg: see below.
#[test]
fn dolby_streams_reach_their_floors() {
    for (name, floor) in [
        ("classical_4_a1.ac3", 44.0),
        ("classical_10_a2.ac3", 56.0),
        ("classical_15_441_a7.ac3", 53.0),
        ("classical_48_a1.ec3", 35.0),
    ] {
        let Some(stream) = shared(&format!("dolby/es/{name}")) else { return };
        let snr = snr_db(&decode(&units(&stream), &PLAIN), &reference(&stream, "-drc_scale 0"));
        println!("{name}: {snr:.1} dB, floor {floor} dB");
        assert!(snr >= floor - MARGIN_DB, "{name}: {snr:.1} dB");
    }
}

/// FFmpeg 5.1 reads one codebook of the hybrid transform a row late, so on this stream it is no
/// oracle. The same music in AC-3 shows who is right: it has what we differ by.
#[test]
fn where_ffmpeg_differs_the_same_music_in_ac3_agrees_with_us() {
    /// How many samples later the music is in the stream of E-AC-3, for both channels.
    const LAG: usize = 2 * 1404;
    let Some(stream) = shared("dolby/es/classical_128_a2.ec3") else { return };
    let Some(in_ac3) = shared("dolby/es/classical_10_a2.ac3") else { return };
    let (ours, theirs) = (decode(&units(&stream), &PLAIN), reference(&stream, "-drc_scale 0"));
    let music = reference(&in_ac3, "-drc_scale 0");
    let (mut shared, mut whole) = (0.0, 0.0);
    for ((ours, theirs), music) in ours.iter().zip(theirs).skip(LAG).zip(music) {
        shared += f64::from((ours - theirs) * (music - theirs));
        whole += f64::from(ours - theirs).powi(2);
    }
    // It would be near 0 if the fault were ours. The rest is our own dither.
    assert!(shared / whole > 0.85, "{}", shared / whole);
}

#[test]
fn every_independent_substream_decodes_as_it_would_alone() {
    for (name, count) in [
        ("6ch_main_1ch_ad.ec3", 2),
        ("6ch_main_2ch_ad.ec3", 2),
        ("6ch_main_dual_pid.ec3", 1),
        ("6ch_dd_main_dual_pid.ac3", 1),
        ("1ch_ddp_ad_dual_pid.ec3", 1),
        ("3_stream_640.ec3", 3),
        ("6ch_substream.ec3", 3),
    ] {
        let Some(stream) = shared(&format!("dolby/es/{name}")) else { return };
        let whole = units(&stream);
        let mut services = Vec::from_iter((0..count).map(|_| Vec::new()));
        for (id, unit) in whole.iter().flat_map(ac3::split) {
            services[usize::from(id)].push(unit);
        }
        assert!(decode(&whole, &PLAIN) == decode(&services[0], &PLAIN), "{name}");
        for (id, service) in services.iter_mut().enumerate() {
            assert_eq!(service.len(), whole.len(), "{name} {id}");
            assert!(!decode(service, &PLAIN).is_empty());
            // FFmpeg decodes only substream 0, and at most one dependent.
            for unit in service.iter_mut().filter(|unit| unit.codec == Codec::Eac3) {
                unit.bytes.truncate(ac3::SyncFrame::parse(&unit.bytes).unwrap().length);
                unit.bytes[2] &= 0xC7;
                mend_crc(&mut unit.bytes);
            }
            assert_near_floor(&format!("{name} {id}"), &joined(service), &PLAIN, "-drc_scale 0");
        }
    }
}

#[test]
fn broadcasts_reach_their_floors() {
    for (name, pids) in
        [("fr_eac3_qad.ts", &[0x82, 0x83, 0x84][..]), ("pmt_3_of_4_audio_absent.ts", &[0x103])]
    {
        let Some(transport) = shared(&format!("captures/{name}")) else { return };
        for &pid in pids {
            let mut intact = units(&elementary_stream(&transport, pid));
            let count = intact.len();
            intact.retain(|unit| ac3::crc_matches(&unit.bytes));
            let name = format!("{name} {pid:#x}, {} of {count} frames", intact.len());
            assert_near_floor(&name, &joined(&intact), &PLAIN, "-drc_scale 0");
        }
    }
}

#[test]
fn dependents_are_skipped_for_5_1_and_extend_an_ac3_core() {
    let Some(stream) = shared("dolby/es/ChID_voices_71_448_ddp_joc.ec3") else { return };
    let whole = units(&stream);
    for (output_channels, layout) in [(6, Layout::SURROUND_5_1), (8, Layout::SURROUND_7_1)] {
        let mut decoder = StreamDecoder::default();
        let frame = decoder.decode(&whole[0], &Dynamics { output_channels, ..PLAIN }).unwrap();
        assert_eq!(frame.format.layout, layout);
    }

    // This stream is so faint that FFmpeg's rounding is only some 17 dB below its surrounds.
    assert_near_floor("7.1", &stream, &PLAIN, "-drc_scale 0");
    let both = [decode(&whole, &PLAIN), reference(&stream, "-drc_scale 0")];
    for channel in 4..8 {
        let [ours, theirs] =
            both.each_ref().map(|it| Vec::from_iter(it[channel..].iter().step_by(8).copied()));
        assert!(snr_db(&ours, &theirs) > 12.0, "{channel}");
    }

    let mut mixed = Vec::new();
    for (core, unit) in units(&encode(6, "-c:a ac3")).iter().zip(&whole[40..]) {
        let (_, dependent) =
            ac3::substreams(&unit.bytes).next().unwrap().dependents().next().unwrap();
        mixed.extend([&core.bytes, dependent].concat());
    }
    assert_near_floor("AC-3 core", &mixed, &PLAIN, "-drc_scale 0");
}

#[test]
fn compression_is_that_of_ffmpeg() {
    let Some(stream) = shared("dolby/es/classical_10_a2.ac3") else { return };
    for (compression, share, options) in [
        (Compression::Auto, 1.0, "-drc_scale 1"),
        (Compression::Light, 0.5, "-drc_scale 0.5"),
        (Compression::Heavy, 1.0, "-heavy_compr 1"),
    ] {
        let dynamics = Dynamics { compression, cut: share, boost: share, ..PLAIN };
        assert_near_floor(options, &stream, &dynamics, options);
    }
}

const CHANNEL_MODES: [(&str, usize); 14] = [
    ("mono", 1),
    ("stereo", 2),
    ("3.0", 3),
    ("3.0(back)", 3),
    ("4.0", 4),
    ("quad(side)", 4),
    ("5.0(side)", 5),
    ("FC+LFE", 2),
    ("2.1", 3),
    ("3.1", 4),
    ("FL+FR+LFE+BC", 4),
    ("4.1", 5),
    ("FL+FR+LFE+SL+SR", 5),
    ("5.1(side)", 6),
];

fn assert_encoding_decodes(codec: &str, mode: (&str, usize), rate: u32, kbit_per_channel: usize) {
    let (layout, channels) = mode;
    let kbit = if codec == "ac3" {
        (kbit_per_channel * channels).min(640)
    } else {
        kbit_per_channel * channels
    };
    let input = format!("-f f32le -ar {rate} -ch_layout {layout} -i -");
    let arguments = format!("{input} -b:a {kbit}k -f {codec} -");
    let stream = ffmpeg(&arguments, &test_signal(channels));
    assert_near_floor(&arguments, &stream, &PLAIN, "-drc_scale 0");
}

#[test]
fn what_ffmpeg_encodes_decodes_in_every_channel_mode() {
    for (index, mode) in CHANNEL_MODES.into_iter().enumerate() {
        let rate = [48_000, 44_100, 32_000][index % 3];
        assert_encoding_decodes(
            ["ac3", "eac3"][index % 2],
            mode,
            rate,
            [32, 64, 96, 192][index % 4],
        );
    }
}

#[test]
#[ignore = "a long sweep"]
fn what_ffmpeg_encodes_decodes_in_every_combination() {
    for codec in ["ac3", "eac3"] {
        for mode in CHANNEL_MODES {
            for rate in [48_000, 44_100, 32_000] {
                for kbit_per_channel in [32, 64, 320] {
                    assert_encoding_decodes(codec, mode, rate, kbit_per_channel);
                }
            }
        }
    }
}

#[test]
fn frames_of_one_two_and_three_blocks_decode() {
    for (kbit, blocks) in [(6000, 1), (3000, 2), (2000, 3)] {
        let stream = encode(6, &format!("-c:a eac3 -b:a {kbit}k"));
        assert_eq!(ac3::SyncFrame::parse(&stream).unwrap().blocks, blocks);
        assert_near_floor(&format!("{blocks} blocks"), &stream, &PLAIN, "-drc_scale 0");
    }
}

/// FFmpeg has no halved rates, so the reference is the same audio at the full rate.
#[test]
fn a_halved_rate_has_the_samples_of_the_full_one() {
    let stream = encode(2, "-c:a eac3 -b:a 640k");
    let mut halved: Vec<AccessUnit> = units(&stream);
    for unit in &mut halved {
        unit.bytes[4] = unit.bytes[4] & 0x0F | 0xC0;
        mend_crc(&mut unit.bytes);
    }
    let halved = units(&joined(&halved));
    let rate = StreamDecoder::default().decode(&halved[0], &PLAIN).unwrap().format.rate;
    assert_eq!(rate, 24_000);
    assert!(snr_db(&decode(&halved, &PLAIN), &reference(&stream, "")) > 50.0);
}
