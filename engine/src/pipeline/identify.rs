//! Learns what a stream is by decoding its first access units.

use rxmix_codecs::{AccessUnit, DecodeError, StreamDecoder};

use crate::model::{Flicks, Format, Layout, Settings};

/// Parametric stereo cannot be seen before an SBR header, which comes with each random access
/// point (SCTE 193-2 section 6.5.4).
const LONGEST_LOOK: Flicks = Flicks::from_millis(2000);

#[derive(Default)]
pub(crate) struct Identifier {
    decoder: StreamDecoder,
    /// The best answer so far.
    pub format: Option<Format>,
    pub is_sure: bool,
    pub decoded: Flicks,
}

impl Identifier {
    pub fn examine(&mut self, unit: &AccessUnit) -> Result<(), DecodeError> {
        // For fewer speakers, E-AC-3 would leave out its dependent substreams.
        let dynamics = Settings::default().dynamics(Layout::SURROUND_7_1);
        let frame = self.decoder.decode(unit, &dynamics)?;
        self.decoded += unit.duration;
        self.format = Some(frame.format);
        self.is_sure = !frame.layout_provisional || self.decoded >= LONGEST_LOOK;
        Ok(())
    }
}
