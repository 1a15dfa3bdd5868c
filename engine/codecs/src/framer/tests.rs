//! The framer on frames that have true headers and arbitrary contents.

use super::*;
use crate::aac::{ADTS, LOAS};
use crate::bits::BitWriter;
use crate::model::{Codec, ControlData, Flicks, Pts, Stamp};
use crate::{ac3, ac4, mpeg, mpegh};

fn fields(fields: &[(usize, u32)]) -> Vec<u8> {
    let mut bits = BitWriter::default();
    fields.iter().for_each(|&(width, value)| bits.write(width, value));
    bits.bytes().to_vec()
}

fn noise(seed: u64) -> impl Iterator<Item = u8> {
    let step = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(seed), step).skip(2).map(|state| (state >> 56) as u8)
}

fn filled(header: &[(usize, u32)], length: u32, seed: u32) -> Vec<u8> {
    fields(header).into_iter().chain(noise(seed.into())).take(length as usize).collect()
}

fn adts_frame(index: u32) -> Vec<u8> {
    let length = 200 + 37 * (index % 5);
    filled(&[(30, 0xFFF1_4C80 >> 2), (13, length), (13, 0x1FFC)], length, index)
}

/// A silent mono block and fill, with a configuration in every fourth frame.
fn loas_frame(index: u32) -> Vec<u8> {
    let config: &[_] = match index % 4 {
        0 => &[(16, 0x2000), (16, 0x1188), (11, 0xFF), (2, 0)],
        _ => &[(1, 1)],
    };
    let block = [(8, 20), (29, 0), (7, 0x6F), (8, 0), (32, 0), (32, 1), (32, 2), (16, 3), (4, 14)];
    let element = fields(&[config, &block].concat());
    [fields(&[(11, 0x2B7), (13, element.len() as u32)]), element].concat()
}

fn mp2_frame(index: u32) -> Vec<u8> {
    filled(&[(32, 0xFFFD_A400)], 576, index)
}

fn ac3_frame(index: u32) -> Vec<u8> {
    filled(&[(32, 0x0B77_0000), (8, 20), (5, 8)], 768, index)
}

fn eac3_with_dependent(index: u32) -> Vec<u8> {
    let frame =
        |kind| filled(&[(16, 0x0B77), (2, kind), (14, 149), (8, 0x34), (5, 16)], 300, index);
    [frame(0), frame(1)].concat()
}

fn ac4_frame(index: u32) -> Vec<u8> {
    filled(&[(16, 0xAC41), (16, 300), (2, 2), (10, index), (2, 1), (4, 3)], 306, index)
}

/// A sync packet and a configuration before every fourth frame.
fn mhas_unit(index: u32) -> Vec<u8> {
    let start = [(24, 0xC001A5), (5, 0b00101), (11, 2), (8, 0x0C), (5, 3), (3, 1)];
    let start = if index.is_multiple_of(4) { fields(&start) } else { Vec::new() };
    [start, filled(&[(5, 0b01001), (11, 300)], 302, index)].concat()
}

type Kind = (fn(u32) -> Vec<u8>, Framing, Codec, i64);
const KINDS: [Kind; 7] = [
    (adts_frame, Framing::Sync(&ADTS), Codec::AacLc, 1920),
    (loas_frame, Framing::Sync(&LOAS), Codec::AacLc, 1920),
    (mp2_frame, Framing::Sync(&mpeg::SYNTAX), Codec::Mp2, 2160),
    (ac3_frame, Framing::Sync(&ac3::SYNTAX), Codec::Ac3, 2880),
    (eac3_with_dependent, Framing::Sync(&ac3::SYNTAX), Codec::Eac3, 2880),
    (ac4_frame, Framing::Sync(&ac4::SYNTAX), Codec::Ac4, 3003),
    (mhas_unit, Framing::Sync(&mpegh::MHAS), Codec::MpegH, 1920),
];

fn packet(bytes: &[u8], pts: Option<u64>) -> Payload {
    let stamp = Stamp { pts: pts.map(Pts::from_ticks), ..Stamp::default() };
    Payload { stamp, aligned: false, starts_packet: true, bytes: bytes.to_vec() }
}

fn run(
    hint: Option<Framing>,
    payloads: impl IntoIterator<Item = Payload>,
) -> (Vec<AccessUnit>, Framer) {
    let (mut framer, mut units) = (Framer::new(hint), Vec::new());
    payloads.into_iter().for_each(|payload| units.extend(framer.push(&payload)));
    units.extend(framer.finish());
    (units, framer)
}

fn bytes_of(units: &[AccessUnit]) -> Vec<Vec<u8>> {
    units.iter().map(|unit| unit.bytes.clone()).collect()
}

#[test]
fn every_framing_is_found_whatever_the_hint_and_the_packets() {
    for (make, framing, codec, ticks) in KINDS {
        let frames: Vec<_> = (0..12).map(make).collect();
        for hint in
            [None, Some(framing.clone()), Some(Framing::Sync(&mpeg::SYNTAX)), Some(Framing::S302m)]
        {
            for size in [1, 7, 150, 300, 1000, 10_000] {
                let stream = frames.concat();
                let (units, framer) =
                    run(hint.clone(), stream.chunks(size).map(|it| packet(it, None)));
                let what = format!("{codec}, hinted as {hint:?}, in packets of {size}");
                assert!(bytes_of(&units) == frames, "{what}");
                assert_eq!(framer.found.as_ref(), Some(&framing), "{what}");
                for unit in units {
                    assert_eq!((unit.codec, unit.duration), (codec, Flicks::from_ticks(ticks)));
                }
            }
        }
    }
}

