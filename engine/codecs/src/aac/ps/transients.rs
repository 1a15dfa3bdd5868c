//! Turns the decorrelated signal down after a transient, which it would smear (ISO/IEC 14496-3,
//! 8.6.4.5.3 and 8.6.4.5.4).

use super::decorrelator::{Decorrelated, Delayed, LONG_DELAY};
use super::parameters::MAX_BANDS;
use crate::aac::qmf::{MAX_SLOTS, lanes_below, power, scaled, select, transpose};
use crate::dsp::vector::{ComplexLanes, LANES, Lanes, Select, Simd, SimdBase, f32x8, load};

const PEAK_DECAY: f32 = 0.765_928_3;
const SMOOTHING: f32 = 0.25;
const TRANSIENT_IMPACT: f32 = 1.5;
/// Added to each power, so that nothing decays to a subnormal number or is divided by zero.
const FLOOR: f32 = 1e-20;

/// The vectors that the parameter bands take up, and the slots of a frame.
const GROUPS: usize = MAX_BANDS.div_ceil(LANES);
const BLOCKS: usize = MAX_SLOTS / LANES;

#[repr(C, align(32))]
pub(super) struct Ducker {
    /// Of each parameter band: its decaying peak, its smoothed power, and their smoothed difference.
    states: [[Lanes; 3]; GROUPS],
    /// For each slot: the power of each parameter band, and then its gain.
    gains: [[Lanes; GROUPS]; MAX_SLOTS],
}

impl Ducker {
    pub const NEW: Self = Self { states: [[[0.0; _]; _]; _], gains: [[[0.0; _]; _]; _] };

    /// Works out the gains of a frame. `bands` has the parameter band of each lane of `columns`.
    #[inline(always)]
    pub fn measure<S: Simd>(
        &mut self,
        simd: S,
        columns: &[Delayed],
        bands: &[[usize; LANES]],
        parameter_bands: usize,
        slots: usize,
    ) {
        let groups = parameter_bands.div_ceil(LANES).min(GROUPS);
        for block in 0..BLOCKS {
            // With eight slots to a vector, the bands can be added up without crossing lanes.
            let mut sums = [f32x8::splat(simd, FLOOR); GROUPS * LANES];
            for (column, bands) in columns.iter().zip(bands) {
                let mut powers = [sums[0]; LANES];
                for (slot, value) in powers.iter_mut().enumerate() {
                    *value = power(column[LONG_DELAY + block * LANES + slot].load(simd));
                }
                for (powers, &band) in transpose(powers).into_iter().zip(bands) {
                    sums[band] += powers;
                }
            }
            for (group, &sums) in sums.as_chunks().0[..groups].iter().enumerate() {
                for (slot, powers) in transpose(sums).into_iter().enumerate() {
                    self.gains[block * LANES + slot][group] = powers.to_array();
                }
            }
        }
        for gains in &mut self.gains[..slots] {
            for (gain, state) in gains[..groups].iter_mut().zip(&mut self.states) {
                let power = load(simd, gain);
                let peak = (load(simd, &state[0]) * PEAK_DECAY).max(power);
                let (mut mean, mut excess) = (load(simd, &state[1]), load(simd, &state[2]));
                mean += (power - mean) * SMOOTHING;
                excess += (peak - power - excess + FLOOR) * SMOOTHING;
                *state = [peak.to_array(), mean.to_array(), excess.to_array()];
                *gain = (mean / mean.max(excess * TRANSIENT_IMPACT)).to_array();
            }
        }
    }

    /// Applies the gains to a column whose lanes are in `bands`.
    #[inline(always)]
    pub fn duck<S: Simd>(
        &self,
        simd: S,
        bands: &[usize; LANES],
        input: Decorrelated,
        output: &mut [ComplexLanes; MAX_SLOTS],
    ) {
        let is_lower = lanes_below(simd, input.lower_lanes);
        for (block, rows) in self.gains.as_chunks::<LANES>().0.iter().enumerate() {
            let mut gains = [f32x8::splat(simd, 0.0); LANES];
            for (lane, &band) in bands.iter().enumerate() {
                if lane == 0 || band != bands[lane - 1] {
                    let is_done = lanes_below(simd, lane);
                    for (gain, row) in gains.iter_mut().zip(rows) {
                        *gain = is_done.select(*gain, f32x8::splat(simd, row.as_flattened()[band]));
                    }
                }
            }
            for (slot, gain) in (block * LANES..).zip(gains) {
                if let (Some(lower), Some(upper)) = (input.lower.get(slot), input.upper.get(slot)) {
                    output[slot] =
                        scaled(select(is_lower, lower.load(simd), upper.load(simd)), gain).stored();
                }
            }
        }
    }
}
