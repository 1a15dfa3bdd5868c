//! The Kaiser-Bessel derived window.

use std::f64::consts::PI;

/// The rising half of the window, `length` samples long. `alpha` is at most 6.
pub(crate) fn kaiser_bessel_slope(alpha: f64, length: usize) -> Vec<f32> {
    let size = length as f64;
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
