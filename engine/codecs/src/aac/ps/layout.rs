//! The two ways in which parametric stereo divides the spectrum (ISO/IEC 14496-3, 8.6.4.3 and
//! Tables 8.48 and 8.49).
//!
//! The lowest three or five QMF subbands are split further. The parts and the other subbands are
//! together the hybrid bands. They lie in columns of eight, shifted so that each unsplit subband
//! has the same lane as in the QMF bank.

use std::array::from_fn;
use std::ops::Range;

use crate::aac::qmf::{COLUMNS, SUBBANDS};
use crate::dsp::vector::{LANES, Lanes};

pub(super) const MAX_COLUMNS: usize = COLUMNS + 4;
pub(super) const MAX_PARTS: usize = 32;

pub(super) struct Layout {
    /// The bands that have parameters of their own, and the lower ones that have phases.
    pub parameter_bands: usize,
    pub phase_bands: usize,
    /// How many parts each of the lowest QMF subbands has.
    pub splits: &'static [usize],
    /// The columns before that of the first QMF subband.
    pub extra_columns: usize,
    /// The parameter band of each hybrid band.
    parameter_band: &'static [u8],
    /// The centre frequency of each part, as a number of `centre_steps` to a QMF subband.
    centres: &'static [i8],
    centre_steps: f64,
    /// The parts that hold negative frequencies, where phases turn the other way.
    mirrored: Range<usize>,
}

pub(super) static BANDS_20: Layout = Layout {
    parameter_bands: 20,
    phase_bands: 11,
    splits: &[6, 2, 2],
    extra_columns: 1,
    parameter_band: &[
        1, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 14, 15, 15, 15, 16, 16, 16, 16, 17,
        17, 17, 17, 17, 18, 18, 18, 18, 18, 18, 18, 18, 18, 18, 18, 18, 19,
    ],
    centres: &[-3, -1, 1, 3, 5, 7, 10, 14, 18, 22],
    centre_steps: 8.0,
    mirrored: 0..2,
};

pub(super) static BANDS_34: Layout = Layout {
    parameter_bands: 34,
    phase_bands: 17,
    splits: &[12, 8, 4, 4, 4],
    extra_columns: 4,
    parameter_band: &[
        0, 1, 2, 3, 4, 5, 6, 6, 7, 2, 1, 0, 10, 10, 4, 5, 6, 7, 8, 9, 10, 11, 12, 9, 14, 11, 12,
        13, 14, 15, 16, 13, 16, 17, 18, 19, 20, 21, 22, 22, 23, 23, 24, 24, 25, 25, 26, 26, 27, 27,
        27, 28, 28, 28, 29, 29, 29, 30, 30, 30, 31, 31, 31, 31, 32, 32, 32, 32, 33,
    ],
    centres: &[
        2, 6, 10, 14, 18, 22, 26, 30, 34, -10, -6, -2, 51, 57, 15, 21, 27, 33, 39, 45, 54, 66, 78,
        42, 102, 66, 78, 90, 102, 114, 126, 90,
    ],
    centre_steps: 24.0,
    mirrored: 9..14,
};

impl Layout {
    /// The place of a QMF subband that is not split. Places count lanes through all columns.
    pub fn place_of(&self, subband: usize) -> usize {
        self.extra_columns * LANES + subband
    }

    /// The places of the parts. Those before them are always silent.
    pub fn parts(&self) -> Range<usize> {
        let end = self.place_of(self.splits.len());
        end - self.centres.len()..end
    }

    /// The columns that hold the QMF subbands below `subbands`.
    pub fn columns(&self, subbands: usize) -> usize {
        self.place_of(subbands.clamp(1, SUBBANDS)).div_ceil(LANES)
    }

    /// The parameter band of each lane. The table's last entry holds for all bands above it.
    pub fn bands_in(&self, column: usize) -> [usize; LANES] {
        let (first, last) = (self.parts().start, self.parameter_band.len() - 1);
        from_fn(|lane| {
            self.parameter_band[(column * LANES + lane).saturating_sub(first).min(last)].into()
        })
    }

    /// -1 for each lane that holds negative frequencies, and 1 for the others.
    pub fn signs_in(&self, column: usize) -> Lanes {
        let first = self.parts().start;
        let mirrored = first + self.mirrored.start..first + self.mirrored.end;
        from_fn(|lane| if mirrored.contains(&(column * LANES + lane)) { -1.0 } else { 1.0 })
    }

    /// The centre frequency at `place`, in QMF subbands.
    pub fn centre(&self, place: usize) -> f64 {
        match self.centres.get(place.saturating_sub(self.parts().start)) {
            Some(&steps) => f64::from(steps) / self.centre_steps,
            None => (place - self.place_of(0)) as f64 + 0.5,
        }
    }
}
