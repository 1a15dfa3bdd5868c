//! The ways of framing audio, changes of configuration, and damaged headers.

use rxmix::{Codec, Layout};
use rxmix_testkit::audio::{Audio, assert_db};
use rxmix_testkit::descriptors::descriptor;
use rxmix_testkit::engine::{render, render_with};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::random::Random;
use rxmix_testkit::ts::{FIRST_PTS, MAIN, Pes, Track, mux};

use crate::aac_streams::{Bits, adts, block, decode, elements, es, loas_frame, play_with};
use crate::fdk::{
    self, ADTS, BLOCKS, CRC, FRAMING, MUX_VERSION, OBJECT_TYPE, SBR_RATIO, SIGNALLING,
};

fn stereo() -> Audio {
    Audio::tones(&[400.0, 550.0], 1.0)
}

/// Tones and clicks, which bring out short windows and noise shaping.
fn lively(channels: usize) -> Audio {
    let tones = Audio::tones(&[400.0, 550.0, 700.0, 60.0, 1100.0, 1300.0][..channels], 1.0);
    Audio::from_fn(channels, tones.frames(), |n, c| {
        tones.at(n, c) + if n % 9000 < 8 && c != 3 { 0.4 } else { 0.0 }
    })
}

#[test]
fn rare_framings_decode_as_fdk_does() {
    for (channels, changes) in [
        (1, &[(FRAMING, ADTS), (CRC, 1)][..]),
        (6, &[(FRAMING, ADTS), (CRC, 1)]),
        (2, &[(FRAMING, ADTS), (BLOCKS, 3)]),
        (2, &[(FRAMING, ADTS), (BLOCKS, 4), (CRC, 1)]),
        (2, &[(BLOCKS, 2)]),
        (2, &[(MUX_VERSION, 1)]),
        (2, &[(OBJECT_TYPE, 29), (MUX_VERSION, 1), (SIGNALLING, 1)]),
        (2, &[(OBJECT_TYPE, 5), (SIGNALLING, 2), (SBR_RATIO, 1)]),
    ] {
        let ours = decode(&fdk::encode(&lively(channels), changes, None)).0;
        // FDK's decoder loses blocks of a frame that has several, so it is given them singly.
        let singly = Vec::from_iter(changes.iter().copied().filter(|it| it.0 != BLOCKS));
        let theirs = fdk::decode(&fdk::encode(&lively(channels), &singly, None), &[]);
        assert!(theirs.frames() - ours.frames() < 4096, "{changes:?}");
        let snr = ours.snr_db(&theirs.frame_range(0..ours.frames()));
        assert!(
            snr > if singly.len() < changes.len() { 20.0 } else { 35.0 },
            "{changes:?}: {snr} dB"
        );
    }
}

/// AAC-LC at 48 kHz in stereo, in a StreamMuxConfig of version 0 that ends with `tail`.
fn mux_config(is_960: bool, tail: &[(usize, usize)]) -> Bits {
    let audio = [(5, 2), (4, 3), (4, 2), (1, usize::from(is_960)), (2, 0)];
    Bits::of(&[&[(2, 1), (13, 0)], &audio[..], &[(3, 0), (8, 0xFF)], tail].concat())
}

#[test]
fn other_data_and_a_checksum_in_latm_change_nothing() {
    let config = mux_config(false, &[(1, 1), (9, 0x101), (9, 44), (1, 1), (8, 0)]);
    let (blocks, other_data) = (elements(&stereo()), Bits(vec![true; 300]));
    let frames = blocks.iter().flat_map(|it| loas_frame(&config, &block(it.clone()), &other_data));
    let frames = Frames::aac(&Vec::from_iter(frames), 1024);
    assert_eq!(decode(&frames).0, decode(&adts(2, blocks)).0);
}

#[test]
fn frames_of_960_samples_decode_as_fdk_does() {
    // Blocks with no high bands are valid at either length.
    let coded = ffmpeg::encode(&stereo(), "-c:a aac -cutoff 4000 -aac_pns 0 -f adts");
    let config = mux_config(true, &[(2, 0)]);
    let frames = Frames::aac(&coded, 0).frames.into_iter();
    let frames = frames.flat_map(|frame| loas_frame(&config, &frame[7..], &Bits::default()));
    let frames = Frames::aac(&Vec::from_iter(frames), 960);
    assert!(decode(&frames).0.snr_db(&fdk::decode(&frames, &[])) > 50.0);
}

