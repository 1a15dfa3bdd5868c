//! The slopes of AAC's windows (ISO/IEC 14496-3, 4.6.11.3.2).

use std::f64::consts::FRAC_PI_2;

use super::syntax::WindowShape;
use crate::dsp::kaiser_bessel_slope;

/// Slopes longer than this are those of long windows.
const LONGEST_SHORT: usize = 128;

/// The rising half of a window, `length` samples long.
pub fn rising_slope(shape: WindowShape, length: usize) -> Vec<f32> {
    let size = length as f64;
    if shape == WindowShape::Sine {
        return (0..length).map(|n| (FRAC_PI_2 * (n as f64 + 0.5) / size).sin() as f32).collect();
    }
    let alpha = if length > LONGEST_SHORT { 4.0 } else { 6.0 };
    kaiser_bessel_slope(alpha, length)
}
