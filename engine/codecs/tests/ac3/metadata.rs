//! Loudness, downmix levels and mixing instructions.

use rxmix_codecs::ac3::{self, Header, MixingHistory};
use rxmix_codecs::bits::BitWriter;
use rxmix_codecs::model::{
    Decibels, Dynamics, Instructions, Layout, Levels, Lkfs, PanLaw, Speaker,
};
use rxmix_codecs::{AccessUnit, StreamDecoder};

use crate::decoding::*;
use crate::oracle::shared;

const MUTE: f32 = f32::NEG_INFINITY;

/// A mono frame whose mixing metadata starts with `fields`, and whose bsmod comes after it.
fn header(fields: &[(usize, u32)]) -> Header {
    let start = [(16, 0x0B77), (5, 1), (11, 31), (4, 3), (4, 2), (5, 16), (5, 27), (2, 1)];
    let mut writer = BitWriter::default();
    for &(count, value) in [&start, fields, &[(1, 0), (1, 1), (3, 2)]].concat().iter() {
        writer.write(count, value);
    }
    let mut bytes = writer.bytes().to_vec();
    bytes.resize(64, 0);
    let header = Header::parse(&bytes).unwrap();
    assert_eq!((header.frame.substream_id, header.dialnorm[0], header.bsmod), (1, 27, Some(2)));
    header
}

fn instructions(fields: &[(usize, u32)]) -> Instructions {
    header(fields).mixing.unwrap().instructions()
}

#[test]
fn every_programme_scale_is_read() {
    let gains = [MUTE].into_iter().chain((-50..=12).map(|gain| gain as f32));
    for (code, gain) in (0..64).zip(gains) {
        let own = instructions(&[(7, 64 | code), (1, 0), (2, 0), (1, 0)]);
        assert_eq!((own.own_gain.0, own.fade.0), (gain, 0.0));
        let other = instructions(&[(1, 0), (7, 64 | code), (2, 1), (5, 0), (1, 0)]);
        assert_eq!((other.own_gain.0, other.fade.0), (0.0, gain));
    }
}

#[test]
fn every_channel_scale_reaches_its_speaker() {
    use Speaker::*;
    let gains =
        [-1., -2., -3., -4., -5., -6., -8., -10., -12., -14., -16., -19., -22., -25., -28., MUTE];
    for first in 0..16 {
        let scale = |place: u32| (5, 16 | ((first + place) % 16));
        let gain = |place: u32| Decibels(gains[(first + place) as usize % 16]);
        let mut fields = vec![(2, 0), (2, 3), (5, 5), (1, 1), (5, 0)];
        fields.extend((0..7).map(scale).chain([(1, 1), scale(7), scale(8), (4, 0), (1, 0)]));
        let read = instructions(&fields);
        let speakers = [Left, Centre, Right, LeftSurround, RightSurround, Lfe, LeftRear, RightRear];
        for (speaker, place) in speakers.into_iter().zip([0, 1, 2, 3, 4, 5, 7, 8]) {
            assert_eq!(read.speaker_gains.of(speaker, Layout::SURROUND_7_1), gain(place));
        }
        let with_one_surround = Layout::from_speakers(&[Left, Right, CentreSurround]).unwrap();
        assert_eq!(read.speaker_gains.of(CentreSurround, with_one_surround), gain(3));
        assert_eq!(read.downmix_gain, Some(gain(6)));
    }
}

#[test]
fn every_panmean_is_read_and_the_reserved_ones_are_the_centre() {
    for code in 0..=255u8 {
        let fields = [(2, 0), (2, 2), (12, 0xFFF), (1, 1), (8, code.into()), (6, 9)];
        let mixing = header(&fields).mixing.unwrap();
        assert_eq!((mixing.panmean[0], mixing.paninfo[0]), (Some(code), Some(9)));
        let degrees = mixing.instructions().pan_degrees;
        assert!(degrees.abs() <= 180.0);
        assert_eq!(degrees.rem_euclid(360.0), if code < 240 { 1.5 * f32::from(code) } else { 0.0 });
    }
}

