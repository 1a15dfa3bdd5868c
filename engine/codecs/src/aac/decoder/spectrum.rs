//! One channel's spectral lines for one frame.

use crate::aac::syntax::ics_info::IcsInfo;
use crate::aac::syntax::side_info::{MAX_LINES, TnsFilters, UNITY_FACTOR};
use crate::dsp::vector::LANES;

/// A sample at full scale, in the units of the standard.
pub(super) const FULL_SCALE: f32 = 32_768.0;

/// Bands are made of whole quads of lines.
pub(super) type Quad = [f32; 4];

#[repr(C, align(32))]
pub(super) struct Spectrum {
    /// One window after another.
    lines: [f32; MAX_LINES],
    pub info: IcsInfo,
    pub filters: TnsFilters,
    /// Every line is zero, so that each tool can pass it by.
    pub is_silent: bool,
}

impl Spectrum {
    pub fn silent() -> Box<Self> {
        let (info, filters) = Default::default();
        Box::new(Self { lines: [0.0; _], info, filters, is_silent: true })
    }

    pub fn lines(&self) -> &[f32] {
        &self.lines[..self.info.windows() * self.info.bands.lines]
    }

    pub fn lines_mut(&mut self) -> &mut [f32] {
        &mut self.lines[..self.info.windows() * self.info.bands.lines]
    }

    pub fn window(&self, window: usize) -> &[f32] {
        &self.lines[window * self.info.bands.lines..][..self.info.bands.lines]
    }

    pub fn window_mut(&mut self, window: usize) -> &mut [f32] {
        &mut self.lines[window * self.info.bands.lines..][..self.info.bands.lines]
    }

    pub fn band_mut(&mut self, window: usize, band: usize) -> &mut [f32] {
        let range = self.info.bands.range(band);
        &mut self.window_mut(window)[range]
    }

    /// The mean square of the samples that it stands for, where full scale is 1.
    #[inline(always)]
    pub fn power(&self) -> f32 {
        if self.is_silent {
            return 0.0;
        }
        let scale = self.info.bands.lines as f32 * FULL_SCALE;
        energy(self.lines()) / (2.0 * scale * scale * self.info.windows() as f32)
    }
}

/// The sum of squares, added in the same order on every processor.
#[inline(always)]
pub(super) fn energy(values: &[f32]) -> f32 {
    let (rows, rest) = values.as_chunks::<{ 4 * LANES }>();
    let mut sums = [0.0; 4 * LANES];
    for row in rows {
        for (sum, value) in sums.iter_mut().zip(row) {
            *sum += value * value;
        }
    }
    for width in [16, 8, 4, 2, 1] {
        for lane in 0..width {
            sums[lane] += sums[lane + width];
        }
    }
    rest.iter().fold(sums[0], |sum, value| sum + value * value)
}

/// The gain of a scale factor: 2^((factor - 100) / 4) (ISO/IEC 14496-3, 4.6.2.3.3).
#[inline(always)]
pub(super) fn gain(factor: u8) -> f32 {
    static GAINS: [f32; 256] = {
        const QUARTERS: [f32; 4] = [1.0, 1.189_207_1, std::f32::consts::SQRT_2, 1.681_792_9];
        let (mut gains, mut factor) = ([0.0; 256], 0);
        while factor < gains.len() {
            let doublings = (1u64 << (factor / 4)) as f32 / (1 << (UNITY_FACTOR / 4)) as f32;
            gains[factor] = QUARTERS[factor % 4] * doublings;
            factor += 1;
        }
        gains
    };
    GAINS[usize::from(factor)]
}
