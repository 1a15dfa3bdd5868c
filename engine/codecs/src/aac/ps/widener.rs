//! The signal path of parametric stereo: from a frame of mono QMF slots to left and right.

use std::array::from_fn;

use super::decorrelator::{Coefficients, Decorrelator, Delayed, LONG_DELAY};
use super::hybrid::{self, Filters, MARGIN};
use super::layout::{Layout, MAX_COLUMNS};
use super::matrices::Matrices;
use super::mixer::Column;
use super::transients::Ducker;
use crate::aac::qmf::{COLUMNS, MAX_SLOTS, SUBBANDS, Slot, transposed};
use crate::dsp::vector::{ComplexLanes, LANES, Lanes, Simd, vectorised};

/// The most columns that hold parts of split subbands.
const MAX_SPLIT_COLUMNS: usize = MAX_COLUMNS - COLUMNS + 1;
const BLOCKS: usize = MAX_SLOTS / LANES;

/// A layout, and all that follows from it.
pub(super) struct Plan {
    pub layout: &'static Layout,
    filters: Filters,
    all_pass: Coefficients,
    bands: [[usize; LANES]; MAX_COLUMNS],
    signs: [Lanes; MAX_COLUMNS],
}

impl Plan {
    pub fn new(layout: &'static Layout) -> Self {
        Self {
            layout,
            filters: Filters::new(layout),
            all_pass: Coefficients::new(layout),
            bands: from_fn(|column| layout.bands_in(column)),
            signs: from_fn(|column| layout.signs_in(column)),
        }
    }
}

pub(super) struct Widener {
    /// The mono signal in each column of hybrid bands.
    mono: [Delayed; MAX_COLUMNS],
    /// Where the spectrum ended in the last frame, and in the one before.
    earlier_subbands: [usize; 2],
    ducker: Ducker,
    decorrelator: Decorrelator,
    /// The places of the split columns, in vectors of eight slots.
    places: [[ComplexLanes; BLOCKS]; MAX_SPLIT_COLUMNS * LANES],
    decorrelated: [ComplexLanes; MAX_SLOTS],
    /// Left and right: the split columns, and then the result.
    unjoined: [[[ComplexLanes; MAX_SLOTS]; MAX_SPLIT_COLUMNS]; 2],
    pub sides: [[Slot; MAX_SLOTS]; 2],
}

impl Widener {
    pub fn new() -> Self {
        let nothing = ComplexLanes::default();
        Self {
            mono: [[nothing; _]; _],
            earlier_subbands: [0; 2],
            ducker: Ducker::NEW,
            decorrelator: Decorrelator::new(),
            places: [[nothing; _]; _],
            decorrelated: [nothing; _],
            unjoined: [[[nothing; _]; _]; _],
            sides: [[Slot::SILENT; _]; _],
        }
    }

    /// Forgets all sound.
    pub fn clear(&mut self) {
        self.forget_from(0);
        self.places.fill(Default::default());
        self.ducker = Ducker::NEW;
        self.earlier_subbands = [SUBBANDS; 2];
    }

    /// Empties the delay lines from `place` up.
    fn forget_from(&mut self, place: usize) {
        let delayed = self.mono.iter_mut().map(|column| &mut column[..LONG_DELAY]);
        for (column, samples) in delayed.enumerate().chain(self.decorrelator.links().enumerate()) {
            let lane = place.saturating_sub(column * LANES).min(LANES);
            for ComplexLanes { re, im } in samples {
                re[lane..].fill(0.0);
                im[lane..].fill(0.0);
            }
        }
    }

