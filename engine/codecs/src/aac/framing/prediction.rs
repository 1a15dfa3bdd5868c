//! Names a stream that needs the prediction of AAC Main or LTP, which is not decoded.

use crate::aac::headers;
use crate::seam::AccessUnit;

/// So many of the last 32 frames have to use prediction, since one may only be damaged.
const FRAMES_TO_BELIEVE: u32 = 3;

#[derive(Default)]
pub(super) struct PredictionWatch {
    /// A bit for each frame that used it, the latest lowest.
    recent: u32,
}

impl PredictionWatch {
    /// Gives `unit` the codec that its stream has shown itself to be. That holds for as long as the
    /// configuration allows prediction.
    pub fn name(&mut self, mut unit: AccessUnit) -> AccessUnit {
        let Some(codec) = headers::config(&unit).and_then(|it| it.predicting_codec()) else {
            self.recent = 0;
            return unit;
        };
        if self.recent.count_ones() < FRAMES_TO_BELIEVE {
            let is_predicted = headers::scan(&unit).is_some_and(|scan| scan.uses_prediction);
            self.recent = self.recent << 1 | u32::from(is_predicted);
        }
        if self.recent.count_ones() >= FRAMES_TO_BELIEVE {
            unit.codec = codec;
        }
        unit
    }
}
