//! sbr_extension_data() (ISO/IEC 14496-3, 4.4.2.8), read just far enough to find parametric stereo,
//! which comes last.

use std::ops::Range;

use super::tables::{SBR_ENVELOPE, SBR_NOISE};
use crate::bits::BitReader;

const EXTENSION_ID_PS: u32 = 2;

/// The SBR data that follows a channel element.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SbrPayload {
    /// From just after extension_type to the end of the fill element.
    pub bits: Range<usize>,
    pub has_crc: bool,
    /// bs_header_flag.
    pub has_header: bool,
    /// Known only for a single channel, in a payload with a header.
    pub ps: Option<ParametricStereo>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParametricStereo {
    Absent,
    /// With enable_ps_header = 0.
    WithoutHeader,
    WithHeader,
}

/// The numbers of bands that an sbr_header() leads to (4.6.18.3).
struct Bands {
    /// At low and at high frequency resolution.
    envelope: [usize; 2],
    noise: usize,
}

/// Reads sbr_header() and sbr_single_channel_element(), which must reach the position `end`.
pub(super) fn find_ps(mut bits: BitReader, end: usize, core_rate: u32) -> Option<ParametricStereo> {
    let bits = &mut bits;
    let coarse_amplitude = bits.flag();
    let bands = read_bands(bits, 2 * core_rate)?;
    bits.optional(4);
    let (resolutions, is_fixed) = read_grid(bits);
    let coarse = coarse_amplitude && !(is_fixed && resolutions.len() == 1);

    let along_time: Vec<bool> = resolutions.iter().map(|_| bits.flag()).collect();
    let noise_along_time: Vec<bool> = (0..resolutions.len().min(2)).map(|_| bits.flag()).collect();
    bits.skip(2 * bands.noise);
    for (resolution, along_time) in resolutions.into_iter().zip(along_time) {
        // Along frequency, the first value is a plain number.
        let plain = usize::from(!along_time);
        bits.skip(plain * if coarse { 6 } else { 7 });
        SBR_ENVELOPE[usize::from(coarse)][1 - plain].skip(bits, bands.envelope[resolution] - plain);
    }
    for along_time in noise_along_time {
        if along_time {
            SBR_NOISE.skip(bits, bands.noise);
        } else {
            bits.skip(5);
            SBR_ENVELOPE[1][0].skip(bits, bands.noise - 1);
        }
    }
    if bits.flag() {
        bits.skip(bands.envelope[1]);
    }

    let extension_bytes = if bits.flag() { bits.escaped(&[4, 8]) } else { 0 };
    let padding = end.checked_sub(bits.position() + 8 * extension_bytes)?;
    if extension_bytes > 0 && bits.read(2) == EXTENSION_ID_PS {
        Some(if bits.flag() {
            ParametricStereo::WithHeader
        } else {
            ParametricStereo::WithoutHeader
        })
    } else {
        // Bytes to spare mean damage, unless they are fill.
        (padding < 8 || bits.peek(padding.min(32)) == 0).then_some(ParametricStereo::Absent)
    }
}

/// sbr_grid(): each envelope's frequency resolution, and whether the class is FIXFIX.
fn read_grid(bits: &mut BitReader) -> (Vec<usize>, bool) {
    let class = bits.read(2);
    if class == 0 {
        let envelopes = 1 << bits.read(2);
        return (vec![bits.size(1); envelopes], true);
    }
    let variable_borders = class.count_ones() as usize;
    bits.skip(2 * variable_borders);
    let relative_borders: usize = (0..variable_borders).map(|_| bits.size(2)).sum();
    let envelopes = relative_borders + 1;
    bits.skip(2 * relative_borders + envelopes.ilog2() as usize + 1);
    let mut resolutions: Vec<usize> = (0..envelopes).map(|_| bits.size(1)).collect();
    if class == 1 {
        resolutions.reverse();
    }
    (resolutions, false)
}

/// The rest of sbr_header().
fn read_bands(bits: &mut BitReader, rate: u32) -> Option<Bands> {
    let (start, stop, crossover) = (bits.size(4), bits.size(4), bits.size(3));
    bits.skip(2);
    let (has_scales, has_limiter) = (bits.flag(), bits.flag());
    let (scale, is_altered, noise_per_octave) =
        if has_scales { (bits.read(2), bits.flag(), bits.read(2)) } else { (2, true, 2) };
    bits.skip(if has_limiter { 6 } else { 0 });

    let (low, high) = subband_range(rate, start, stop)?;
    // Of the master table: the widths of its first bands, and the number of them all.
    let (widths, count) = if scale == 0 {
        let width = 1 + i32::from(is_altered);
        let count = 2 * ((high - low + if is_altered { 2 } else { 0 }) / (2 * width));
        let mut widths = vec![width; count as usize];
        let excess = (count * width - (high - low)).max(0);
        widths.iter_mut().take(excess as usize).for_each(|width| *width -= 1);
        (widths, count as usize)
    } else {
        let count = |from: i32, to: i32, warp: f64| {
            2 * (f64::from(7 - scale) * (f64::from(to) / f64::from(from)).log2() / warp).round()
                as usize
        };
        let middle = if 49 * high > 110 * low { 2 * low } else { high };
        let first = count(low, middle, 1.0);
        (
            band_widths(low, middle, first),
            first + count(middle, high, if is_altered { 1.3 } else { 1.0 }),
        )
    };
    let fine = count.checked_sub(crossover).filter(|&bands| bands > 0)?;
    let lowest = low + widths.get(..crossover)?.iter().sum::<i32>();
    let octaves = (f64::from(high) / f64::from(lowest)).log2();
    let noise = ((f64::from(noise_per_octave) * octaves).round() as usize).max(1);
    Some(Bands { envelope: [fine.div_ceil(2), fine], noise })
}

/// k0 and k2: the QMF subbands that the master table starts and stops at.
fn subband_range(rate: u32, start: usize, stop: usize) -> Option<(i32, i32)> {
    let offsets: [i32; 16] = match rate {
        ..=16_000 => [-8, -7, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7],
        16_001..=22_050 => [-5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13],
        22_051..=24_000 => [-5, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 16],
        24_001..=32_000 => [-6, -4, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 16],
        32_001..=64_000 => [-4, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 16, 20],
        _ => [-2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 16, 20, 24],
    };
    let lowest_hz = match rate {
        ..32_000 => 3000,
        32_000..64_000 => 4000,
        _ => 5000,
    };
    let subband = |hz: u32| ((128 * hz + rate / 2) / rate) as i32;
    let (low, lowest_stop) = (subband(lowest_hz) + offsets[start], subband(2 * lowest_hz));
    let high = match stop {
        14 => 2 * low,
        15 => 3 * low,
        _ => lowest_stop + band_widths(lowest_stop, 64, 13)[..stop].iter().sum::<i32>(),
    };
    Some((low, high.min(64))).filter(|&(low, high)| 0 < low && low < high)
}

/// The widths, narrowest first, of `count` bands that divide a range on a logarithmic scale.
fn band_widths(from: i32, to: i32, count: usize) -> Vec<i32> {
    let ratio = f64::from(to) / f64::from(from);
    let edge =
        |band: usize| (f64::from(from) * ratio.powf(band as f64 / count as f64)).round() as i32;
    let mut widths: Vec<i32> = (0..count).map(|band| edge(band + 1) - edge(band)).collect();
    widths.sort_unstable();
    widths
}
