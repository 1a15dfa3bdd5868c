//! Writes valid frames of random fields.
//!
//! Only the length of the mantissas is asked of the decoder. Were that wrong, FFmpeg would lose
//! its place in the frame and disagree.

use super::oracle::{Random, mend_crc};
use crate::ac3::Header;
use crate::ac3::decoder::frame_decoder::FrameDecoder;
use crate::bits::BitWriter;

const FRAME_BYTES: usize = 3840;

struct Writer<'a> {
    bits: BitWriter,
    random: &'a mut Random,
}

impl<'a> Writer<'a> {
    fn new(random: &'a mut Random) -> Self {
        Self { bits: BitWriter::default(), random }
    }

    fn put(&mut self, fields: &[(usize, usize)]) {
        for &(count, value) in fields {
            self.bits.write(count, value as u32);
        }
    }

    fn within(&mut self, count: usize, values: std::ops::Range<usize>) -> usize {
        let value = values.start + self.random.below(values.len());
        self.put(&[(count, value)]);
        value
    }

    fn any(&mut self, count: usize) -> usize {
        self.within(count, 0..1 << count)
    }

    /// A flag that is set if it `must` be, and otherwise now and then.
    fn flag(&mut self, must: bool) -> bool {
        let is_set = must || self.random.below(3) == 0;
        self.put(&[(1, is_set.into())]);
        is_set
    }

    /// An optional gain word, of a cut or a small boost.
    fn gain_word(&mut self) {
        if self.flag(false) {
            let word = (self.random.below(64) + 216) % 256;
            self.put(&[(8, word)]);
        }
    }

    /// Groups of exponents that wander from `exponent`.
    fn exponents(&mut self, mut exponent: usize, groups: usize) {
        for _ in 0..groups {
            let mut code = 0;
            for _ in 0..3 {
                let next = (exponent + self.random.below(5) - 2).clamp(4, 14);
                code = 5 * code + next + 2 - exponent;
                exponent = next;
            }
            self.put(&[(7, code)]);
        }
    }

    /// Random mantissas for block `index`. The first `sparse_bits` have no two ones in a row, so
    /// that every shared code exists. Gives whether each bin of the first channel has bits.
    fn mantissas(&mut self, index: usize, sparse_bits: usize) -> bool {
        let mut trial = self.bits.clone();
        while trial.bytes().len() < FRAME_BYTES {
            let word = self.random.below(1 << 32) as u32;
            let is_sparse = 8 * trial.bytes().len() < self.bits.position() + sparse_bits;
            trial.write(32, if is_sparse { word & !(word << 1) & !1 } else { word });
        }
        let header = Header::parse(trial.bytes()).unwrap();
        let mut decoder = FrameDecoder::default();
        let mut bits = decoder.start(&header, trial.bytes()).unwrap();
        (0..index).for_each(|earlier| assert!(decoder.decode_block(&mut bits, earlier).is_ok()));
        let channel = &decoder.decode_block(&mut bits, index).unwrap().channels[0];
        self.bits.copy(trial.bytes(), self.bits.position()..bits.position());
        !channel.addresses[channel.exponents.bins.clone()].contains(&0)
    }

    fn finish(self, length: usize) -> Vec<u8> {
        let mut bytes = self.bits.bytes().to_vec();
        assert!(bytes.len() + 4 <= length);
        bytes.resize(length, 0);
        mend_crc(&mut bytes);
        bytes
    }
}

/// For an acmod of 0, 1, 2 or 7, at 32 kHz and 640 kbit/s. Only acmod 7 has LFE.
pub fn ac3_frame(random: &mut Random, acmod: u32) -> Vec<u8> {
    let (acmod, mut w) = (acmod as usize, Writer::new(random));
    let (channels, has_lfe) = ([2, 1, 2, 0, 0, 0, 0, 5][acmod], acmod == 7);
    let programmes = if acmod == 0 { 2 } else { 1 };
    w.put(&[(16, 0x0B77), (16, 0), (2, 2), (6, 36), (5, 8), (3, 0), (3, acmod)]);
    w.put(&[([0, 0, 2, 0, 0, 0, 0, 4][acmod], 0), (1, has_lfe.into())]);
    for dialnorm in [20, 26].into_iter().take(programmes) {
        w.put(&[(5, dialnorm)]);
        w.gain_word();
        w.put(&[(2, 0)]);
    }
    w.put(&[(5, 0)]);

    let mut coupling = Coupling::default();
    for block in 0..6 {
        // FFmpeg spoils its overlap the first time that blksw differs between channels.
        w.within(channels, if block == 0 { 1..2 } else { 0..1 << channels });
        w.put(&[(channels, 0)]); // dithflag
        (0..programmes).for_each(|_| w.gain_word());
        let is_new = w.flag(block == 0);
        if is_new {
            coupling = Coupling::write(&mut w, acmod, channels);
        }
        coupling.write_coordinates(&mut w, is_new);
        if acmod == 2 && w.flag(is_new) {
            w.any(coupling.start().map_or(4, |cplbegf| [2, 3, 3, 4][cplbegf.min(3)]));
        }
        write_exponents(&mut w, &coupling, channels, has_lfe, is_new);
        write_allocation(&mut w, coupling.start().is_some(), channels, has_lfe, is_new);
        if w.flag(false) {
            let bytes = w.within(9, 0..4);
            w.any(8 * bytes); // skipfld
        }
        w.mantissas(block, 8 * FRAME_BYTES);
    }
    w.finish(FRAME_BYTES)
}

#[derive(Default)]
struct Coupling {
    includes: Vec<bool>,
    has_phase_flags: bool,
    sub_bands: std::ops::Range<usize>,
    bands: usize,
}

