//! The gain, the noise and the sinusoid that give each subband its envelope's energy (ISO/IEC
//! 14496-3, 4.6.18.7.2 to 4.6.18.7.5).

use std::ops::Range;

use arrayvec::ArrayVec;

use super::envelopes::Envelope;
use super::reader::Tuning;
use crate::aac::qmf::{PerSubband, SUBBANDS};
use crate::aac::syntax::sbr::{Bands, MAX_BANDS, MAX_PATCHES, octaves};
use crate::dsp::vector::{LANES, Select, Simd, SimdBase, SimdFloat, f32x8, load};

/// As power ratios: how far bs_limiter_gains lets a gain exceed the mean of its limiter band, the
/// most that any gain can be, and the most that is done to make up for limiting.
const LIMITER_GAINS: [f32; 4] = [0.70795 * 0.70795, 1.0, 1.41254 * 1.41254, 1e20];
const MAX_GAIN: f32 = 1e10;
const MAX_BOOST: f32 = 2.511_886_4;
/// Keeps sums of energies from being zero.
const EPSILON: f32 = 1e-12;

type LimiterEdges = ArrayVec<usize, { MAX_BANDS + MAX_PATCHES }>;

/// Amplitudes for each subband. Below the crossover, they leave the core as it is.
pub(super) struct Levels {
    pub gain: PerSubband,
    pub noise: PerSubband,
    pub sinusoid: PerSubband,
}

/// A header's tables, as the gain calculation needs them.
pub(super) struct Layout {
    pub tuning: Tuning,
    /// The vectors of subbands that the high band touches.
    pub columns: Range<usize>,
    limiter: LimiterEdges,
    /// The band of each subband in the two envelope tables, and in the noise table.
    envelope_band: [[u8; SUBBANDS]; 2],
    noise_band: [u8; SUBBANDS],
}

impl Layout {
    pub fn new(tuning: Tuning) -> Self {
        let band_of_each = |edges: &[usize]| {
            let mut bands = [0; SUBBANDS];
            edges.windows(2).zip(0..).for_each(|(it, band)| bands[it[0]..it[1]].fill(band));
            bands
        };
        let (bands, range) = (&tuning.bands, tuning.bands.range());
        Self {
            columns: range.start / LANES..range.end.div_ceil(LANES),
            limiter: limiter_table(bands, tuning.header.limiter_bands),
            envelope_band: bands.envelope.each_ref().map(|edges| band_of_each(edges)),
            noise_band: band_of_each(&bands.noise),
            tuning,
        }
    }

