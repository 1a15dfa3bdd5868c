//! Works out from the exponents how finely each mantissa was quantised (clause 6.2).
//!
//! The encoder did the same sums, so they are exact. Levels are in 128ths of 6 dB.

mod tables;

use std::hint::select_unpredictable;
use std::ops::Range;

use self::tables::*;
use super::exponents::Exponents;
use super::{BINS, require};
use crate::bits::BitReader;
use crate::dsp::vector::vectorised;
use crate::seam::Outcome;

const FULL_SCALE: i32 = 3072;
/// One step of an exponent, of the fast gain or of a delta.
const SIX_DB: i32 = 128;
pub(super) const HIGHEST_ADDRESS: u8 = 63;
/// The bands below this are one bin wide.
const NARROW_BANDS: usize = 28;
/// The bands below this are corrected for the transform's poor selectivity there.
const COMPENSATED_BANDS: usize = 22;

/// The part of the model of hearing that all channels share.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Model {
    /// sdcycod, fdcycod, sgaincod, dbpbcod and floorcod, in the eleven bits that they are sent as.
    pub codes: u16,
    pub rate_code: u8,
    /// Every SNR offset is zero, which means that no mantissas are sent (clause 6.2.2.1).
    pub is_empty: bool,
}

impl Model {
    pub const CODE_BITS: usize = 11;

    fn look_up<const N: usize>(&self, table: [i32; N], shift: u32) -> i32 {
        table[usize::from(self.codes >> shift) % N]
    }
}

/// The part that each channel has to itself.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Parameters {
    /// csnroffst in the high bits, and fsnroffst in the low four.
    pub snr_offset: u16,
    pub fgaincod: u8,
    /// cplfleak and cplsleak.
    pub leaks: [u8; 2],
    /// What the encoder adds to the mask of each band, in steps of 6 dB.
    pub deltas: [i8; BANDS],
}

impl Default for Parameters {
    fn default() -> Self {
        Self { snr_offset: 0, fgaincod: 4, leaks: [0; 2], deltas: [0; BANDS] }
    }
}

impl Parameters {
    pub fn set_snr_offset(&mut self, coarse: u8, fine: u8) {
        self.snr_offset = u16::from(coarse) << 4 | u16::from(fine);
    }

    /// Follows deltbae (Table 4.11), and reads the segments if it announces new ones.
    pub fn read_deltas(&mut self, bits: &mut BitReader, deltbae: u8) -> Outcome {
        if deltbae != 0 {
            self.deltas.fill(0);
        }
        if deltbae == 1 {
            let mut band = 0;
            for _ in 0..=bits.size(3) {
                let (start, length, code) = (band + bits.size(5), bits.size(4), bits.byte(3) as i8);
                band = start + length;
                require(band <= BANDS)?;
                self.deltas[start..band].fill(if code < 4 { code - 4 } else { code - 3 });
            }
        }
        require(deltbae != 3)
    }
}

/// How far each bin stands above the mask, in steps of 1.5 dB: the address of its quantiser in a
/// table. It is 0 where a bin has no bits.
pub(super) fn allocate(
    exponents: &Exponents,
    model: &Model,
    parameters: &Parameters,
    addresses: &mut [u8; BINS],
) {
    if model.is_empty {
        return addresses.fill(0);
    }
    let bins = &exponents.bins;
    let bands = usize::from(BAND_OF[bins.start])..usize::from(BAND_OF[bins.end - 1]) + 1;
    let powers = band_powers(exponents, &bands);
    vectorised!(_simd => {
        let excitation = excitation(&powers, bands.clone(), model, parameters);
        let tops = top_addresses(&powers, &excitation, model, parameters);
        write_addresses(&tops, exponents, addresses);
    });
}

/// The address that an exponent of 0 would have in each band (clauses 6.2.2.5 to 6.2.2.7).
#[inline(always)]
fn top_addresses(
    powers: &[i32; BANDS],
    excitation: &[i32; BANDS],
    model: &Model,
    parameters: &Parameters,
) -> [u8; BANDS] {
    let (knee, floor) = (model.look_up(KNEES, 3), model.look_up(FLOORS, 0));
    let snr_offset = 4 * (i32::from(parameters.snr_offset) - 15 * 16);
    let thresholds = &HEARING_THRESHOLDS[usize::from(model.rate_code)];
    let mut tops = [0; BANDS];
    for band in 0..BANDS {
        let mask = (excitation[band] + ((knee - powers[band]).max(0) >> 2)).max(thresholds[band]);
        let mask = mask + SIX_DB * i32::from(parameters.deltas[band]);
        let mask = ((mask - snr_offset - floor).max(0) & 0x1FE0) + floor;
        tops[band] = ((FULL_SCALE - mask) >> 5).max(0) as u8;
    }
    tops
}

