//! The decoder of Layer II, which is most of European television's sound.

mod allocation;
mod plausibility;
mod subbands;
mod synthesis;

use self::plausibility::Plausibility;
use self::subbands::Subbands;
use self::synthesis::Synthesis;
use super::Header;
use crate::model::Dynamics;
use crate::seam::{AccessUnit, CrcPolicy, Decode, DecodeError, Frame, Outcome};

pub(super) struct Layer2Decoder {
    format: Header,
    crc: CrcPolicy,
    syntax: CrcPolicy,
    // By channel.
    subbands: [Subbands; 2],
    plausibility: [Plausibility; 2],
    synthesis: [Synthesis; 2],
}

impl Layer2Decoder {
    pub fn new(format: Header) -> Self {
        let (crc, syntax, subbands, plausibility, synthesis) = Default::default();
        Self { format, crc, syntax, subbands, plausibility, synthesis }
    }
}

impl Decode for Layer2Decoder {
    fn accepts(&self, unit: &AccessUnit) -> bool {
        unit.headers().is_some_and(|header| self.format.decodes_like(header))
    }

    fn decode(&mut self, unit: &AccessUnit, _: &Dynamics, frame: &mut Frame) -> Outcome {
        let header: &Header = unit.headers().ok_or(DecodeError::Damaged)?;
        let channels = &mut self.subbands[..header.channels];
        let reading = subbands::read(header, &unit.bytes, channels);
        let fails_crc =
            header.has_crc && self.crc.refuses(header.crc_matches(&unit.bytes, reading.side_bits));
        if fails_crc
            || self.syntax.refuses(reading.is_well_formed)
            || !self.plausibility.iter_mut().zip(&*channels).all(|(past, it)| past.admits(it))
        {
            self.miss();
            return Err(DecodeError::Damaged);
        }
        for (channel, subbands) in channels.iter().enumerate() {
            self.synthesis[channel].join(subbands, &mut frame.planes[channel]);
        }
        frame.format = header.format();
        Ok(())
    }

    fn reset(&mut self) {
        self.synthesis = Default::default();
        self.miss();
    }

    fn splice(&mut self) {
        self.miss();
    }

    fn miss(&mut self) {
        self.plausibility = Default::default();
    }
}
