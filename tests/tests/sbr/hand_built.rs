//! What no encoder at hand writes: random SBR and PS data, added to a core from FFmpeg.

use rxmix_testkit::audio::{Audio, assert_db, decibels};
use rxmix_testkit::bits::{Bits, loas_frame};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ffmpeg;

use crate::fdk;
use crate::ps_writer::{PsMode, PsWriter};
use crate::sbr_writer::SbrWriter;
use crate::support::{Signal, agreement, decode};

const RATES: [u32; 12] =
    [96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000];
/// The most bytes that a fill element holds.
const MAX_FILL: usize = 269;

#[derive(Clone, Debug)]
struct Recipe {
    seed: u64,
    frames: usize,
    core_rate: u32,
    channels: usize,
    frame_length: usize,
    is_downsampled: bool,
    has_crc: bool,
    ps: Vec<PsMode>,
    /// The first frame with parametric stereo.
    ps_from: usize,
}

const PLAIN: Recipe = Recipe {
    seed: 1,
    frames: 96,
    core_rate: 24_000,
    channels: 1,
    frame_length: 1024,
    is_downsampled: false,
    has_crc: false,
    ps: Vec::new(),
    ps_from: 0,
};

impl Recipe {
    /// LOAS frames, and the number of patches of each header. A seed whose data would overflow a
    /// fill element is passed over.
    fn build(&self) -> (Vec<Vec<u8>>, Vec<usize>) {
        let write = |seed: u64| {
            let mut sbr = SbrWriter::new(seed, self.core_rate, self.frame_length, self.channels);
            let mut ps = PsWriter::new(seed, self.frame_length, &self.ps);
            let has_ps = |frame| !self.ps.is_empty() && frame >= self.ps_from;
            let data = (0..self.frames).map(|frame| sbr.next(has_ps(frame).then(|| ps.next())));
            let payloads = Vec::from_iter(data.map(|data| self.payload(data)));
            payloads
                .iter()
                .all(|it| it.0.len() <= 8 * MAX_FILL)
                .then_some((payloads, sbr.patch_counts))
        };
        let (payloads, patch_counts) = (1000 * self.seed..).find_map(write).expect("a seed");
        let frames = self.core().into_iter().zip(payloads).map(|(mut block, payload)| {
            block.put(3, 6);
            block.put_counted(&payload, 1);
            block.put(3, 7);
            self.loas(&block.bytes())
        });
        (frames.collect(), patch_counts)
    }

    fn stream(&self) -> Vec<u8> {
        self.build().0.concat()
    }

    /// The elements of each frame, without END. They stop short of line 960, so suit either length.
    fn core(&self) -> Vec<Bits> {
        let seconds = (self.frames * 1024) as f64 / f64::from(self.core_rate);
        let [noise, music] = [Signal::Noise, Signal::Music]
            .map(|it| it.audio(self.core_rate, self.channels, seconds));
        let samples = noise.samples.iter().zip(&music.samples).map(|(a, b)| 0.3 * a + b).collect();
        let (bit_rate, cutoff) =
            (3 * self.core_rate * self.channels as u32, self.core_rate * 42 / 100);
        let options = format!(
            "-c:a aac -aac_coder fast -aac_pns 0 -aac_is 0 -aac_tns 0 -b:a {bit_rate} -cutoff {cutoff} -f adts"
        );
        let without_end = |frame: &Vec<u8>| {
            let Bits(mut bits) = Bits::from_bytes(&frame[7..]);
            bits.truncate(bits.iter().rposition(|&bit| bit).expect("END") - 2);
            Bits(bits)
        };
        let adts = ffmpeg::encode(&Audio { samples, ..noise }, &options);
        Frames::aac(&adts, 1024).frames.iter().map(without_end).collect()
    }

    /// An extension_payload(). Its CRC is the remainder of a long division.
    fn payload(&self, Bits(mut data): Bits) -> Bits {
        let mut bits = Bits::default();
        bits.put(4, 13 + usize::from(self.has_crc));
        if self.has_crc {
            data.resize((data.len() + 14).next_multiple_of(8) - 14, false);
            let mut rest = [&data[..], &[false; 10]].concat();
            for first in 0..data.len() {
                if rest[first] {
                    [10, 9, 5, 4, 1, 0].iter().for_each(|power| rest[first + 10 - power] ^= true);
                }
            }
            bits.0.extend(&rest[data.len()..]);
        }
        bits.0.extend(data);
        bits
    }

    fn loas(&self, block: &[u8]) -> Vec<u8> {
        let index = |rate| RATES.iter().position(|&it| it == rate).expect("a usual rate");
        let rate = self.core_rate * if self.is_downsampled { 1 } else { 2 };
        let mut config = Bits::of(&[(2, 1), (13, 0), (5, if self.ps.is_empty() { 5 } else { 29 })]);
        config.put_all(&[(4, index(self.core_rate)), (4, self.channels), (4, index(rate)), (5, 2)]);
        config.put_all(&[(1, (self.frame_length == 960).into()), (5, 0), (8, 0xFF), (2, 0)]);
        loas_frame(&config, block, &Bits::default())
    }

    #[track_caller]
    fn assert_matches_ffmpeg(&self) {
        let snr = agreement(&self.stream());
        println!("{snr:.1} dB: {self:?}");
        assert!(snr > 80.0, "{snr} dB: {self:?}");
    }
}

