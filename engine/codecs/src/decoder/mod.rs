//! Turns access units into PCM, with the stream's dynamic range compression applied.

mod burst_guard;

use std::panic::{AssertUnwindSafe, catch_unwind};

use self::burst_guard::BurstGuard;
use crate::codings::decoder_for;
use crate::model::Dynamics;
use crate::seam::{AccessUnit, Decode, DecodeError, Frame};

/// Decodes one stream, whatever it holds and however that changes.
#[derive(Default)]
pub struct StreamDecoder {
    decoder: Option<Box<dyn Decode>>,
    guard: BurstGuard,
    frame: Frame,
}

impl StreamDecoder {
    /// The frame's samples are finite, and last exactly as long as the unit.
    pub fn decode(
        &mut self,
        unit: &AccessUnit,
        dynamics: &Dynamics,
    ) -> Result<&Frame, DecodeError> {
        if !unit.codec.is_decoded() {
            return Err(DecodeError::NotDecoded(unit.codec));
        }
        if let Some(primer) = &unit.primer {
            self.decode(primer, dynamics).ok();
        }
        if unit.is_damaged || (unit.stamp.after_loss && unit.primer.is_none()) {
            self.guard.note_damage();
            self.decoder.iter_mut().for_each(|decoder| decoder.miss());
        }
        if unit.is_damaged {
            return Err(DecodeError::Damaged);
        }
        let decoder = match self.decoder.take().filter(|decoder| decoder.accepts(unit)) {
            Some(decoder) => self.decoder.insert(decoder),
            None => {
                self.decoder.insert(decoder_for(unit).ok_or(DecodeError::NotDecoded(unit.codec))?)
            }
        };

        self.frame.clear();
        // Whatever state a panic or a burst leaves behind, the reset throws away.
        match catch_unwind(AssertUnwindSafe(|| decoder.decode(unit, dynamics, &mut self.frame))) {
            Ok(Ok(())) if unit.is_pcm() || self.guard.admits(self.frame.planes()) => {
                Ok(&self.frame)
            }
            Ok(Err(error)) => {
                self.guard.note_damage();
                Err(error)
            }
            _ => {
                decoder.reset();
                Err(DecodeError::Damaged)
            }
        }
    }

    /// A stand-in for one unit that was lost or refused, as long as the last good one. `None` if
    /// the coding has none, or too many have been lost in a row.
    pub fn conceal(&mut self) -> Option<&Frame> {
        let decoder = self.decoder.as_mut()?;
        self.frame.clear();
        match catch_unwind(AssertUnwindSafe(|| decoder.conceal(&mut self.frame))) {
            Ok(false) => None,
            Ok(true) if self.guard.admits_stand_in(self.frame.planes()) => Some(&self.frame),
            _ => {
                decoder.reset();
                None
            }
        }
    }

    /// The next unit may belong to another recording.
    pub fn splice(&mut self) {
        self.decoder.iter_mut().for_each(|decoder| decoder.splice());
    }

    /// After a long gap: forgets the overlap, and keeps the configuration and held metadata.
    pub fn reset(&mut self) {
        self.guard = BurstGuard::default();
        if let Some(decoder) = &mut self.decoder {
            decoder.reset();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Codec, Compression, Flicks};
    use crate::seam::Outcome;

    /// Panics until it has been reset.
    struct Fragile(bool);

    impl Decode for Fragile {
        fn accepts(&self, _: &AccessUnit) -> bool {
            true
        }

        fn decode(&mut self, _: &AccessUnit, _: &Dynamics, frame: &mut Frame) -> Outcome {
            frame.planes[0].push(0.5);
            assert!(self.0);
            Ok(())
        }

        fn reset(&mut self) {
            self.0 = true;
        }
    }

    #[test]
    fn a_panic_in_a_decoder_costs_one_frame() {
        let unit = AccessUnit::new(Codec::S302m, Flicks::ZERO, Vec::new());
        let dynamics = Dynamics {
            compression: Compression::Off,
            cut: 0.0,
            boost: 0.0,
            target: None,
            output_channels: 2,
        };

        let mut stream =
            StreamDecoder { decoder: Some(Box::new(Fragile(false))), ..StreamDecoder::default() };
        assert_eq!(stream.decode(&unit, &dynamics).err(), Some(DecodeError::Damaged));
        assert_eq!(
            stream.decode(&unit, &dynamics).map(|frame| &frame.planes[0][..]),
            Ok(&[0.5][..])
        );
    }
}