#[test]
fn a_frame_is_handed_on_as_soon_as_it_is_whole_once_in_sync() {
    for (make, framing, codec, _) in KINDS {
        let (mut framer, mut units) = (Framer::new(Some(framing)), Vec::new());
        for index in 0..6 {
            units.extend(framer.push(&packet(&make(index), None)));
            assert!(index == 0 || units.len() == index as usize + 1, "{codec}");
        }
    }
}

#[test]
fn a_change_of_codec_loses_no_frame() {
    let frames: Vec<_> = KINDS.iter().flat_map(|kind| (0..8).map(kind.0)).collect();
    for per_packet in [1, 2, 4] {
        let packets = frames.chunks(per_packet).map(|group| packet(&group.concat(), None));
        assert!(bytes_of(&run(Some(Framing::Sync(&ADTS)), packets).0) == frames, "{per_packet}");
    }
}

#[test]
fn other_data_is_never_taken_for_audio() {
    let video: Vec<u8> = noise(1).take(3_000_000).collect();
    let line = |seed| [&[0x02, 0x2C, 0xE7, 0xE4][..], &filled(&[], 42, seed)].concat();
    let teletext =
        [vec![0x10], line(1), line(2), [&[0xFF, 0x2C][..], &[0xFF; 44]].concat()].concat();
    let subtitles = [&[0x20, 0x00, 0x0F, 0x10, 0, 1, 0, 2, 5, 0][..], &[0xFF; 100]].concat();
    for hint in
        [None, Some(Framing::Sync(&LOAS)), Some(Framing::Sync(&mpeg::SYNTAX)), Some(Framing::S302m)]
    {
        let pictures = video.chunks(20_000).map(|it| packet(&[&[0, 0, 0, 1], it].concat(), None));
        let text = [&teletext, &subtitles].into_iter().flat_map(|it| vec![packet(it, None); 200]);
        let (units, framer) = run(hint, pictures.chain(text));
        assert_eq!((units.len(), framer.found.as_ref()), (0, None));
    }
}

#[test]
fn the_pts_goes_to_the_first_frame_that_starts_in_a_packet_and_control_data_to_all() {
    let control = |fade| Some(ControlData::new(fade, 0, [0; 3]));
    let stream: Vec<u8> = (0..5).flat_map(mp2_frame).collect();
    let packets = [0..700, 700..1000, 1000..2880].into_iter().zip(0..).map(|(part, index)| {
        let mut payload = packet(&stream[part], Some(index.into()));
        (payload.stamp.control, payload.stamp.discontinuity) = (control(index), index == 1);
        payload
    });
    let stamps: Vec<_> = run(None, packets).0.iter().map(|unit| unit.stamp).collect();
    let expected =
        [(Some(0), 0), (None, 0), (Some(2), 2), (None, 2), (None, 2)].map(|(pts, fade)| Stamp {
            pts: pts.map(Pts::from_ticks),
            control: control(fade),
            discontinuity: pts == Some(2),
            ..Stamp::default()
        });
    assert_eq!(stamps, expected);
}

#[test]
fn the_pts_moves_on_past_frames_that_have_no_configuration() {
    let stream: Vec<u8> = (1..9).flat_map(loas_frame).collect();
    let (units, _) = run(Some(Framing::Sync(&LOAS)), [packet(&stream, Some(1000))]);
    assert_eq!(units[0].stamp.pts, Some(Pts::from_ticks(1000 + 3 * 1920)));
    assert_eq!(
        (units.len(), units[0].stamp.after_loss, units[1].stamp.after_loss),
        (5, true, false)
    );
    assert_eq!(units[0].primer.as_ref().map(|primer| primer.bytes.clone()), Some(loas_frame(3)));
}

#[test]
fn after_a_loss_a_false_header_is_passed_over() {
    let mut frames: Vec<_> = (0..10).map(adts_frame).collect();
    let false_header = fields(&[(30, 0xFFF1_4C80 >> 2), (13, 8000), (13, 0x1FFC)]);
    frames[5][100..107].copy_from_slice(&false_header);
    let before = [&frames[..4].concat(), &frames[4][..50]].concat();
    let mut after = packet(&frames[5..].concat()[60..], None);
    (after.stamp.after_loss, after.starts_packet) = (true, false);

    let (mut framer, mut units) = (Framer::new(Some(Framing::Sync(&ADTS))), Vec::new());
    [packet(&before, None), after].iter().for_each(|payload| units.extend(framer.push(payload)));
    assert!(bytes_of(&units) == [&frames[..4], &frames[6..]].concat());
    let flagged = units.iter().position(|unit| unit.stamp.after_loss);
    assert_eq!(flagged, Some(4));
}

#[test]
fn a_flipped_bit_in_a_header_stalls_nothing_and_keeps_the_count() {
    for (make, framing, codec, ticks) in &KINDS[..4] {
        for bit in 0..56 {
            let mut frames: Vec<_> = (0..12).map(make).collect();
            frames[8][bit / 8] ^= 0x80 >> (bit % 8);
            let (mut framer, mut units) = (Framer::new(Some(framing.clone())), Vec::new());
            frames.iter().for_each(|frame| units.extend(framer.push(&packet(frame, None))));
            assert_eq!(units.len(), 12, "{codec}, bit {bit}");
            assert!(bytes_of(&units[9..]) == frames[9..], "{codec}, bit {bit}");
            for unit in units {
                let facts = (unit.codec, unit.duration, unit.stamp.after_loss);
                assert_eq!(facts, (*codec, Flicks::from_ticks(*ticks), false), "bit {bit}");
            }
        }
    }
}
