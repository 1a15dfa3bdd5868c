//! MPEG-4 audio with no transport syntax, stream_type 0x1C (ISO/IEC 13818-1, 2.11.2.1): a frame
//! starts a PES packet, and may go on in packets whose data_alignment_indicator is 0.

use std::mem::take;
use std::sync::Arc;

use crate::aac::headers::bare_unit;
use crate::aac::syntax::AudioConfig;
use crate::model::{Payload, Stamp};
use crate::seam::AccessUnit;

/// Far above the 6144 bits a channel that AAC allows.
const MAX_FRAME_BYTES: usize = 1 << 18;

pub(crate) struct RawFramer {
    pub config: Arc<AudioConfig>,
    /// Only the start of the next frame shows that this one is whole.
    open: Option<AccessUnit>,
    lost: bool,
    discontinuity: bool,
}

impl RawFramer {
    pub fn new(config: Arc<AudioConfig>) -> Self {
        Self { config, open: None, lost: false, discontinuity: false }
    }

    pub fn push(&mut self, payload: &Payload, units: &mut Vec<AccessUnit>) {
        let Payload { stamp, bytes, .. } = payload;
        self.lost |= stamp.after_loss;
        self.discontinuity |= stamp.discontinuity;
        // A PTS can only belong to a frame that starts here, whatever the indicator says.
        let starts_frame = payload.starts_packet && (payload.aligned || stamp.pts.is_some());
        if starts_frame || stamp.after_loss {
            self.finish(units);
        }
        if starts_frame {
            let (after_loss, discontinuity) = (take(&mut self.lost), take(&mut self.discontinuity));
            let stamp = Stamp { after_loss, discontinuity, ..*stamp };
            let unit = bare_unit(self.config.clone(), Vec::new());
            self.open = Some(AccessUnit { stamp, ..unit });
        }
        match &mut self.open {
            Some(unit) if unit.bytes.len() < MAX_FRAME_BYTES => unit.bytes.extend_from_slice(bytes),
            _ => self.lost = true,
        }
    }

    pub fn finish(&mut self, units: &mut Vec<AccessUnit>) {
        units.extend(self.open.take());
    }
}
