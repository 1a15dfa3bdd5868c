//! The DCT-IV, which is the heart of the MDCT and of its inverse.
//!
//! N samples are folded into N/2 complex points, which go through a Fourier transform. The points
//! are held as rows of eight. The columns are transformed first, all eight at once, and then each
//! square of eight rows is transposed so that the rows can be done the same way.

use std::f64::consts::{PI, TAU};

use super::butterflies::{dft2, dft4, dft8};
use super::mixed_radix::MixedRadix;
use super::vector::{
    Complex, ComplexLanes, LANES, Lanes, Simd, SimdBase, f32x8, load, transposed, vectorised,
};

/// `output[k] = scale * sum(input[n] * cos(PI / N * (n + 1/2) * (k + 1/2)))`.
pub struct Dct4(Method);

enum Method {
    Of128(Box<Vectors<8>>),
    Of256(Box<Vectors<16>>),
    Of1024(Box<Vectors<64>>),
    Other(MixedRadix),
}

impl Dct4 {
    /// `length` is even and has no prime factor above 5. 128, 256 and 1024 are fast.
    pub fn new(length: usize, scale: f64) -> Self {
        Self(match length {
            128 => Method::Of128(Box::new(Vectors::new(scale))),
            256 => Method::Of256(Box::new(Vectors::new(scale))),
            1024 => Method::Of1024(Box::new(Vectors::new(scale))),
            _ => Method::Other(MixedRadix::new(length, scale)),
        })
    }

    /// Both slices have the transform's length. Nothing is allocated.
    pub fn transform(&mut self, input: &[f32], output: &mut [f32]) {
        match &mut self.0 {
            Method::Of128(it) => vectorised!(simd => it.transform(simd, input, output)),
            Method::Of256(it) => vectorised!(simd => it.transform(simd, input, output)),
            Method::Of1024(it) => vectorised!(simd => it.transform(simd, input, output)),
            Method::Other(it) => it.transform(input, output),
        }
    }
}

/// A transform of `16 * ROWS` samples.
struct Vectors<const ROWS: usize> {
    /// The turns before the transform, between its three stages, and after it.
    before: [ComplexLanes; ROWS],
    /// The same in every lane.
    within_columns: [(f32, f32); ROWS],
    after_columns: [ComplexLanes; ROWS],
    after: [ComplexLanes; ROWS],
    rows: [ComplexLanes; ROWS],
    spare: [ComplexLanes; ROWS],
}

impl<const ROWS: usize> Vectors<ROWS> {
    const SQUARES: usize = ROWS / LANES;

    fn new(scale: f64) -> Self {
        let points = (ROWS * LANES) as f64;
        let table = |scale: f64, angle: &dyn Fn(usize, usize) -> f64| {
            std::array::from_fn(|row| ComplexLanes::polar(scale, |lane| angle(row, lane)))
        };
        let place = |row: usize, lane: usize| (row * LANES + lane) as f64;
        Self {
            before: table(scale, &|row, lane| -PI * (place(row, lane) + 0.25) / (2.0 * points)),
            within_columns: std::array::from_fn(|row| {
                let angle = -TAU * (row / LANES * (row % LANES)) as f64 / ROWS as f64;
                (angle.cos() as f32, angle.sin() as f32)
            }),
            after_columns: table(1.0, &|row, lane| -TAU * (row * lane) as f64 / points),
            after: table(1.0, &|row, lane| -PI * place(row, lane) / (2.0 * points)),
            rows: [ComplexLanes::default(); ROWS],
            spare: [ComplexLanes::default(); ROWS],
        }
    }

    #[inline(always)]
    fn transform<S: Simd>(&mut self, simd: S, input: &[f32], output: &mut [f32]) {
        self.start_columns(simd, &input.as_chunks().0.as_chunks().0[..ROWS]);
        self.finish_columns(simd);
        self.transform_rows(simd);
        self.unfold(simd, &mut output.as_chunks_mut().0.as_chunks_mut().0[..ROWS]);
    }