impl Coupling {
    fn write(w: &mut Writer, acmod: usize, channels: usize) -> Self {
        if w.within(1, 0..if acmod < 2 { 1 } else { 2 }) == 0 {
            return Self::default();
        }
        let includes = (0..channels).map(|channel| w.flag(channel + 2 >= channels)).collect();
        let has_phase_flags = acmod == 2 && w.any(1) == 1;
        let start = w.within(4, 0..8);
        let sub_bands = start..w.within(4, start..16) + 3;
        let bands = sub_bands.len() - w.any(sub_bands.len() - 1).count_ones() as usize;
        Self { includes, has_phase_flags, sub_bands, bands }
    }

    fn start(&self) -> Option<usize> {
        (self.bands > 0).then_some(self.sub_bands.start)
    }

    fn write_coordinates(&self, w: &mut Writer, is_new: bool) {
        let mut has_any = false;
        for _ in self.includes.iter().filter(|&&is_coupled| is_coupled) {
            if w.flag(is_new) {
                has_any = true;
                w.within(2, 0..2);
                (0..self.bands).for_each(|_| _ = w.within(8, 48..256));
            }
        }
        if has_any && self.has_phase_flags {
            w.any(self.bands);
        }
    }
}

fn write_exponents(
    w: &mut Writer,
    coupling: &Coupling,
    channels: usize,
    has_lfe: bool,
    is_new: bool,
) {
    let lowest = usize::from(is_new);
    let shared = coupling.start().map_or(0, |_| w.within(2, lowest..4));
    let strategies = Vec::from_iter((0..channels).map(|_| w.within(2, lowest..4)));
    let lfe = has_lfe && w.flag(is_new);
    let mut groups = Vec::new();
    for (channel, &strategy) in strategies.iter().enumerate().filter(|it| *it.1 != 0) {
        let end = match coupling.includes.get(channel) {
            Some(true) => 37 + 12 * coupling.sub_bands.start,
            _ => 73 + 3 * w.within(6, 0..61 / channels),
        };
        groups.push((end - 1).div_ceil(3 << (strategy - 1)));
    }
    if shared != 0 {
        let first = w.within(4, 2..6);
        w.exponents(2 * first, (4 * coupling.sub_bands.len()) >> (shared - 1));
    }
    for groups in groups {
        let first = w.within(4, 4..10);
        w.exponents(first, groups);
        w.any(2); // gainrng
    }
    if lfe {
        let first = w.within(4, 4..10);
        w.exponents(first, 2);
    }
}

fn write_allocation(
    w: &mut Writer,
    is_coupled: bool,
    channels: usize,
    has_lfe: bool,
    is_new: bool,
) {
    if w.flag(is_new) {
        w.any(11); // The model
    }
    if w.flag(is_new) {
        w.within(6, 4..if channels > 2 { 12 } else { 30 });
        (0..usize::from(is_coupled) + channels + usize::from(has_lfe)).for_each(|_| _ = w.any(7));
    }
    if is_coupled && w.flag(is_new) {
        w.any(6); // The leaks
    }
    if w.flag(false) {
        // FFmpeg counts the coupling channel's deltas from another band than the standard does.
        w.put(&[(2 * usize::from(is_coupled), 2)]);
        for _ in 0..(0..channels).filter(|_| w.within(2, 1..3) == 1).count() {
            for _ in 0..=w.within(3, 0..3) {
                w.within(5, 0..8);
                w.within(4, 0..8);
                w.any(3);
            }
        }
    }
}

/// Mono with the hybrid transform, and spectral extension without noise. `None` if a bin has no
/// bits, since FFmpeg then always adds dither.
pub fn hybrid_frame(random: &mut Random) -> Option<Vec<u8>> {
    let mut w = Writer::new(random);
    w.put(&[(16, 0x0B77), (5, 0), (11, 767), (4, 3), (4, 2), (5, 16), (5, 31), (4, 0)]);
    // expstre, ahte, snroffststr, seven flags, spxattene, both strategies, and chahtinu.
    w.put(&[(1, 0), (1, 1), (2, 0), (7, 0), (1, 1), (10, 0), (1, 1)]);
    // Mostly in the narrow range of the codebooks.
    let highest = [12, 12, 14, 44][w.random.below(4)];
    w.within(10, 16 * 8..16 * highest);
    if w.flag(false) {
        w.any(5); // spxattencod
    }
    w.put(&[(1, 0)]);

    w.put(&[(1, 0), (1, 1)]);
    w.within(2, 0..2);
    let start = w.within(3, 0..5) + 2;
    let end = 2 * w.within(3, 3..6) + 3;
    w.put(&[(1, 1)]);
    let bands = end - start - w.any(end - start - 1).count_ones() as usize;
    w.put(&[(5, 31), (2, 1)]);
    (0..bands).for_each(|_| _ = w.within(6, 8..64));
    w.put(&[(4, 5)]);
    (0..8 + 4 * start).for_each(|_| w.put(&[(7, 62)])); // Level exponents
    w.put(&[(2, 0), (1, 0)]);
    let gaqmod = w.any(2);
    w.mantissas(0, if gaqmod == 3 { 200 } else { 0 }).then(|| w.finish(1536))
}

pub fn enhanced_coupling_frame() -> Vec<u8> {
    let mut random = Random(1);
    let mut w = Writer::new(&mut random);
    w.put(&[(16, 0x0B77), (5, 0), (11, 63), (4, 3), (4, 4), (5, 16), (5, 31), (4, 0)]);
    // Flags, cplinu, five cplstre, strategies, SNR offsets and blkstrtinfoe.
    w.put(&[(12, 0), (1, 1), (5, 0), (25, 0), (10, 0), (1, 0)]);
    // dynrnge, spxinu and ecplinu.
    w.put(&[(1, 0), (1, 0), (1, 1)]);
    w.finish(128)
}