    /// `present` is the mean energy that each subband has so far. All is worked out in energies,
    /// and the roots are taken last.
    #[inline(always)]
    pub fn levels<S: Simd>(&self, simd: S, envelope: &Envelope, mut present: PerSubband) -> Levels {
        let (header, bands) = (&self.tuning.header, &self.tuning.bands);
        let edges = &bands.envelope[envelope.resolution];
        if !header.interpolates {
            for band in edges.windows(2) {
                let band = &mut present[band[0]..band[1]];
                let mean = band.iter().sum::<f32>() / band.len() as f32;
                band.fill(mean);
            }
        }
        let (mut wanted, mut floor) = ([0.0; SUBBANDS], [0.0; SUBBANDS]);
        for subband in bands.range() {
            let band = self.envelope_band[envelope.resolution][subband];
            wanted[subband] = envelope.energies[usize::from(band)];
            floor[subband] = envelope.noise_floor[usize::from(self.noise_band[subband])];
        }
        let (has_sinusoid, band_has_sinusoid) = self.sinusoid_flags(envelope);
        let mut max_gain = [EPSILON; SUBBANDS];
        let mut totals = ArrayVec::<f32, { MAX_BANDS + MAX_PATCHES }>::new();
        for band in self.limiter.windows(2) {
            let total = sum(&wanted, band);
            let limit = LIMITER_GAINS[header.limiter_gains] * (total / sum(&present, band));
            max_gain[band[0]..band[1]].fill(limit.min(MAX_GAIN));
            totals.push(total);
        }

        let mut levels = Levels { gain: [0.0; _], noise: [0.0; _], sinusoid: [0.0; _] };
        let mut reached = [0.0; SUBBANDS];
        let noise_share = if envelope.is_transient { 0.0 } else { 1.0 };
        for column in self.columns.clone() {
            let (wanted, floor) = (get(simd, &wanted, column), get(simd, &floor, column));
            let (present, max_gain) = (get(simd, &present, column), get(simd, &max_gain, column));
            let tonal = wanted / (floor + 1.0);
            let noise = tonal * floor;
            let plain = if envelope.is_transient { wanted } else { tonal };
            let copied = get(simd, &band_has_sinusoid, column).simd_gt(0.0).select(noise, plain);
            let gain = copied / (present + 1.0);
            let (gain, noise) = (gain.min(max_gain), noise * (max_gain / gain.max(max_gain)));
            let added =
                get(simd, &has_sinusoid, column).simd_gt(0.0).select(tonal, noise * noise_share);
            set(&mut reached, column, present * gain + added);
            set(&mut levels.gain, column, gain);
            set(&mut levels.noise, column, noise);
            set(&mut levels.sinusoid, column, tonal);
        }

        let mut boost = [0.0; SUBBANDS];
        for (band, total) in self.limiter.windows(2).zip(totals) {
            boost[band[0]..band[1]].fill((total / sum(&reached, band)).min(MAX_BOOST));
        }
        for column in self.columns.clone() {
            let boost = get(simd, &boost, column);
            let sinusoid = get(simd, &levels.sinusoid, column) * get(simd, &has_sinusoid, column);
            let (gain, noise) = (get(simd, &levels.gain, column), get(simd, &levels.noise, column));
            set(&mut levels.gain, column, (gain * boost).sqrt());
            set(&mut levels.noise, column, (noise * boost).sqrt());
            set(&mut levels.sinusoid, column, (sinusoid * boost).sqrt());
        }
        levels.gain[self.columns.start * LANES..edges[0]].fill(1.0);
        levels
    }

    /// 1 for each subband that has a sinusoid, and for each whose band has one.
    fn sinusoid_flags(&self, envelope: &Envelope) -> (PerSubband, PerSubband) {
        let (mut own, mut in_band) = ([0.0; SUBBANDS], [0.0; SUBBANDS]);
        let edges = &self.tuning.bands.envelope[envelope.resolution];
        for subband in set_bits(envelope.sinusoids) {
            let band = usize::from(self.envelope_band[envelope.resolution][subband]);
            own[subband] = 1.0;
            in_band[edges[band]..edges[band + 1]].fill(1.0);
        }
        (own, in_band)
    }
}

pub(super) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(lowest as usize)
    })
}

#[inline(always)]
pub(super) fn get<S: Simd>(simd: S, values: &PerSubband, column: usize) -> f32x8<S> {
    load(simd, &values.as_chunks().0[column])
}

#[inline(always)]
pub(super) fn set<S: Simd>(values: &mut PerSubband, column: usize, lanes: f32x8<S>) {
    values.as_chunks_mut().0[column] = lanes.to_array();
}

#[inline(always)]
fn sum(energies: &PerSubband, edges: &[usize]) -> f32 {
    energies[edges[0]..edges[1]].iter().sum::<f32>() + EPSILON
}

/// The edges of the patches, and as many of the low-resolution table as leave the bands wide enough
/// (4.6.18.3.2.3).
fn limiter_table(bands: &Bands, limiter_bands: usize) -> LimiterEdges {
    let range = bands.range();
    let Some(per_octave) = [None, Some(1.2), Some(2.0), Some(3.0)][limiter_bands] else {
        return LimiterEdges::from_iter([range.start, range.end]);
    };
    let is_patch_edge =
        |edge| bands.patches.iter().any(|it| it.target.start == edge || it.target.end == edge);
    let starts_patch = |edge| bands.patches.iter().any(|it| it.target.start == edge);
    let candidates = (range.start + 1..=range.end)
        .filter(|&edge| bands.envelope[0].contains(&edge) || starts_patch(edge));

    let mut edges = LimiterEdges::from_iter([range.start]);
    for edge in candidates {
        let last = edges.len() - 1;
        let is_wide = octaves(edges[last], edge) * per_octave >= 0.49;
        if is_wide || (is_patch_edge(edge) && is_patch_edge(edges[last])) {
            edges.push(edge);
        } else if is_patch_edge(edge) {
            edges[last] = edge;
        }
    }
    edges
}