#[inline(always)]
fn write_addresses(tops: &[u8; BANDS], exponents: &Exponents, addresses: &mut [u8; BINS]) {
    addresses[..NARROW_BANDS].copy_from_slice(&tops[..NARROW_BANDS]);
    spread::<3>(tops, 28..35, addresses);
    spread::<6>(tops, 35..41, addresses);
    spread::<12>(tops, 41..45, addresses);
    spread::<24>(tops, 45..50, addresses);
    for (address, exponent) in addresses.iter_mut().zip(&exponents.values) {
        *address = address.saturating_sub(4 * exponent.min(&63)).min(HIGHEST_ADDRESS);
    }
}

#[inline(always)]
fn spread<const WIDTH: usize>(values: &[u8; BANDS], bands: Range<usize>, bins: &mut [u8; BINS]) {
    let bins = bins[BAND_EDGES[bands.start]..].as_chunks_mut().0;
    for (bins, &value) in bins.iter_mut().zip(&values[bands]) {
        *bins = [value; WIDTH];
    }
}

#[inline(always)]
fn power(exponent: u8) -> i32 {
    FULL_SCALE - SIX_DB * i32::from(exponent)
}

/// Clause 6.2.2.3. Only the powers of the `wanted` bands mean anything. Vectors slow this down,
/// because each step is a look-up.
fn band_powers(exponents: &Exponents, wanted: &Range<usize>) -> [i32; BANDS] {
    let mut powers = [0; BANDS];
    for (band, &exponent) in powers.iter_mut().zip(&exponents.values[..NARROW_BANDS]) {
        *band = power(exponent);
    }
    integrate::<28, 7, 3>(exponents, wanted, &mut powers);
    integrate::<35, 6, 6>(exponents, wanted, &mut powers);
    integrate::<41, 4, 12>(exponents, wanted, &mut powers);
    integrate::<45, 5, 24>(exponents, wanted, &mut powers);
    powers
}

/// Sums the bands of one width side by side, because each step of a sum waits for the one before.
#[inline(always)]
fn integrate<const FIRST: usize, const COUNT: usize, const WIDTH: usize>(
    exponents: &Exponents,
    wanted: &Range<usize>,
    powers: &mut [i32; BANDS],
) {
    if wanted.end <= FIRST || wanted.start >= FIRST + COUNT {
        return;
    }
    let bands = &exponents.values[BAND_EDGES[FIRST]..].as_chunks::<WIDTH>().0[..COUNT];
    let mut sums: [i32; COUNT] = std::array::from_fn(|band| power(bands[band][0]));
    for bin in 1..WIDTH {
        for (sum, band) in sums.iter_mut().zip(bands) {
            let next = power(band[bin]);
            let half_difference = (sum.abs_diff(next) / 2).min(255);
            *sum = next.max(*sum) + i32::from(LOG_ADDITION[half_difference as usize]);
        }
    }
    powers[FIRST..][..COUNT].copy_from_slice(&sums);
}

/// Spreads each band's power upwards by a fast and a slow decay (clause 6.2.2.4).
#[inline(always)]
fn excitation(
    powers: &[i32; BANDS],
    bands: Range<usize>,
    model: &Model,
    parameters: &Parameters,
) -> [i32; BANDS] {
    let (slow_decay, fast_decay) = (model.look_up(SLOW_DECAYS, 9), model.look_up(FAST_DECAYS, 7));
    let slow_gain = model.look_up(SLOW_GAINS, 5);
    let fast_gain = SIX_DB * (i32::from(parameters.fgaincod) + 1);
    let [mut fast, mut slow] = parameters.leaks.map(|code| 256 * i32::from(code) + 768);
    let mut excitation = [0; BANDS];
    let (mut compensation, mut start) = (0, bands.start);
    // Nothing spreads until the spectrum first stops falling, from band 2 on.
    if start == 0 {
        for band in 0..7 {
            compensation = compensate(compensation, powers, band, bands.end);
            (fast, slow) = (powers[band] - fast_gain, powers[band] - slow_gain);
            excitation[band] = fast - compensation;
            start = band + 1;
            if band >= 2 && powers[band] <= powers[band + 1] {
                break;
            }
        }
    }
    for band in start..bands.end.min(BANDS) {
        compensation = compensate(compensation, powers, band, bands.end);
        fast = (fast - fast_decay).max(powers[band] - fast_gain);
        slow = (slow - slow_decay).max(powers[band] - slow_gain);
        excitation[band] = (fast - compensation).max(slow);
    }
    excitation
}

/// lowcomp for `band`, from that of the band before.
#[inline(always)]
fn compensate(last: i32, powers: &[i32; BANDS], band: usize, end: usize) -> i32 {
    match band {
        COMPENSATED_BANDS.. => 0,
        20.. => (last - 128).max(0),
        // LFE's last band has no neighbour above it.
        _ if band + 1 == end => last,
        _ => {
            let rise = powers[band + 1] - powers[band];
            let fallen = (last - 64 * i32::from(rise < 0)).max(0);
            select_unpredictable(rise == 256, if band < 7 { 384 } else { 320 }, fallen)
        }
    }
}