fn mode(iid: usize, icc: usize) -> PsMode {
    PsMode { iid: Some(iid), icc: Some(icc), has_phases: false }
}

#[test]
fn random_sbr_agrees_with_ffmpeg() {
    PLAIN.assert_matches_ffmpeg();
    Recipe { channels: 2, core_rate: 22_050, has_crc: true, ..PLAIN }.assert_matches_ffmpeg();
    Recipe { channels: 2, core_rate: 32_000, is_downsampled: true, ..PLAIN }
        .assert_matches_ffmpeg();
}

#[test]
#[ignore = "a long sweep"]
fn random_sbr_agrees_with_ffmpeg_at_every_rate_and_with_any_number_of_patches() {
    let (mut headers, mut worst) = ([0; 6], f64::INFINITY);
    for (seed, &core_rate) in (0..54).zip(RATES[3..].iter().cycle()) {
        let (channels, is_downsampled) = (1 + seed as usize % 2, seed % 5 == 0);
        let recipe = Recipe { seed, core_rate, channels, is_downsampled, ..PLAIN };
        let (frames, patch_counts) = recipe.build();
        patch_counts.into_iter().for_each(|count| headers[count] += 1);
        let snr = agreement(&frames.concat());
        assert!(snr > 80.0, "{snr} dB: {recipe:?}");
        worst = worst.min(snr);
    }
    println!("at worst {worst:.1} dB; headers with 1 to 5 patches: {:?}", &headers[1..]);
    assert!(headers[1..].iter().all(|&count| count > 0));
}

#[test]
fn every_ps_mode_and_the_changes_between_them_agree_with_ffmpeg() {
    let mut ps = Vec::from_iter((0..36).map(|it| mode(it * 5 % 6, it / 6)));
    ps.extend(
        [(None, Some(2)), (None, None), (Some(1), None), (None, None)].map(|(iid, icc)| PsMode {
            iid,
            icc,
            has_phases: false,
        }),
    );
    Recipe { frames: 8 * ps.len(), ps, ..PLAIN }.assert_matches_ffmpeg();
}

#[test]
fn phases_agree_with_ffmpeg() {
    // After 34 bands, FFmpeg keeps their phases in bands that should have none.
    let modes = [(0, 0), (1, 4), (3, 1), (5, 2), (3, 5), (4, 2)];
    let ps = Vec::from(modes.map(|(iid, icc)| PsMode { has_phases: true, ..mode(iid, icc) }));
    Recipe { frames: 8 * ps.len(), ps, ..PLAIN }.assert_matches_ffmpeg();
}

/// FFmpeg has no SBR for these frames. FDK checks the CRC. It gives 16 bits, and differs from FFmpeg
/// in some frames of random data at either length, so the median frame is judged.
#[test]
fn frames_of_960_samples_agree_with_fdk() {
    const DELAY: usize = 962;
    for (channels, ps, has_crc) in [(2, vec![], true), (1, vec![mode(1, 1)], false)] {
        let recipe = Recipe { frames: 48, frame_length: 960, channels, has_crc, ps, ..PLAIN };
        let stream = recipe.stream();
        let ours = decode(&stream).0;
        let theirs = fdk::decode(&Frames::aac(&stream, 1920), &[(fdk::TARGET, -1)]);
        let mut snrs = Vec::from_iter((0..45).map(|frame| {
            let (start, end) = (1920 * frame, 1920 * (frame + 1));
            ours.frame_range(start + DELAY..end + DELAY).snr_db(&theirs.frame_range(start..end))
        }));
        snrs.sort_by(f64::total_cmp);
        assert!(snrs[snrs.len() / 2] > 68.0, "{snrs:?}: {recipe:?}");
    }
}

#[test]
fn the_level_holds_where_parametric_stereo_starts() {
    let ps = vec![PsMode { iid: None, icc: None, has_phases: false }];
    let late = decode(&Recipe { frames: 32, ps: ps.clone(), ps_from: 16, ..PLAIN }.stream()).0;
    let never = decode(&Recipe { frames: 32, ps, ps_from: 32, ..PLAIN }.stream()).0;
    assert_db(decibels((late.peak() / never.peak()).into()), 0.0, 0.01, "the peak");
    assert!(late.snr_db(&never) > 100.0, "{}", late.snr_db(&never));
}

#[test]
fn a_wrong_crc_costs_the_high_band_of_its_frame_and_no_more() {
    let (mut frames, _) = Recipe { frames: 24, has_crc: true, ..PLAIN }.build();
    let clean = decode(&frames.concat()).0;
    // The frames after it stay uncertain at most until the next header.
    let last_data = frames[10].len() - 3;
    frames[10][last_data] ^= 0x10;
    let (damaged, refused) = decode(&frames.concat());
    let snr = |frames: std::ops::Range<usize>| {
        let range = 2048 * frames.start..2048 * frames.end;
        damaged.frame_range(range.clone()).snr_db(&clean.frame_range(range))
    };
    assert_eq!((refused, snr(0..10)), (0, f64::INFINITY));
    assert!((6.0..60.0).contains(&snr(10..11)), "{}", snr(10..11));
    assert!(snr(18..24) > 60.0, "{}", snr(18..24));
}
