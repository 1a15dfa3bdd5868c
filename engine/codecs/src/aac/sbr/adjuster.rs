//! The HF adjuster (ISO/IEC 14496-3, 4.6.18.7). It measures the copied subbands, scales them to
//! their envelope, and adds noise and sinusoids.

use super::envelopes::Envelope;
use super::gains::{Layout, Levels, get, set, set_bits};
use super::noise;
use crate::aac::qmf::{PerSubband, SUBBANDS, Slot, power, scaled};
use crate::dsp::vector::{LANES, Select, Simd, SimdBase, f32x8, vectorised};

/// The weights of this slot's level and of those before it, where levels are smoothed.
const SMOOTHING: [f32; 5] = [0.333_333_34, 0.301_502_82, 0.218_169_5, 0.115_163_83, 0.031_830_5];
const MEMORY: usize = SMOOTHING.len() - 1;

/// The levels of the last slots, newest first.
type Earlier = [PerSubband; MEMORY];

pub(super) struct Adjuster {
    earlier_gains: Earlier,
    earlier_noise: Earlier,
    /// The earlier levels suit the present bands and signal.
    has_earlier: bool,
    noise_index: usize,
    /// The sinusoids' phase, in quarter turns.
    phase: usize,
}

impl Adjuster {
    pub const NEW: Self = Self {
        earlier_gains: [[0.0; _]; _],
        earlier_noise: [[0.0; _]; _],
        has_earlier: false,
        noise_index: 0,
        phase: 0,
    };

    /// The bands have changed.
    pub fn reset(&mut self) {
        self.noise_index = 0;
        self.skip_smoothing();
    }

    /// The next envelope's levels hold from its start.
    pub fn skip_smoothing(&mut self) {
        self.has_earlier = false;
    }

    /// `frame` starts with the frame's first slot.
    pub fn adjust(&mut self, layout: &Layout, envelope: &Envelope, frame: &mut [Slot]) {
        let slots = &mut frame[envelope.slots.clone()];
        vectorised!(simd => self.adjust_with(simd, layout, envelope, slots));
    }

    #[inline(always)]
    fn adjust_with<S: Simd>(
        &mut self,
        simd: S,
        layout: &Layout,
        envelope: &Envelope,
        slots: &mut [Slot],
    ) {
        let levels = layout.levels(simd, envelope, mean_energies(simd, layout, slots));
        if !std::mem::replace(&mut self.has_earlier, true) {
            self.remember(&levels, MEMORY);
        }
        let is_smoothed = layout.tuning.header.smooths && !envelope.is_transient;
        let smoothed_slots = if is_smoothed { MEMORY.min(slots.len()) } else { 0 };
        let range = layout.tuning.bands.range();
        let nothing = f32x8::splat(simd, 0.0);

        for column in layout.columns.clone() {
            let first = column * LANES;
            let sinusoids = get(simd, &levels.sinusoid, column);
            let has_noise = sinusoids.simd_eq(if envelope.is_transient { -1.0 } else { 0.0 });
            let mut index = self.noise_index + 1 + noise::PERIOD + first - range.start;
            let (smoothed, settled) = slots.split_at_mut(smoothed_slots);
            for (age, slot) in smoothed.iter_mut().enumerate() {
                let gain = smooth(simd, &levels.gain, &self.earlier_gains, column, age);
                let level = smooth(simd, &levels.noise, &self.earlier_noise, column, age);
                let noise = scaled(noise::load(simd, index), has_noise.select(level, nothing));
                slot.store(first, scaled(slot.load(simd, first), gain) + noise);
                index += range.len();
            }
            let gain = get(simd, &levels.gain, column);
            let level = has_noise.select(get(simd, &levels.noise, column), nothing);
            for slot in settled {
                let noise = scaled(noise::load(simd, index), level);
                slot.store(first, scaled(slot.load(simd, first), gain) + noise);
                index += range.len();
            }
        }
        for subband in set_bits(envelope.sinusoids) {
            self.add_sinusoid(slots, subband, levels.sinusoid[subband]);
        }

        self.remember(&levels, slots.len().min(MEMORY));
        self.noise_index = (self.noise_index + slots.len() * range.len()) % noise::PERIOD;
        self.phase = (self.phase + slots.len()) % 4;
    }

    /// It turns a quarter in each slot, and backwards in odd subbands.
    fn add_sinusoid(&self, slots: &mut [Slot], subband: usize, level: f32) {
        let turned = if subband.is_multiple_of(2) { level } else { -level };
        let cycle = [(level, 0.0), (0.0, turned), (-level, 0.0), (0.0, -turned)];
        for (slot, phase) in slots.iter_mut().zip(self.phase..) {
            slot.re[subband] += cycle[phase % 4].0;
            slot.im[subband] += cycle[phase % 4].1;
        }
    }

    #[inline(always)]
    fn remember(&mut self, levels: &Levels, slots: usize) {
        let pairs =
            [(&mut self.earlier_gains, &levels.gain), (&mut self.earlier_noise, &levels.noise)];
        for (earlier, level) in pairs {
            earlier.copy_within(..MEMORY - slots, slots);
            earlier[..slots].fill(*level);
        }
    }
}

#[inline(always)]
fn mean_energies<S: Simd>(simd: S, layout: &Layout, slots: &[Slot]) -> PerSubband {
    let mut energies = [0.0; SUBBANDS];
    for column in layout.columns.clone() {
        let mut sum = f32x8::splat(simd, 0.0);
        // An envelope has an even number of slots.
        for [a, b] in slots.as_chunks().0 {
            sum += power(a.load(simd, column * LANES)) + power(b.load(simd, column * LANES));
        }
        set(&mut energies, column, sum / slots.len() as f32);
    }
    energies
}

/// The level `age` slots into an envelope.
#[inline(always)]
fn smooth<S: Simd>(
    simd: S,
    level: &PerSubband,
    earlier: &Earlier,
    column: usize,
    age: usize,
) -> f32x8<S> {
    let mut sum = f32x8::splat(simd, 0.0);
    for (back, weight) in SMOOTHING.into_iter().enumerate() {
        let level = if back <= age { level } else { &earlier[back - age - 1] };
        sum += get(simd, level, column) * weight;
    }
    sum
}