#[test]
fn bare_frames_of_stream_type_0x1c_may_come_in_fragments() {
    let frames = Frames::adts(&stereo());
    let mut track = Track { stream_type: 0x1C, ..Track::new(MAIN, &frames, 1) }
        .described(descriptor(46, &[0xF1, 0x29, 2, 0x11, 0x90]));
    let fragments = track.packets.iter().flat_map(|pes| {
        let (first, rest) = pes.payload[7..].split_at((pes.payload.len() - 7).div_ceil(2));
        let rest = Pes { sent: pes.sent, payload: rest.to_vec(), ..Pes::default() };
        [Pes { payload: first.to_vec(), ..pes.clone() }, rest]
    });
    track.packets = fragments.collect();
    assert_eq!(render(&mux([track])), decode(&frames).0);
}

#[test]
fn mpeg_audio_of_each_layer_and_rate_decodes_as_ffmpeg_does() {
    for (channels, options, codec) in [
        (2, "-c:a mp2 -b:a 256k -f mp2", Codec::Mp2),
        (1, "-c:a mp2 -b:a 48k -ar 24000 -f mp2", Codec::Mp2),
        (2, "-c:a libmp3lame -q:a 4 -ar 44100 -write_xing 0 -id3v2_version 0 -f mp3", Codec::Mp3),
    ] {
        let coded = ffmpeg::encode(&lively(channels), options);
        let theirs = ffmpeg::decode(&coded, "0:a:0");
        let chunks = coded.chunks(1000).map(<[u8]>::to_vec).collect();
        let frames = Frames { stream_type: 0x04, frames: chunks, seconds_each: 0.01 };
        let track = Track::new(MAIN, &frames, 1).each(|index, pes| {
            (pes.pts, pes.aligned) = (pes.pts.filter(|_| index == 0), false);
        });
        let run = render_with(&mux([track]), |it| it.rate = theirs.rate);
        assert_eq!(run.controls.format(rxmix::Role::Main).unwrap().codec, Some(codec));
        assert!(run.audio.snr_db(&theirs) > 60.0, "{options}");
    }
}

#[test]
fn a_change_of_configuration_leaves_no_gap() {
    for framing in [fdk::LOAS, ADTS] {
        let parts =
            [(2, 48_000, 2), (2, 48_000, 6), (5, 48_000, 2), (2, 44_100, 2), (2, 48_000, 2)];
        let (mut track, mut starts) = (Track::default(), vec![0.0]);
        for (index, (object_type, rate, channels)) in parts.into_iter().enumerate() {
            let mut hertz = vec![60.0; channels];
            hertz[0] = 500.0 + 100.0 * index as f64;
            let changes = [(OBJECT_TYPE, object_type), (FRAMING, framing)];
            let frames = fdk::encode(&Audio::tones_at(rate, &hertz, 0.7), &changes, None);
            let start = starts[index];
            let part =
                Track::new(MAIN, &frames, 3).delayed(start).shifted((start * 90e3).round() as i64);
            track = Track { packets: [track.packets, part.packets.clone()].concat(), ..part };
            starts.push(start + frames.frames.len() as f64 * frames.seconds_each);
        }
        let run = render_with(&mux([track]), |_| ());
        let faults = run.controls.faults();
        assert_eq!((faults.concealed_frames, faults.holes, faults.splices), (0, 0, 0));
        assert!((run.audio.seconds() - starts[parts.len()]).abs() < 1e-4, "{:?}", run.audio);
        for (index, span) in starts.windows(2).enumerate() {
            // Each encoder starts with its own delay, and SBR ends 20 ms early.
            let part = run.audio.span(span[0] + 0.13..span[1] - 0.025);
            assert_db(
                part.tone_db(0, 500.0 + 100.0 * index as f64),
                0.0,
                0.2,
                format!("part {index}"),
            );
        }
    }
}

/// Plays with a PTS on the first frame only, so that any miscount of time stays.
fn play_by_counting(frames: &Frames) -> Audio {
    let track =
        Track::new(MAIN, frames, 3).each(|_, pes| pes.pts = pes.pts.filter(|&it| it == FIRST_PTS));
    render_with(&mux([track]), |it| it.limiter = false).audio
}