    /// `slots` is the frame with its margins, and is silent from the QMF subband `subbands` up.
    /// The matrices of `path` are real in the parameter bands from `phase_bands` up.
    pub fn widen(
        &mut self,
        plan: &Plan,
        slots: &[Slot],
        subbands: usize,
        path: &[(usize, Matrices)],
        phase_bands: usize,
    ) {
        let [last, before_last] = self.earlier_subbands;
        self.earlier_subbands = [subbands, last];
        // The delay lines hold nothing above the top band, though the last frame's high
        // band may reach a few slots into this one.
        if subbands < last.max(before_last) {
            self.forget_from(plan.layout.place_of(subbands));
            self.sides.as_flattened_mut().iter_mut().for_each(|slot| slot.clear_from(subbands));
        }
        let columns = plan.layout.columns(subbands.max(last));
        let count = slots.len() - 2 * MARGIN;
        vectorised!(simd => self.split(simd, plan, slots, columns));
        let (mono, bands) = (&self.mono[..columns], plan.layout.parameter_bands);
        vectorised!(simd => self.ducker.measure(simd, mono, &plan.bands, bands, count));
        for column in 0..columns {
            let has_phases = plan.bands[column].iter().any(|&band| band < phase_bands);
            vectorised!(simd => self.decorrelate(simd, plan, column, count));
            vectorised!(simd => self.mix(simd, plan, column, path, has_phases));
            self.mono[column].copy_within(count..count + LONG_DELAY, 0);
        }
        for (columns, slots) in self.unjoined.iter().zip(&mut self.sides) {
            hybrid::join(plan.layout, columns, slots);
        }
    }

    #[inline(always)]
    fn split<S: Simd>(&mut self, simd: S, plan: &Plan, slots: &[Slot], columns: usize) {
        let (layout, frame) = (plan.layout, &slots[MARGIN..slots.len() - MARGIN]);
        plan.filters.split(simd, layout, slots, &mut self.places[layout.parts()]);
        for subband in layout.splits.len()..LANES {
            let place = &mut self.places[layout.place_of(subband)];
            for (index, slot) in frame.iter().enumerate().take(MAX_SLOTS) {
                place[index / LANES].re[index % LANES] = slot.re[subband];
                place[index / LANES].im[index % LANES] = slot.im[subband];
            }
        }
        let (split, unsplit) = self.mono[..columns].split_at_mut(layout.extra_columns + 1);
        for (column, places) in split.iter_mut().zip(self.places.as_chunks::<LANES>().0) {
            for block in 0..BLOCKS {
                let mut rows = [places[0][block].load(simd); LANES];
                for (row, place) in rows.iter_mut().zip(places) {
                    *row = place[block].load(simd);
                }
                for (slot, samples) in transposed(rows).into_iter().enumerate() {
                    column[LONG_DELAY + block * LANES + slot] = samples.stored();
                }
            }
        }
        for (column, number) in unsplit.iter_mut().zip(1..) {
            for (samples, slot) in column[LONG_DELAY..].iter_mut().zip(frame) {
                *samples = slot.load(simd, number * LANES).stored();
            }
        }
    }

    #[inline(always)]
    fn decorrelate<S: Simd>(&mut self, simd: S, plan: &Plan, column: usize, slots: usize) {
        let tables = (plan.layout, &plan.all_pass);
        let raw = self.decorrelator.process(simd, tables, column, &self.mono[column], slots);
        self.ducker.duck(simd, &plan.bands[column], raw, &mut self.decorrelated);
    }

    #[inline(always)]
    fn mix<S: Simd>(
        &mut self,
        simd: S,
        plan: &Plan,
        index: usize,
        path: &[(usize, Matrices)],
        has_phases: bool,
    ) {
        let column = Column {
            mono: &self.mono[index][LONG_DELAY..],
            decorrelated: &self.decorrelated,
            bands: &plan.bands[index],
            signs: has_phases.then_some(&plan.signs[index]),
        };
        if index <= plan.layout.extra_columns {
            let [left, right] = &mut self.unjoined;
            column.mix(simd, path, [&mut left[index], &mut right[index]]);
        } else {
            column.mix(simd, path, (&mut self.sides, (index - plan.layout.extra_columns) * LANES));
        }
    }
}
