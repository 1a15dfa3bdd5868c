//! The 64-band synthesis bank and its downsampled form (ISO/IEC 14496-3, 4.6.18.4.2 and 3).
//!
//! The conjugates of the even subbands, followed by the odd subbands backwards, go through one
//! Fourier transform of 64 points. Its real parts are the first half of the standard's vector v, and
//! its imaginary parts the second. Downsampling drops the upper subbands and every second sample.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use super::{COLUMNS, FULL_SCALE, MAX_SLOTS, PerSubband, Slot, scaled, transposed, window, zero};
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
        for (index, slot) in slots.iter().enumerate().take(MAX_SLOTS) {
            let mut columns = [zero(simd); COLUMNS];
            for (column, samples) in columns.iter_mut().enumerate().take(WIDTH) {
                *samples = slot.load(simd, LANES * column);
            }
            if let Some(gains) = gains {
                for (samples, gains) in columns.iter_mut().zip(gains[index].as_chunks().0) {
                    *samples = scaled(*samples, load(simd, gains));
                }
            }
            let points = self.transform(simd, columns);
            for row in 0..WIDTH {
                let mut point = points[row];
                if WIDTH < COLUMNS {
                    let (low, high) = (points[2 * row], points[2 * row + 1]);
                    point =
                        Complex { re: low.re.unzip_low(high.re), im: low.im.unzip_low(high.im) };
                }
                self.points[row][HISTORY + index] = point.stored();
            }
        }
        for row in 0..WIDTH {
            self.overlap::<S, WIDTH>(simd, row, output.as_chunks_mut().0);
            self.points[row].copy_within(slots.len()..slots.len() + HISTORY, 0);
        }
    }

    #[inline(always)]
    fn transform<S: Simd>(&self, simd: S, columns: [Complex<S>; COLUMNS]) -> [Complex<S>; COLUMNS] {
        let mut points = columns;
        for row in 0..COLUMNS / 2 {
            let (low, high) = (columns[2 * row], columns[2 * row + 1]);
            let (re, im) = (low.re.deinterleave(high.re), low.im.deinterleave(high.im));
            points[row] = Complex { re: re.0, im: -im.0 };
            points[COLUMNS - 1 - row] = Complex { re: re.1.reverse(), im: im.1.reverse() };
        }
        for (point, turn) in points.iter_mut().zip(&self.tables.before) {
            *point = *point * turn.load(simd);
        }
        points = dft8(points);
        for (point, turn) in points.iter_mut().zip(&self.tables.between).skip(1) {
            *point = *point * turn.load(simd);
        }
        points = dft8(transposed(points));
        for (point, turn) in points.iter_mut().zip(&self.tables.after) {
            *point = *point * turn.load(simd);
        }
        points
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
