//! The slopes of AAC's windows (ISO/IEC 14496-3, 4.6.11.3.2).

use std::f64::consts::{FRAC_PI_2, PI};

use super::syntax::WindowShape;

/// Slopes longer than this are those of long windows.
const LONGEST_SHORT: usize = 128;

/// The rising half of a window, `length` samples long.
pub fn rising_slope(shape: WindowShape, length: usize) -> Vec<f32> {
    let size = length as f64;
    if shape == WindowShape::Sine {
        return (0..length).map(|n| (FRAC_PI_2 * (n as f64 + 0.5) / size).sin() as f32).collect();
    }
    let alpha = if length > LONGEST_SHORT { 4.0 } else { 6.0 };
    let kaiser =
        |n: usize| bessel(PI * alpha * (1.0 - (2.0 * n as f64 / size - 1.0).powi(2)).sqrt());
    let sums = Vec::from_iter((0..=length).scan(0.0, |sum, n| {
        *sum += kaiser(n);
        Some(*sum)
    }));
    sums[..length].iter().map(|sum| (sum / sums[length]).sqrt() as f32).collect()
}

/// The modified Bessel function of order zero, for `x` up to 6π.
fn bessel(x: f64) -> f64 {
    (1..40).rev().fold(1.0, |sum, k| 1.0 + sum * (x * x / f64::from(4 * k * k)))
}
