//! The frequency band tables (ISO/IEC 14496-3, 4.6.18.3) and the patches (4.6.18.6.3) that a
//! header leads to. Every edge is the number of a QMF subband.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::header::Spectrum;

/// SBR covers at most 48 subbands, so no table has more bands.
pub const MAX_BANDS: usize = 48;
pub const MAX_NOISE_BANDS: usize = 5;
/// The standard allows five, but one of its conformance streams has six.
pub const MAX_PATCHES: usize = 6;

/// Where each band starts, and the last ends.
pub type Edges = ArrayVec<usize, { MAX_BANDS + 1 }>;
type Widths = ArrayVec<usize, MAX_BANDS>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bands {
    /// At low and at high frequency resolution.
    pub envelope: [Edges; 2],
    pub noise: Edges,
    pub patches: ArrayVec<Patch, MAX_PATCHES>,
}

/// A run of subbands that is copied up from the core.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Patch {
    pub source: usize,
    pub target: Range<usize>,
}

impl Bands {
    /// `None` if `spectrum` breaks a requirement of 4.6.18.3.6.
    pub fn new(spectrum: &Spectrum, core_rate: u32) -> Option<Self> {
        let rate = 2 * core_rate;
        let master = master_table(spectrum, subband_range(spectrum, rate)?)?;
        let high =
            master.get(spectrum.crossover_band..).filter(|it| it.len() > 1 && it[0] <= 32)?;
        let count = high.len() - 1;
        let low = Edges::from_iter(
            (0..=count.div_ceil(2)).map(|band| high[(2 * band).saturating_sub(count % 2)]),
        );
        let noise = noise_table(&low, spectrum.noise_bands)?;
        let patches = patches(&master, high[0], rate)?;
        Some(Self { envelope: [low, high.iter().copied().collect()], noise, patches })
    }

    /// The subbands that SBR fills: from kx to kx + M.
    pub fn range(&self) -> Range<usize> {
        self.noise[0]..self.noise[self.noise.len() - 1]
    }
}

pub fn octaves(from: usize, to: usize) -> f64 {
    (to as f64 / from as f64).log2()
}

