//! The 64-band synthesis bank and its downsampled form (ISO/IEC 14496-3, 4.6.18.4.2 and 3).
//!
//! The conjugates of the even subbands, followed by the odd subbands backwards, go through one
//! Fourier transform of 64 points. Its real parts are the first half of the standard's vector v, and
//! its imaginary parts the second. Downsampling drops the upper subbands and every second sample.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use super::{COLUMNS, FULL_SCALE, MAX_SLOTS, PerSubband, Slot, scaled, transpose, window, zero};
use crate::dsp::butterflies::dft8;
use crate::dsp::vector::{Complex, ComplexLanes, LANES, Lanes, Simd, SimdBase, load, vectorised};

/// The earlier slots that the window covers.
const HISTORY: usize = 9;

struct Tables {
    /// The turns before the transform, between its stages, and after it.
    before: [ComplexLanes; COLUMNS],
    between: [ComplexLanes; COLUMNS],
    after: [ComplexLanes; COLUMNS],
    /// For each vector of a slot's output: the weights of this slot and of each before it.
    window: [[Lanes; HISTORY + 1]; COLUMNS],
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let table = |scale: f64, angle: &dyn Fn(usize, usize) -> f64| {
        from_fn(|row| ComplexLanes::polar(scale, |lane| angle(row, lane)))
    };
    let place = |row: usize, lane: usize| (LANES * row + lane) as f64;
    let frequency = |row, lane| place(row, lane) - if row < COLUMNS / 2 { 0.0 } else { 64.0 };
    Tables {
        before: table(1.0, &|row, lane| PI / 64.0 * 255.0 * frequency(row, lane)),
        between: table(1.0, &|row, lane| -TAU / 64.0 * (row * lane) as f64),
        after: table(1.0 / 64.0 / FULL_SCALE, &|row, lane| {
            -PI / 128.0 * (place(row, lane) - 127.5)
        }),
        window: from_fn(|row| {
            from_fn(|age| from_fn(|lane| window::coefficient(64 * age + LANES * row + lane)))
        }),
    }
});

#[derive(Clone)]
pub(in crate::aac) struct Synthesis {
    /// For each vector of a slot's output: the transform's result in each slot, oldest first.
    points: [[ComplexLanes; HISTORY + MAX_SLOTS]; COLUMNS],
    tables: &'static Tables,
    is_downsampled: bool,
}

impl Synthesis {
    pub fn new(is_downsampled: bool) -> Self {
        Self { points: [[ComplexLanes::default(); _]; _], tables: &TABLES, is_downsampled }
    }

    pub fn clear(&mut self) {
        self.points.iter_mut().for_each(|row| row[..HISTORY].fill(ComplexLanes::default()));
    }

    /// Goes on from where `other` is.
    pub fn follow(&mut self, other: &Self) {
        for (row, other) in self.points.iter_mut().zip(&other.points) {
            row[..HISTORY].copy_from_slice(&other[..HISTORY]);
        }
    }

    /// Gives 64 samples for each slot, or 32 if downsampled. `gains` has an entry for each slot.
    pub fn join(&mut self, slots: &[Slot], gains: Option<&[PerSubband]>, output: &mut [f32]) {
        let output = output.as_chunks_mut().0;
        match self.is_downsampled {
            false => vectorised!(simd => self.join_with::<_, COLUMNS>(simd, slots, gains, output)),
            true => {
                vectorised!(simd => self.join_with::<_, { COLUMNS / 2 }>(simd, slots, gains, output))
            }
        }
    }

    /// `WIDTH` is the number of vectors in a slot, both of subbands and of samples.
    #[inline(always)]
    fn join_with<S: Simd, const WIDTH: usize>(
        &mut self,
        simd: S,
        slots: &[Slot],
        gains: Option<&[PerSubband]>,
        output: &mut [Lanes],
    ) {
        // Each stage has a loop of its own, so that the processor can work on several slots at once.
        for (index, slot) in slots.iter().enumerate().take(MAX_SLOTS) {
            match gains {
                Some(gains) => self.first_stage::<S, WIDTH>(simd, index, slot, Some(&gains[index])),
                None => self.first_stage::<S, WIDTH>(simd, index, slot, None),
            }
        }
        for index in 0..slots.len().min(MAX_SLOTS) {
            self.transpose(simd, index, |point| &mut point.re);
            self.transpose(simd, index, |point| &mut point.im);
        }
        for index in 0..slots.len().min(MAX_SLOTS) {
            self.second_stage::<S, WIDTH>(simd, index);
        }
        for row in 0..WIDTH {
            self.overlap::<S, WIDTH>(simd, row, output.as_chunks_mut().0);
            self.points[row].copy_within(slots.len()..slots.len() + HISTORY, 0);
        }
    }

