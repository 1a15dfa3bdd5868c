//! Random payloads, which reach states that no encoder does.

use super::*;
use crate::bits::BitWriter;
use crate::dsp::vector::testing::on_baseline;

const MONO: SbrSetup = SbrSetup {
    is_pair: false,
    core_rate: 24_000,
    frame_length: 1024,
    is_downsampled: false,
    has_ps: false,
};

struct Random(u64);

impl Random {
    fn next(&mut self) -> u32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 32) as u32
    }

    fn noise(&mut self, length: usize, level: f32) -> Vec<f32> {
        (0..length).map(|_| self.next() as i32 as f32 / i32::MAX as f32 * level).collect()
    }
}

/// A header with twelve bands from 6 kHz up, and one flat envelope of `level` steps of 1.5 dB. It is
/// followed by `ps` if that is not empty.
fn flat_payload(level: u32, ps: &[u8]) -> (BitWriter, usize) {
    let header = [(2, 2), (4, 7), (4, 14), (5, 0), (2, 2), (5, 0b01100)];
    let envelope = [(6, 0), (2, 0), (2, 1), (7, level), (2 * 5, 0), (5, 10), (1, 0)];
    let extension =
        if ps.is_empty() { vec![(1, 0)] } else { vec![(5, 31), (8, ps.len() as u32 - 15)] };
    let fields = [&header[..], &envelope, &extension].concat();
    let mut bits = BitWriter::default();
    fields.iter().for_each(|&(width, value)| bits.write(width, value));
    ps.iter().for_each(|&byte| bits.write(8, byte.into()));
    (bits, fields.iter().map(|it| it.0).sum::<usize>() + 8 * ps.len())
}

/// Plays a frame of noise with a flat envelope, or with no SBR data.
fn play(decoder: &mut SbrDecoder, core_level: f32, envelope: Option<u32>) -> (Replication, f32) {
    if let Some((bits, end)) = envelope.map(|level| flat_payload(level, &[])) {
        decoder.read(BitReader::new(bits.bytes()), end, false).unwrap();
    }
    let mut out = [0.0; 2048];
    let replication = decoder.process(&[&Random(1).noise(1024, core_level)], &mut [&mut out]);
    (replication, out.iter().fold(0.0, |peak, it| it.abs().max(peak)))
}

/// All the output, and the number of frames that were decoded.
fn play_random(setup: SbrSetup) -> (Vec<f32>, usize) {
    let (mut decoder, mut random) = (SbrDecoder::new(setup), Random(setup.core_rate.into()));
    let (mut all, mut decoded) = (Vec::new(), 0);
    for frame in 0..600 {
        // With few ones, differences are small and mostly stay in range.
        let mut bytes = [0u8; 250].map(|_| (random.next() & random.next() & random.next()) as u8);
        bytes[..3].fill_with(|| random.next() as u8);
        let (mut payload, mut end) = (bytes.to_vec(), 8 * bytes.len());
        if setup.has_ps && frame % 4 > 0 {
            bytes[0] = 0x80 | bytes[0] & 0x3F;
            let flat = flat_payload(random.next() % 40, &bytes);
            (payload, end) = (flat.0.bytes().to_vec(), flat.1);
        }
        decoder.read(BitReader::new(&payload), end, false).ok();
        let level = [0.3, 0.3, 0.3, 0.0, 1e-20, 1e-10, 60.0, f32::INFINITY][frame / 5 % 8];
        let core = random.noise(setup.frame_length, level);
        let bands = [GainBand { top: random.next() as usize % 1100, gain: 0.5 }; 2];
        decoder.set_gains(
            0,
            &FrameGains {
                bands: &bands,
                is_short: frame % 3 == 0,
                interpolation_scheme: frame as u8 % 16,
            },
        );
        let length = setup.frame_length * if setup.is_downsampled { 1 } else { 2 };
        let mut out = vec![0.0; 2 * length];
        let (left, right) = out.split_at_mut(length);
        let replication = decoder.process(&[&core, &core], &mut [left, right]);
        decoded += usize::from(replication == Replication::Decoded);
        all.extend(out);
    }
    (all, decoded)
}

#[test]
fn any_input_gives_finite_samples_and_the_same_on_every_path() {
    let setups = [
        SbrSetup { has_ps: true, ..MONO },
        SbrSetup { has_ps: true, frame_length: 960, is_downsampled: true, ..MONO },
        SbrSetup { is_pair: true, core_rate: 16_000, ..MONO },
    ];
    for setup in setups {
        let (samples, decoded) = play_random(setup);
        assert!(decoded > 10, "{setup:?}: {decoded}");
        assert!(samples.iter().all(|it| it.is_finite()), "{setup:?}");
        assert!(samples == on_baseline(|| play_random(setup)).0, "{setup:?}");
    }
}

#[test]
fn a_leap_far_above_the_core_is_refused_once() {
    let mut decoder = SbrDecoder::new(MONO);
    assert_eq!(play(&mut decoder, 0.05, None).0, Replication::Absent);
    assert_eq!(play(&mut decoder, 0.05, Some(28)).0, Replication::Decoded);
    let (replication, peak) = play(&mut decoder, 0.05, Some(28 + 32));
    assert!(replication == Replication::Concealed && peak < 0.1, "{peak}");
    assert_eq!(play(&mut decoder, 0.05, Some(28 + 32)).0, Replication::Decoded);
    for _ in 0..2 {
        assert_eq!(play(&mut decoder, 0.05, Some(28 + 64)).0, Replication::Concealed);
    }
}

#[test]
fn a_lost_high_band_is_held_and_then_fades_to_nothing() {
    let mut decoder = SbrDecoder::new(MONO);
    // The core is far too quiet to count in the peaks.
    let peaks =
        Vec::from_iter((0..30).map(|frame| play(&mut decoder, 1e-4, (frame < 3).then_some(40)).1));
    assert!((0.7..1.4).contains(&(peaks[5] / peaks[2])), "{peaks:?}");
    assert!(peaks[9] < 0.2 * peaks[2] && peaks[29] < 2e-4, "{peaks:?}");
}
