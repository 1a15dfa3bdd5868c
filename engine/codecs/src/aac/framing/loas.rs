//! Access units from LOAS frames.

use std::sync::Arc;

use crate::aac::headers::access_unit;
use crate::aac::syntax::latm::{HEADER_BYTES, MuxConfig, MuxElement, carries_config, frame_length};
use crate::aac::syntax::{Scan, Transport};
use crate::seam::{AccessUnit, FrameReader, NoHeader, SyncHeader, Syntax};

/// LATM in an AudioSyncStream() (ISO/IEC 14496-3, 1.7).
pub static LOAS: Syntax = Syntax {
    name: "LOAS",
    sync_word: &[(0x56, 0xFF), (0xE0, 0xE0)],
    header_bytes: HEADER_BYTES,
    steady_bits: 0xFFE0_0000,
    has_substreams: false,
    has_inner_headers: false,
    measure: |bytes| {
        Ok(SyncHeader::new(&LOAS, frame_length(bytes).ok_or(NoHeader::Invalid)?, 0, 0))
    },
    reader: || Box::new(Reader::default()),
};

#[derive(Default)]
struct Reader {
    mux: Option<Arc<MuxConfig>>,
    /// A configuration that looked like damage. It is believed if it comes again.
    suspect: Option<Arc<MuxConfig>>,
}

impl FrameReader for Reader {
    fn read(&mut self, frame: &[u8]) -> Option<AccessUnit> {
        let carries_config = carries_config(frame);
        let mut buffer_fullness = None;
        if carries_config && let Some((sent, fullness)) = MuxConfig::parse(frame) {
            buffer_fullness = fullness;
            self.consider(sent, frame);
        }
        let mux = self.mux.clone()?;
        let blocks = usize::from(mux.num_sub_frames) + 1;
        let element = MuxElement { mux, carries_config, buffer_fullness };
        Some(access_unit(Transport::Latm(element), blocks, frame.to_vec()))
    }

    fn verifies(&self, frame: &[u8]) -> Option<bool> {
        let carries_config = carries_config(frame);
        let mux = if carries_config {
            let Some((sent, _)) = MuxConfig::parse(frame) else { return Some(false) };
            Arc::new(sent)
        } else {
            self.mux.clone()?
        };
        if !mux.is_readable() {
            return self.mux.as_ref().filter(|held| held.is_readable()).map(|_| false);
        }
        Some(MuxElement { mux, carries_config, buffer_fullness: None }.adds_up(frame))
    }
}

impl Reader {
    /// Tells a change of configuration from damage. The next copy may be two seconds off, so the
    /// frame itself has to show which it is.
    fn consider(&mut self, sent: MuxConfig, frame: &[u8]) {
        let suspect = self.suspect.take();
        if self.mux.as_deref() == Some(&sent) {
            return;
        }
        let sent = Arc::new(sent);
        let is_flipped_bit = |held: &Arc<MuxConfig>| {
            held.audio.differs_by_one_bit(&sent.audio) && explains(held, frame)
        };
        if suspect.as_ref() == Some(&sent)
            || explains(&sent, frame) && !self.mux.as_ref().is_some_and(is_flipped_bit)
        {
            self.mux = Some(sent);
        } else {
            self.suspect = Some(sent);
        }
    }
}

/// Whether `frame`, which carries a configuration, makes sense with `mux`, down to its elements.
fn explains(mux: &Arc<MuxConfig>, frame: &[u8]) -> bool {
    let element = MuxElement { mux: mux.clone(), carries_config: true, buffer_fullness: None };
    match Scan::new(frame, &Transport::Latm(element.clone())) {
        Some(scan) if !(scan.uses_prediction && mux.audio.predicting_codec().is_some()) => {
            scan.fits(&mux.audio)
        }
        _ => element.adds_up(frame),
    }
}