/// k0 and k2: where the master table starts and stops.
fn subband_range(spectrum: &Spectrum, rate: u32) -> Option<Range<usize>> {
    let offsets: [isize; 16] = match rate {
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
    let subband = |hz: u32| (128 * hz + rate / 2).checked_div(rate).map(|it| it as usize);
    let start = subband(lowest_hz)?.checked_add_signed(offsets[spectrum.start_frequency])?;
    let lowest_stop = subband(2 * lowest_hz)?.clamp(1, 64);
    let stop = match spectrum.stop_frequency {
        14 => 2 * start,
        15 => 3 * start,
        steps => lowest_stop + log_widths(lowest_stop..64, 13)[..steps].iter().sum::<usize>(),
    };
    Some(start..stop.min(64)).filter(|it| start > 0 && (1..=MAX_BANDS).contains(&it.len()))
}

fn master_table(spectrum: &Spectrum, range: Range<usize>) -> Option<Edges> {
    let widths = match spectrum.frequency_scale {
        0 => linear_widths(range.len(), spectrum.alters_scale)?,
        _ => octave_widths(spectrum, range.clone())?,
    };
    let mut edges = Edges::from_iter([range.start]);
    for width in widths {
        edges.push(edges[edges.len() - 1] + Some(width).filter(|&it| it > 0)?);
    }
    Some(edges)
}

/// An even number of bands of one or two subbands. Those at the ends make up the difference.
fn linear_widths(subbands: usize, is_doubled: bool) -> Option<Widths> {
    let (width, pairs) = if is_doubled { (2, (subbands + 2) / 4) } else { (1, subbands / 2) };
    let mut widths = Widths::from_iter(std::iter::repeat_n(width, 2 * pairs));
    let covered = 2 * pairs * width;
    *widths.last_mut()? += subbands.saturating_sub(covered);
    widths.iter_mut().take(covered.saturating_sub(subbands)).for_each(|width| *width -= 1);
    Some(widths)
}

/// 12, 10 or 8 bands to an octave. Above the first octave of a wide range there may be fewer.
fn octave_widths(spectrum: &Spectrum, range: Range<usize>) -> Option<Widths> {
    let region = |range: Range<usize>, warp: f64| {
        let pairs = (7 - spectrum.frequency_scale) as f64 * octaves(range.start, range.end) / warp;
        let count = 2 * pairs.round() as usize;
        (1..=range.len()).contains(&count).then(|| log_widths(range, count))
    };
    if 49 * range.end <= 110 * range.start {
        return region(range, 1.0);
    }
    let mut lower = region(range.start..2 * range.start, 1.0)?;
    let mut upper =
        region(2 * range.start..range.end, if spectrum.alters_scale { 1.3 } else { 1.0 })?;
    // The bands should not get narrower where the regions meet.
    let last = upper.len() - 1;
    let change = lower.last()?.saturating_sub(upper[0]).min((upper[last] - upper[0]) / 2);
    upper[0] += change;
    upper[last] -= change;
    upper.sort_unstable();
    lower.extend(upper);
    Some(lower)
}

/// The widths, narrowest first, of `count` bands that divide `range` on a logarithmic scale.
fn log_widths(range: Range<usize>, count: usize) -> Widths {
    let step = (range.end as f64 / range.start as f64).powf(1.0 / count as f64);
    let (mut widths, mut edge) = (Widths::new(), range.start as f64);
    for _ in 0..count {
        widths.push(((edge * step).round() - edge.round()) as usize);
        edge *= step;
    }
    widths.sort_unstable();
    widths
}

fn noise_table(low: &Edges, bands_per_octave: usize) -> Option<Edges> {
    let last = low.len() - 1;
    let count = (bands_per_octave as f64 * octaves(low[0], low[last])).round().max(1.0) as usize;
    let (mut edges, mut index) = (Edges::from_iter([low[0]]), 0);
    for left in (1..=Some(count).filter(|&it| it <= MAX_NOISE_BANDS)?).rev() {
        index += (last - index) / left;
        edges.push(low[index]);
    }
    Some(edges)
}

/// Figure 4.48. Each patch ends on an edge of the master table and moves an even number of
/// subbands up. One ends near 16 kHz, where that is in range.
fn patches(master: &Edges, crossover: usize, rate: u32) -> Option<ArrayVec<Patch, MAX_PATCHES>> {
    let (start, last) = (master[0], master.len() - 1);
    let goal_subband = ((2_048_000 + rate / 2) / rate) as usize;
    let mut goal = master.iter().position(|&edge| edge >= goal_subband).unwrap_or(last);
    let mut patches = ArrayVec::<Patch, MAX_PATCHES>::new();
    let (mut filled, mut reach) = (crossover, start);
    // Some headers never reach the top. The others take at most two tries for a patch.
    for _ in 0..=2 * MAX_PATCHES {
        let odd = |edge: usize| (edge + start) % 2;
        let end = *master[..=goal].iter().rfind(|&&edge| edge + odd(edge) < start + reach)?;
        if end > filled {
            let source = start.checked_sub(odd(end) + end - filled)?;
            patches.try_push(Patch { source, target: filled..end }).ok()?;
            (filled, reach) = (end, end);
        } else {
            reach = crossover;
        }
        if master[goal] < end + 3 {
            goal = last;
        }
        if end == master[last] {
            if patches.len() > 1 && patches.last()?.target.len() < 3 {
                patches.pop();
            }
            return Some(patches);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_header_is_refused_or_gives_tables_that_fit_the_filter_bank() {
        let mut accepted = 0;
        for core_rate in [1, 7350, 8000, 12_000, 22_050, 24_000, 48_000, 96_000, (1 << 24) - 1] {
            for fields in 0..1 << 14 {
                let spectrum = Spectrum {
                    start_frequency: fields & 15,
                    stop_frequency: fields >> 4 & 15,
                    crossover_band: fields >> 8 & 7,
                    frequency_scale: fields >> 11 & 3,
                    alters_scale: fields >> 13 == 1,
                    noise_bands: fields % 7 % 4,
                };
                let Some(bands) = Bands::new(&spectrum, core_rate) else { continue };
                let range = bands.range();
                assert!(range.start <= 32 && range.end <= 64);
                for edges in &bands.envelope {
                    assert!(edges.is_sorted_by(|a, b| a < b));
                    assert_eq!(edges[0]..edges[edges.len() - 1], range);
                }
                for patch in &bands.patches {
                    assert!(patch.source + patch.target.len() <= range.start);
                    assert!(range.start <= patch.target.start && patch.target.end <= range.end);
                }
                accepted += 1;
            }
        }
        assert!(accepted > 0);
    }
}
