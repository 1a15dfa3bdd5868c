//! Names a stream that needs the prediction of AAC Main or LTP, which is not decoded.

use crate::aac::headers;
use crate::seam::AccessUnit;

/// So many of the last 32 frames have to use prediction, since one may only be damaged.
const FRAMES_TO_BELIEVE: u32 = 3;
/// A predictor has nothing to go on at first. So many frames are held back at the start of a stream
/// that may use one, so that it is refused whole and not after a moment of sound.
const OPENING_FRAMES: usize = 32;

#[derive(Default)]
pub(crate) struct PredictionWatch {
    /// A bit for each frame that used it, the latest lowest.
    recent: u32,
    opening: Vec<AccessUnit>,
    has_opened: bool,
}

impl PredictionWatch {
    /// Gives the `units` that are ready the codec that their stream has shown itself to be.
    pub fn name(&mut self, mut units: Vec<AccessUnit>, is_last: bool) -> Vec<AccessUnit> {
        let mut next = self.opening.len();
        if next > 0 {
            self.opening.append(&mut units);
            units = std::mem::take(&mut self.opening);
        }
        while let Some(unit) = units.get(next) {
            next += 1;
            let Some(codec) = headers::config(unit).and_then(|it| it.predicting_codec()) else {
                (self.recent, self.has_opened) = (0, true);
                continue;
            };
            if !self.is_believed() {
                let is_predicted = headers::scan(unit).is_some_and(|scan| scan.uses_prediction);
                self.recent = self.recent << 1 | u32::from(is_predicted);
            }
            if self.is_believed() {
                let first = if self.has_opened { next - 1 } else { 0 };
                units[first..next].iter_mut().for_each(|unit| unit.codec = codec);
            }
            self.has_opened |= self.is_believed() || next == OPENING_FRAMES;
        }
        if !self.has_opened && !is_last {
            self.opening = std::mem::take(&mut units);
        }
        units
    }

    /// Once it is, that holds for as long as the configuration allows prediction.
    fn is_believed(&self) -> bool {
        self.recent.count_ones() >= FRAMES_TO_BELIEVE
    }
}