#[test]
fn a_frame_without_metadata_is_neutral_once_some_has_come() {
    let mut history = MixingHistory::default();
    assert_eq!(history.follow(None, &Default::default()), None);
    let muting = header(&[(1, 0), (7, 64), (3, 0)]).mixing;
    assert_eq!(history.follow(muting.as_ref(), &Default::default()).unwrap().fade, Decibels::MUTE);
    assert_eq!(
        history.follow(None, &Default::default()),
        Some(Instructions { pan_law: PanLaw::Dolby, ..Default::default() })
    );
}

#[test]
fn a_description_in_substream_1_gives_its_instructions() {
    let Some(transport) = shared("dolby/mix/one_pid_surround.ts") else { return };
    let is_audio =
        |it: &&[u8; 188]| it[1] & 0x40 != 0 && it.windows(4).any(|it| it == [0, 0, 1, 0xBD]);
    let packet = transport.as_chunks().0.iter().find(is_audio).unwrap();
    let pid = u16::from_be_bytes([packet[1], packet[2]]) & 0x1FFF;
    let (mut decoder, mut steps) = (StreamDecoder::default(), Vec::new());
    for unit in units(&elementary_stream(&transport, pid)) {
        let parts: Vec<(u8, AccessUnit)> = ac3::split(&unit).collect();
        let [(0, _), (1, description)] = &parts[..] else { panic!("two substreams") };
        let frame = decoder.decode(description, &PLAIN).unwrap();
        assert_eq!((frame.format.layout, frame.levels.loudness), (Layout::MONO, Some(Lkfs(-27.0))));
        let it = frame.instructions.unwrap();
        let gain = |speaker| (it.fade + it.speaker_gains.of(speaker, Layout::SURROUND_5_1)).0;
        let gains = Vec::from_iter(Layout::SURROUND_5_1.speakers().map(gain));
        steps.push((gains, it.downmix_gain.map(|gain| (it.fade + gain).0), it.pan_degrees));
    }
    steps.dedup();
    let expected = [
        (vec![0.0; 6], None, 0.0),
        (vec![-3.0, -3.0, MUTE, -2.0, -14.0, -14.0], Some(-8.0), 109.5),
        (vec![0.0; 6], None, -180.0),
        (vec![0.0; 6], None, -60.0),
    ];
    assert_eq!(steps, expected);
}

#[test]
fn dialnorm_and_downmix_levels_are_those_that_the_encoder_was_given() {
    let fine = "-ltrt_cmixlev 1.0 -ltrt_surmixlev 0.841 -loro_cmixlev 1.414 -loro_surmixlev 0";
    for (options, output_channels, centre, surround, matrix_encoded) in [
        ("ac3 -center_mixlev 0.5 -surround_mixlev 0.707".into(), 2, 0.5, 0.707, false),
        (format!("ac3 {fine} -dmix_mode loro"), 2, 1.414, 0.0, false),
        (format!("ac3 {fine} -dmix_mode ltrt"), 2, 1.0, 0.841, true),
        (format!("eac3 {fine} -dmix_mode ltrt"), 2, 1.0, 0.841, true),
        (
            format!("eac3 {fine} -dmix_mode ltrt -room_type small -mixing_level 90"),
            1,
            1.414,
            0.0,
            false,
        ),
    ] {
        let units = units(&encode(6, &format!("-dialnorm -23 -c:a {options}")));
        let mut decoder = StreamDecoder::default();
        let frame = decoder.decode(&units[0], &Dynamics { output_channels, ..PLAIN }).unwrap();
        let Levels { loudness, downmix, .. } = frame.levels;
        assert_eq!((loudness, downmix.matrix_encoded), (Some(Lkfs(-23.0)), matrix_encoded));
        let error =
            (downmix.centre - centre as f32).abs() + (downmix.surround - surround as f32).abs();
        assert!(error < 0.002, "{options}: {downmix:?}");
    }
}
