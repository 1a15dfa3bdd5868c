//! Learns what a stream is by decoding its first access units.

use crate::decode::{DecodeError, StreamDecoder};
use crate::format::Format;
use crate::framing::Unit;
use crate::layout::Layout;
use crate::settings::Settings;
use crate::time::Flicks;

/// Parametric stereo cannot be seen before an SBR header, which comes with each random access
/// point (SCTE 193-2 section 6.5.4).
const LONGEST_DOUBT: Flicks = Flicks::from_millis(2000);

pub(crate) struct Identifier {
    decoder: StreamDecoder,
    format: Option<Format>,
    is_provisional: bool,
    decoded: Flicks,
}

impl Identifier {
    pub fn new() -> Self {
        let decoder = StreamDecoder::new();
        Self { decoder, format: None, is_provisional: true, decoded: Flicks::ZERO }
    }

    pub fn examine(&mut self, unit: &Unit) -> Result<(), DecodeError> {
        let frame = self.decoder.decode(unit, &Settings::default().dynamics(Layout::STEREO))?;
        self.format =
            Some(Format { codec: Some(frame.codec), rate: frame.rate, layout: frame.layout });
        self.is_provisional = frame.layout_provisional;
        self.decoded += unit.duration;
        Ok(())
    }

    /// The best answer so far.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    pub fn is_sure(&self) -> bool {
        !self.is_provisional || self.decoded >= LONGEST_DOUBT
    }
}
