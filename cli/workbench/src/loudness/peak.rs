//! The sample peak.

/// The greatest magnitude among `samples`, as a share of full scale.
pub fn sample_peak(samples: impl IntoIterator<Item = f32>) -> f32 {
    samples.into_iter().map(dasp_peak::full_wave).fold(0.0, f32::max)
}