    /// The even samples are the real parts, and the odd ones, backwards, the imaginary parts.
    #[inline(always)]
    fn start_columns<S: Simd>(&mut self, simd: S, input: &[[Lanes; 2]]) {
        for square in 0..Self::SQUARES {
            let mut points = [self.spare[0].load(simd); LANES];
            for (index, point) in points.iter_mut().enumerate() {
                let row = index * Self::SQUARES + square;
                let ([a, b], [c, d]) = (&input[row], &input[ROWS - 1 - row]);
                let re = load(simd, a).unzip_low(load(simd, b));
                let im = load(simd, c).unzip_high(load(simd, d)).reverse();
                *point = Complex { re, im } * self.before[row].load(simd);
            }
            for (index, point) in dft8(points).into_iter().enumerate() {
                self.rows[square * LANES + index] = point.stored();
            }
        }
    }

    #[inline(always)]
    fn finish_columns<S: Simd>(&mut self, simd: S) {
        for first in 0..LANES {
            match Self::SQUARES {
                1 => self.scatter(simd, first, self.gather::<S, 1>(simd, first)),
                2 => self.scatter(simd, first, dft2(self.gather(simd, first))),
                4 => self.scatter(simd, first, dft4(self.gather(simd, first))),
                _ => self.scatter(simd, first, dft8(self.gather(simd, first))),
            }
        }
    }

    /// Row `first` of each square, turned.
    #[inline(always)]
    fn gather<S: Simd, const COUNT: usize>(&self, simd: S, first: usize) -> [Complex<S>; COUNT] {
        let mut points = [self.rows[first].load(simd); COUNT];
        for (square, point) in points.iter_mut().enumerate().skip(1) {
            let row = square * LANES + first;
            let (re, im) = self.within_columns[row];
            let turn = Complex { re: f32x8::splat(simd, re), im: f32x8::splat(simd, im) };
            *point = self.rows[row].load(simd) * turn;
        }
        points
    }

    #[inline(always)]
    fn scatter<S: Simd, const COUNT: usize>(
        &mut self,
        simd: S,
        first: usize,
        points: [Complex<S>; COUNT],
    ) {
        for (square, point) in points.into_iter().enumerate() {
            let row = square * LANES + first;
            self.rows[row] = (point * self.after_columns[row].load(simd)).stored();
        }
    }

    #[inline(always)]
    fn transform_rows<S: Simd>(&mut self, simd: S) {
        for (square, rows) in self.rows.as_chunks::<LANES>().0.iter().enumerate() {
            let mut points = [rows[0].load(simd); LANES];
            for (point, row) in points.iter_mut().zip(rows) {
                *point = row.load(simd);
            }
            for (index, point) in dft8(transposed(points)).into_iter().enumerate() {
                let row = index * Self::SQUARES + square;
                self.spare[row] = (point * self.after[row].load(simd)).stored();
            }
        }
    }

    #[inline(always)]
    fn unfold<S: Simd>(&self, simd: S, output: &mut [[Lanes; 2]]) {
        for (row, output) in output.iter_mut().enumerate() {
            let odd = -load(simd, &self.spare[ROWS - 1 - row].im).reverse();
            let (low, high) = load(simd, &self.spare[row].re).interleave(odd);
            *output = [low.to_array(), high.to_array()];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::vector::testing::on_baseline;

    fn transformed(input: &[f32]) -> Vec<f32> {
        let mut output = vec![0.0; input.len()];
        Dct4::new(input.len(), 0.5).transform(input, &mut output);
        output
    }

    #[test]
    fn every_length_follows_the_definition_on_every_path() {
        for length in [120, 128, 256, 960, 1024] {
            let input = Vec::from_iter((0..length).map(|n| ((n * n * 37) % 101) as f32 - 50.0));
            let output = transformed(&input);
            let (mut signal, mut error) = (0.0, 0.0);
            for (k, &got) in output.iter().enumerate() {
                let angle = |n: usize| PI / length as f64 * (n as f64 + 0.5) * (k as f64 + 0.5);
                let terms = input.iter().enumerate().map(|(n, &x)| f64::from(x) * angle(n).cos());
                let expected = 0.5 * terms.sum::<f64>();
                signal += expected * expected;
                error += (expected - f64::from(got)).powi(2);
            }
            assert!(error < signal * 1e-13, "{length}: {}", error / signal);
            assert_eq!(output, on_baseline(|| transformed(&input)), "{length}");
        }
    }
}