fn flipped(frames: &Frames, frame: usize, bit: usize) -> Frames {
    let mut frames = frames.clone();
    frames.frames[frame][bit / 8] ^= 0x80 >> (bit % 8);
    frames
}

#[test]
fn a_flipped_bit_in_a_header_costs_about_one_frame() {
    // Frame 10 of the LOAS streams carries a configuration, and frame 11 does not.
    for (name, mut frames, frame, bits) in [
        ("ADTS", es("lc_stereo_prl24.adts"), 11, 56),
        ("LOAS", es("lc_stereo_prl24.loas"), 10, 80),
        ("LOAS", es("lc_stereo_prl24.loas"), 11, 33),
        ("HE-AAC in LOAS", es("he1_cfg2_tones.loas"), 10, 88),
        ("Layer II", Frames::mp2(&stereo()), 11, 32),
    ] {
        frames.frames.truncate(19);
        let clean = play_by_counting(&frames);
        let each = (frames.seconds_each * 48_000.0).round() as usize;
        for bit in 0..bits {
            let audio = play_by_counting(&flipped(&frames, frame, bit));
            assert_eq!((audio.channels, audio.frames()), (2, clean.frames()), "{name}, bit {bit}");
            assert!(audio.peak() < 0.5, "{name}, bit {bit}");
            for part in [0..(frame - 1) * each, (frame + 2) * each..clean.frames()] {
                let snr = audio.frame_range(part.clone()).snr_db(&clean.frame_range(part));
                assert!(snr > 40.0, "{name}, bit {bit}: {snr} dB");
            }
        }
    }
}

#[test]
fn a_frame_that_fails_its_crc_is_refused() {
    let adts = |changes| fdk::encode(&stereo(), &[(FRAMING, ADTS), (CRC, 1), changes], None);
    let mp2 = |options: &str, length| {
        let options = format!("-c:a libtwolame -error_protection 1 {options} -f mp2");
        let frames =
            ffmpeg::encode(&stereo(), &options).chunks(length).map(<[u8]>::to_vec).collect();
        Frames { stream_type: 0x03, frames, seconds_each: 0.024 }
    };
    // In each, a bit of the CRC itself.
    for (frames, bit) in [
        (adts((BLOCKS, 1)), Some(60)),
        (adts((BLOCKS, 2)), None),
        (mp2("-b:a 192k -mode stereo", 576), Some(40)),
        (mp2("-b:a 64k -mode joint_stereo", 192), Some(40)),
    ] {
        decode(&frames);
        let bit = bit.unwrap_or(8 * frames.frames[9].len() - 1);
        let run = play_with(&flipped(&frames, 9, bit), |_| ());
        assert_eq!(run.controls.faults().concealed_frames, 1, "bit {bit}");
    }
}

#[test]
fn a_damaged_gain_makes_no_blast_and_leaks_into_no_later_frame() {
    let mut blocks = elements(&Audio::tones(&[700.0], 1.0));
    let clean = decode(&adts(1, blocks.clone())).0;
    // global_gain follows the element's ID and tag. Raise it by 48 dB.
    let gain = Bits(blocks[20].0[7..15].to_vec()).bytes()[0];
    blocks[20].0.splice(7..15, Bits::from_bytes(&[gain + 32]).0);
    let audio = play_with(&adts(1, blocks), |_| ()).audio;
    assert!(audio.peak() < 0.15, "{}", audio.peak());
    let later = 23 * 1024..clean.frames();
    assert_eq!(audio.frame_range(later.clone()), clean.frame_range(later));
}

#[test]
fn flipped_bits_anywhere_keep_time_and_stay_in_range() {
    let mut random = Random::new(193);
    for name in ["he2_stereo_music.adts", "lc_cfg6_dmx_c6_s9.loas", "lc_pce_cfg11_tones.adts"] {
        let frames = es(name);
        let play = |frames: &Frames| play_with(frames, |it| it.layout = Some(Layout::STEREO)).audio;
        let length = play(&frames).frames();
        for _ in 0..20 {
            let damaged = (0..4).fold(frames.clone(), |frames, part| {
                let frame = 3 + 5 * part + random.below(3);
                flipped(&frames, frame, random.below(8 * frames.frames[frame].len()))
            });
            let audio = play(&damaged);
            assert_eq!(audio.frames(), length, "{name}");
            assert!(audio.peak() < 4.0, "{name}: {}", audio.peak());
        }
    }
}
