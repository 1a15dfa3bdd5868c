//! Quantises one channel and writes its individual_channel_stream() (ISO/IEC 14496-3, 4.4.2.7).

use std::ops::Range;

use rusty_aac::encode::{BitWriter, spectral_bits, spectral_emit};

/// The base at which even the loudest line is zero.
pub(super) const MAX_BASE: i32 = 170;
/// The scale factor at base 0 of a band with no energy.
const LOWEST_FACTOR: i32 = 88;
/// Steps finer than this would only code the rounding of 16-bit samples.
const FINEST_FACTOR: i32 = 116;
const MAX_VALUE: i32 = 8191;
/// What is added before a value is rounded down (Annex C of ISO/IEC 13818-7).
const ROUNDING: f32 = 0.4054;
/// The share of a band's energy that masks the band above, and the band below.
const SPREAD: [f32; 2] = [0.1, 0.03];
/// The codes and lengths of the scale factor differences from -5 to 5 (Table 4.A.1).
const DIFFERENCES: [(u32, u32); 11] = [
    (0x3A, 6),
    (0x38, 6),
    (0x1A, 5),
    (0xB, 4),
    (0x4, 3),
    (0x0, 1),
    (0xA, 4),
    (0xC, 4),
    (0x1B, 5),
    (0x39, 6),
    (0x3B, 6),
];
const MAX_DIFFERENCE: i32 = 5;

pub(super) struct Spectrum {
    /// Each line to the power of 3/4, with its sign, in the order that they are sent.
    lines: Vec<f32>,
    bands: Vec<Band>,
    is_short: bool,
}

struct Band {
    lines: Range<usize>,
    /// Of each line, on average.
    energy: f32,
    /// Its scale factor, less the base.
    offset: i32,
}

impl Spectrum {
    /// From the lines of so many `windows` in turn, which all have the bands `edges`.
    pub fn new(all: &[f32], edges: &[u16], windows: usize) -> Self {
        let (mut lines, mut bands) = (Vec::with_capacity(all.len()), Vec::new());
        for &[low, high] in edges.array_windows() {
            let (start, mut energy) = (lines.len(), 0.0);
            for window in all.chunks(all.len() / windows) {
                for &line in &window[low.into()..high.into()] {
                    let root = line.abs().sqrt();
                    lines.push((root * root.sqrt()).copysign(line));
                    energy += line * line;
                }
            }
            let energy = energy / (lines.len() - start) as f32;
            bands.push(Band { lines: start..lines.len(), energy, offset: 0 });
        }
        // The noise is shaped half way, in dB, between white and the masking curve. The quantiser's
        // power law gives half of that, and the scale factors the rest.
        let shape = |masking: &mut f32, band: &mut Band, spread: f32| {
            *masking = band.energy.max(*masking * spread);
            band.offset = band.offset.max((masking.max(1.0).log2() * 2.0 / 3.0).round() as i32);
        };
        let [mut upwards, mut downwards] = [0.0; 2];
        bands.iter_mut().for_each(|band| shape(&mut upwards, band, SPREAD[0]));
        bands.iter_mut().rev().for_each(|band| shape(&mut downwards, band, SPREAD[1]));
        Self { lines, bands, is_short: windows > 1 }
    }

    /// In proportion to the bits that it would take with its energy multiplied by `gain`.
    pub fn cost(&self, gain: f32) -> f32 {
        const NOISE: f32 = 1000.0;
        self.bands.iter().map(|it| it.lines.len() as f32 * (NOISE + gain * it.energy).log2()).sum()
    }

    /// `info` writes ics_info(), unless that is shared. `None` if `base` is too fine to be coded.
    pub fn write(
        &self,
        bits: &mut BitWriter,
        base: i32,
        info: impl Fn(&mut BitWriter),
    ) -> Option<()> {
        let mut values = vec![0; self.lines.len()];
        let (mut books, mut factors) = (Vec::with_capacity(self.bands.len()), Vec::<i32>::new());
        let header_bits = if self.is_short { 7 } else { 9 };
        for band in &self.bands {
            let wanted = (LOWEST_FACTOR + base + band.offset).clamp(FINEST_FACTOR, 255);
            let near = |last: &i32| wanted.clamp(last - MAX_DIFFERENCE, last + MAX_DIFFERENCE);
            let factor = factors.last().map_or(wanted, near);
            let (scale, values) =
                ((-0.1875 * (factor - 100) as f32).exp2(), &mut values[band.lines.clone()]);
            let mut largest = 0;
            for (value, line) in values.iter_mut().zip(&self.lines[band.lines.clone()]) {
                *value = (line * scale + ROUNDING.copysign(*line)) as i32;
                largest = largest.max(value.saturating_abs());
            }
            if largest > MAX_VALUE {
                return None;
            }
            books.push(codebook(values, largest, books.last().copied(), header_bits));
            factors.extend((largest > 0).then_some(factor));
        }

        let mut last = factors.first().copied().unwrap_or(FINEST_FACTOR);
        bits.write(last as u32, 8);
        info(bits);
        let (width, most) = (header_bits as u32 - 4, (1 << (header_bits - 4)) - 1);
        for section in books.chunk_by(|a, b| a == b) {
            bits.write(section[0] as u32, 4);
            (0..section.len() / most).for_each(|_| bits.write(most as u32, width));
            bits.write((section.len() % most) as u32, width);
        }
        for factor in factors {
            let (code, length) = DIFFERENCES[(factor - last + MAX_DIFFERENCE) as usize];
            bits.write(code, length);
            last = factor;
        }
        // No pulses, noise shaping or gain control.
        bits.write(0, 3);
        for (band, &book) in self.bands.iter().zip(&books).filter(|&(_, &book)| book != 0) {
            tuples(&values[band.lines.clone()], book).for_each(|it| spectral_emit(book, it, bits));
        }
        Some(())
    }
}

/// The cheapest for `values`, where a change from the `last` costs a section's header.
fn codebook(values: &[i32], largest: i32, last: Option<usize>, header_bits: usize) -> usize {
    let smallest = match largest {
        0 => return 0,
        1 => 1,
        2 => 3,
        3..=4 => 5,
        5..=7 => 7,
        8..=12 => 9,
        _ => return 11,
    };
    let cost = |&book: &usize| {
        let bits: usize = tuples(values, book).filter_map(|it| spectral_bits(book, it)).sum();
        bits + if Some(book) == last { 0 } else { header_bits }
    };
    let wider = last.filter(|&last| last > smallest + 1);
    [smallest, smallest + 1].into_iter().chain(wider).min_by_key(cost).unwrap_or(smallest)
}

fn tuples(values: &[i32], book: usize) -> impl Iterator<Item = &[i32]> {
    values.chunks_exact(if book < 5 { 4 } else { 2 })
}
