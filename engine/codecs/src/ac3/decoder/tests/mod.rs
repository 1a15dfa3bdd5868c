//! What cannot be tested from outside. Frames of random fields cover the tools that FFmpeg decodes
//! but does not encode. They have no dither, so the two decoders have to agree closely.

#[path = "../../../../tests/ac3/oracle.rs"]
mod oracle;
mod writer;

use self::oracle::{Random, interleave, reference, shared, snr_db};
use self::writer::{ac3_frame, enhanced_coupling_frame, hybrid_frame};
use super::Ac3Decoder;
use super::enhanced::codebooks::IMITATES_FFMPEG;
use crate::ac3::{Header, SyncFrame, substreams};
use crate::dsp::vector::testing::on_baseline;
use crate::model::{Compression, Dynamics, Lkfs};
use crate::seam::{AccessUnit, Decode, DecodeError, Frame};

const LIGHT: Dynamics = Dynamics {
    compression: Compression::Light,
    cut: 1.0,
    boost: 1.0,
    target: None,
    output_channels: 6,
};
const HEAVY: Dynamics = Dynamics { compression: Compression::Heavy, ..LIGHT };

fn decode_one(
    decoder: &mut Ac3Decoder,
    bytes: &[u8],
    dynamics: &Dynamics,
) -> Result<Frame, DecodeError> {
    let sync = SyncFrame::parse(bytes).unwrap();
    let (unit, mut frame) =
        (AccessUnit::new(sync.codec, sync.duration(), bytes.to_vec()), Frame::default());
    decoder.decode(&unit, dynamics, &mut frame).map(|()| frame)
}

fn decode(frames: &[Vec<u8>], dynamics: &Dynamics) -> Vec<f32> {
    let (mut decoder, mut samples) = (Ac3Decoder::default(), Vec::new());
    for bytes in frames {
        interleave(decode_one(&mut decoder, bytes, dynamics).unwrap().planes(), &mut samples);
    }
    samples
}

fn assert_agrees(frames: &[Vec<u8>], dynamics: &Dynamics, options: &str) {
    let (ours, theirs) = (decode(frames, dynamics), reference(&frames.concat(), options));
    assert_eq!(ours.len(), theirs.len());
    let length = ours.len() / frames.len();
    for (index, (ours, theirs)) in ours.chunks(length).zip(theirs.chunks(length)).enumerate() {
        let snr = snr_db(ours, theirs);
        assert!(snr > 65.0, "frame {index} of {:02X?}, {options}: {snr:.1} dB", &frames[0][..8]);
    }
    assert!(ours == on_baseline(|| decode(frames, dynamics)));
}

fn ac3_frames(acmod: u32, count: usize) -> Vec<Vec<u8>> {
    let mut random = Random(7 + u64::from(acmod));
    (0..count).map(|_| ac3_frame(&mut random, acmod)).collect()
}

#[test]
fn switching_deltas_phase_and_changes_of_coupling_agree_with_ffmpeg() {
    for acmod in [0, 1, 2, 7] {
        assert_agrees(&ac3_frames(acmod, 40), &LIGHT, "-drc_scale 1");
    }
}

#[test]
fn scaled_and_heavy_compression_agree_with_ffmpeg() {
    for acmod in [0, 2] {
        let frames = ac3_frames(acmod, 20);
        assert_agrees(&frames, &Dynamics { cut: 0.3, boost: 0.3, ..LIGHT }, "-drc_scale 0.3");
    }
    assert_agrees(&ac3_frames(2, 20), &HEAVY, "-heavy_compr 1");
}

/// FFmpeg swaps the two words, so the gains here come from clause 6.7.3.
#[test]
fn each_programme_of_dual_mono_has_its_own_compr() {
    let off = Dynamics { compression: Compression::Off, ..LIGHT };
    let mut checked = [0; 2];
    for bytes in ac3_frames(0, 20) {
        let [off, heavy] = [off, HEAVY]
            .map(|dynamics| decode_one(&mut Ac3Decoder::default(), &bytes, &dynamics).unwrap());
        for (programme, compr) in Header::parse(&bytes).unwrap().compr.into_iter().enumerate() {
            let Some(compr) = compr else { continue };
            let gain = f32::from(compr as i8 >> 4).exp2() * f32::from(16 + compr % 16) / 16.0;
            let expected = Vec::from_iter(off.planes[programme].iter().map(|it| it * gain));
            assert!(snr_db(&heavy.planes[programme], &expected) > 100.0);
            checked[programme] += 1;
        }
    }
    assert!(!checked.contains(&0));
}

/// The floor is FFmpeg against itself with other dither.
#[test]
fn dolby_streams_reach_their_floors_given_the_codebook_of_ffmpeg() {
    IMITATES_FFMPEG.set(true);
    let plain = Dynamics { compression: Compression::Off, output_channels: 8, ..LIGHT };
    for name in ["classical_48_a1.ec3", "classical_128_a2.ec3", "classical_256_a7.ec3"] {
        let Some(stream) = shared(&format!("dolby/es/{name}")) else { return };
        let frames = Vec::from_iter(substreams(&stream).map(|it| it.bytes.to_vec()));
        let theirs = reference(&stream, "-drc_scale 0");
        let floor = snr_db(&reference(&stream, "-drc_scale 0 -cons_noisegen 1"), &theirs);
        let snr = snr_db(&decode(&frames, &plain), &theirs);
        println!("{name}: {snr:.1} dB, floor {floor:.1} dB");
        assert!(snr >= floor - 1.0, "{name}: {snr:.1} dB");
    }
}

#[test]
fn hybrid_quantisers_and_spectral_extension_agree_with_ffmpeg() {
    IMITATES_FFMPEG.set(true);
    let mut random = Random(3);
    let frames = Vec::from_iter((0..900).filter_map(|_| hybrid_frame(&mut random)));
    assert!(frames.len() > 300, "{}", frames.len());
    assert_agrees(&frames, &LIGHT, "-drc_scale 1");
}

#[test]
fn dual_mono_is_brought_to_one_loudness() {
    let frames = ac3_frames(0, 1);
    let levelled = Dynamics { target: Some(Lkfs(-24.0)), ..LIGHT };
    let [plain, levelled] = [LIGHT, levelled]
        .map(|dynamics| decode_one(&mut Ac3Decoder::default(), &frames[0], &dynamics).unwrap());
    // The programmes have dialnorm 20 and 26.
    assert_eq!(levelled.levels.loudness, Some(Lkfs(-26.0)));
    let lowered = Vec::from_iter(plain.planes[0].iter().map(|sample| sample * 0.501_187));
    assert!(snr_db(&levelled.planes[0], &lowered) > 100.0);
    assert_eq!(levelled.planes[1], plain.planes[1]);
}

#[test]
fn enhanced_coupling_is_refused_by_name() {
    let refusal = decode_one(&mut Ac3Decoder::default(), &enhanced_coupling_frame(), &LIGHT).err();
    assert_eq!(refusal, Some(DecodeError::Unsupported("enhanced coupling")));
}