    #[inline(always)]
    fn first_stage<S: Simd, const WIDTH: usize>(
        &mut self,
        simd: S,
        index: usize,
        slot: &Slot,
        gains: Option<&PerSubband>,
    ) {
        let (mut points, Tables { before, between, .. }) = ([zero(simd); COLUMNS], self.tables);
        for row in 0..WIDTH / 2 {
            let (mut low, mut high) =
                (slot.load(simd, 2 * row * LANES), slot.load(simd, (2 * row + 1) * LANES));
            if let Some(gains) = gains {
                low = scaled(low, load(simd, &gains.as_chunks().0[2 * row]));
                high = scaled(high, load(simd, &gains.as_chunks().0[2 * row + 1]));
            }
            let (re, im) = (low.re.deinterleave(high.re), low.im.deinterleave(high.im));
            let mirror = COLUMNS - 1 - row;
            points[row] = Complex { re: re.0, im: -im.0 } * before[row].load(simd);
            points[mirror] =
                Complex { re: re.1.reverse(), im: im.1.reverse() } * before[mirror].load(simd);
        }
        for (row, point) in dft8(points).into_iter().enumerate() {
            let point = if row == 0 { point } else { point * between[row].load(simd) };
            self.points[row][HISTORY + index] = point.stored();
        }
    }

    #[inline(always)]
    fn transpose<S: Simd>(
        &mut self,
        simd: S,
        index: usize,
        part: impl Fn(&mut ComplexLanes) -> &mut Lanes,
    ) {
        let mut rows = [zero(simd).re; COLUMNS];
        for (row, points) in rows.iter_mut().zip(&mut self.points) {
            *row = load(simd, part(&mut points[HISTORY + index]));
        }
        for (row, points) in transpose(rows).into_iter().zip(&mut self.points) {
            *part(&mut points[HISTORY + index]) = row.to_array();
        }
    }

    #[inline(always)]
    fn second_stage<S: Simd, const WIDTH: usize>(&mut self, simd: S, index: usize) {
        let (mut points, after) = ([zero(simd); COLUMNS], &self.tables.after);
        for (row, point) in points.iter_mut().enumerate() {
            *point = self.points[row][HISTORY + index].load(simd);
        }
        let points = dft8(points);
        for row in 0..WIDTH {
            let point = if WIDTH == COLUMNS {
                points[row] * after[row].load(simd)
            } else {
                let low = points[2 * row] * after[2 * row].load(simd);
                let high = points[2 * row + 1] * after[2 * row + 1].load(simd);
                Complex { re: low.re.unzip_low(high.re), im: low.im.unzip_low(high.im) }
            };
            self.points[row][HISTORY + index] = point.stored();
        }
    }

    /// Works out vector `row` of each slot's output.
    #[inline(always)]
    fn overlap<S: Simd, const WIDTH: usize>(
        &self,
        simd: S,
        row: usize,
        output: &mut [[Lanes; WIDTH]],
    ) {
        let window = &self.tables.window;
        let mut weights = [zero(simd).re; HISTORY + 1];
        for (age, weight) in weights.iter_mut().enumerate() {
            *weight = match WIDTH {
                COLUMNS => load(simd, &window[row][age]),
                _ => load(simd, &window[2 * row][age])
                    .unzip_low(load(simd, &window[2 * row + 1][age])),
            };
        }
        for (output, points) in output.iter_mut().zip(self.points[row].windows(HISTORY + 1)) {
            let mut sum = zero(simd);
            for age in (0..HISTORY).step_by(2) {
                let term = Complex {
                    re: load(simd, &points[HISTORY - age].re) * weights[age],
                    im: load(simd, &points[HISTORY - age - 1].im) * weights[age + 1],
                };
                sum = if age == 0 { term } else { sum + term };
            }
            output[row] = (sum.re + sum.im).to_array();
        }
    }
}
