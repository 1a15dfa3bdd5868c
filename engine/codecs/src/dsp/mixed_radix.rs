//! A plain DCT-IV for the lengths that are not powers of two: AAC's rare 960 and 120.

use std::f64::consts::{PI, TAU};

const RADICES: [usize; 4] = [4, 2, 3, 5];

#[derive(Clone, Copy, Default)]
struct Point {
    re: f32,
    im: f32,
}

impl Point {
    fn polar(scale: f64, angle: f64) -> Self {
        Self { re: (scale * angle.cos()) as f32, im: (scale * angle.sin()) as f32 }
    }

    fn times(self, other: Self) -> Self {
        Self {
            re: self.re * other.re - self.im * other.im,
            im: self.re * other.im + self.im * other.re,
        }
    }
}

pub(super) struct MixedRadix {
    before: Vec<Point>,
    after: Vec<Point>,
    roots: Vec<Point>,
    folded: Vec<Point>,
    spectrum: Vec<Point>,
}

impl MixedRadix {
    /// Half of `length` must have no prime factor above 5.
    pub fn new(length: usize, scale: f64) -> Self {
        let (half, size) = (length / 2, length as f64);
        let table = |point: &dyn Fn(f64) -> Point| (0..half).map(|n| point(n as f64)).collect();
        Self {
            before: table(&|n| Point::polar(scale, -PI * (n + 0.25) / size)),
            after: table(&|k| Point::polar(1.0, -PI * k / size)),
            roots: table(&|k| Point::polar(1.0, -TAU * k / half as f64)),
            folded: vec![Point::default(); half],
            spectrum: vec![Point::default(); half],
        }
    }

    pub fn transform(&mut self, input: &[f32], output: &mut [f32]) {
        let last = input.len() - 1;
        for (n, (folded, turn)) in self.folded.iter_mut().zip(&self.before).enumerate() {
            *folded = Point { re: input[2 * n], im: input[last - 2 * n] }.times(*turn);
        }
        fourier(&self.folded, 1, &self.roots, &mut self.spectrum);
        for (k, (point, turn)) in self.spectrum.iter().zip(&self.after).enumerate() {
            let point = point.times(*turn);
            output[2 * k] = point.re;
            output[last - 2 * k] = -point.im;
        }
    }
}

/// The forward transform of every `stride`th point of `input`, by decimation in time.
fn fourier(input: &[Point], stride: usize, roots: &[Point], output: &mut [Point]) {
    let length = output.len();
    let Some(radix) = RADICES.into_iter().find(|&radix| length.is_multiple_of(radix)) else {
        output[0] = input[0];
        return;
    };
    let part = length / radix;
    for (index, output) in output.chunks_exact_mut(part).enumerate() {
        fourier(&input[index * stride..], stride * radix, roots, output);
    }
    for k in 0..part {
        let mut turned = [Point::default(); 5];
        for (index, turned) in turned[..radix].iter_mut().enumerate() {
            *turned = output[index * part + k].times(roots[index * k * stride]);
        }
        for place in 0..radix {
            let mut sum = turned[0];
            for (index, turned) in turned[..radix].iter().enumerate().skip(1) {
                let term = turned.times(roots[index * place % radix * part * stride]);
                sum = Point { re: sum.re + term.re, im: sum.im + term.im };
            }
            output[place * part + k] = sum;
        }
    }
}
