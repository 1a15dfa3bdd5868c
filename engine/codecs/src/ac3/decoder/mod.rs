//! Decodes the first independent substream of each access unit.
//!
//! Only the overlap of the transform and some metadata pass from one sync frame to the next. Even
//! the dither is seeded by the frame, so a frame sounds the same wherever decoding began.

mod ac3_syntax;
mod allocation;
mod bands;
mod block;
mod channel;
mod coupling;
#[cfg(feature = "eac3")]
mod enhanced;
mod exponents;
mod filter_bank;
mod frame_decoder;
mod gains;
mod mantissas;
mod noise;
#[cfg(all(test, feature = "eac3"))]
mod tests;

use arrayvec::ArrayVec;

use self::filter_bank::{FilterBank, Overlap};
use self::frame_decoder::FrameDecoder;
use self::gains::Gains;
use super::downmix::DownmixCodes;
use super::header::Header;
use super::mixing::MixingHistory;
use super::substream::{MAX_DEPENDENTS, Substream, substreams};
use super::sync_frame::{BLOCK_SAMPLES, crc_matches};
use crate::model::{Dynamics, Format, Layout, Levels, MAX_CHANNELS};
use crate::seam::{AccessUnit, CrcPolicy, Decode, DecodeError, Frame, Outcome};

/// The frequencies of one block.
const BINS: usize = BLOCK_SAMPLES;
const MAX_BLOCKS: usize = 6;
/// The most channels of full bandwidth in one sync frame.
const MAX_FULL_CHANNELS: usize = 5;

/// One value for each frequency.
type Spectrum = [f32; BINS];

pub(super) fn for_unit(unit: &AccessUnit) -> Option<Box<dyn Decode>> {
    unit.codec.is_ac3().then(|| Box::new(Ac3Decoder::default()) as _)
}

/// Refuses the frame unless a rule of the syntax holds.
fn require(holds: bool) -> Outcome {
    if holds { Ok(()) } else { Err(DecodeError::Damaged) }
}

#[derive(Default)]
struct Ac3Decoder {
    crc: CrcPolicy,
    frames: FrameDecoder,
    filter_bank: FilterBank,
    /// Of the last frame that decoded.
    format: Option<Format>,
    /// For each channel of that format.
    overlaps: [Overlap; MAX_CHANNELS],
    /// The last that were sent.
    downmix: DownmixCodes,
    mixing: MixingHistory,
}

impl Ac3Decoder {
    /// A speaker that is in both formats goes on without a break (clause E.2.1).
    fn change_format(&mut self, format: Format) {
        let Some(old) = self.format.replace(format).filter(|old| *old != format) else { return };
        let overlaps = std::mem::take(&mut self.overlaps);
        for (overlap, speaker) in self.overlaps.iter_mut().zip(format.layout.speakers()) {
            if let Some(channel) =
                old.layout.channel_of(speaker).filter(|_| old.rate == format.rate)
            {
                *overlap = overlaps[channel];
            }
        }
        self.downmix = DownmixCodes::default();
    }

    fn decode_substream(
        &mut self,
        substream: &Substream,
        unit: &AccessUnit,
        dynamics: &Dynamics,
        frame: &mut Frame,
    ) -> Outcome {
        let header = &substream.header;
        // An output of 5.1 or less takes the independent substream alone (clause E.2.8.2).
        let wants_dependents = dynamics.output_channels > Layout::SURROUND_5_1.channels();
        let extended = wants_dependents.then(|| substream.extended_layout()).flatten();
        let mut parts = ArrayVec::<_, { 1 + MAX_DEPENDENTS }>::new();
        parts.push((*header, substream.core()));
        if extended.is_some() {
            parts.extend(substream.dependents());
        }
        let is_intact = parts.iter().all(|(_, bytes)| crc_matches(bytes));
        require(!self.crc.refuses(is_intact))?;

        let layout = extended.unwrap_or(header.layout());
        frame.format = Format { codec: Some(unit.codec), rate: header.frame.rate, layout };
        self.change_format(frame.format);
        // The last substream goes first. Its compression governs them all, and its channels
        // replace those of the earlier ones (clauses E.2.8.2 and E.2.8.5).
        let mut gains = Gains::new(header, dynamics);
        for (header, bytes) in parts.iter().rev() {
            // Damage can look like a tool that is not supported.
            self.decode_sync_frame(header, bytes, &mut gains, frame)
                .map_err(|error| if is_intact { error } else { DecodeError::Damaged })?;
        }

        self.downmix = header.downmix.unwrap_or(self.downmix);
        let downmix = self.downmix.levels(dynamics.output_channels);
        frame.levels = Levels { loudness: Some(gains.loudness()), downmix, ..Levels::default() };
        frame.instructions = self.mixing.follow(header.mixing.as_ref(), &unit.stamp);
        Ok(())
    }

    /// Fills those planes of its speakers that are still empty.
    fn decode_sync_frame(
        &mut self,
        header: &Header,
        bytes: &[u8],
        gains: &mut Gains,
        frame: &mut Frame,
    ) -> Outcome {
        let speakers = header.speakers().ok_or(DecodeError::Damaged)?;
        let mut outputs = [None; MAX_FULL_CHANNELS + 1];
        for (output, &speaker) in outputs.iter_mut().zip(speakers.as_slice()) {
            let channel = frame.format.layout.channel_of(speaker);
            *output = channel.filter(|&channel| frame.planes[channel].is_empty());
        }
        let mut bits = self.frames.start(header, bytes)?;
        for index in 0..header.frame.blocks {
            let block = self.frames.decode_block(&mut bits, index)?;
            frame.has_compression |= block.dynrng != [0; 2] || header.compr != [None; 2];
            let gains = gains.of_block(index, header.compr, block.dynrng);
            for (coded, output) in outputs.into_iter().enumerate() {
                let Some(channel) = output else { continue };
                let samples = self.filter_bank.synthesise(
                    &block.spectra[coded],
                    block.is_switched[coded],
                    gains[coded.min(header.programmes() - 1)],
                    &mut self.overlaps[channel],
                );
                frame.planes[channel].extend_from_slice(samples);
            }
        }
        Ok(())
    }
}

impl Decode for Ac3Decoder {
    fn accepts(&self, unit: &AccessUnit) -> bool {
        unit.codec.is_ac3()
    }

    fn decode(&mut self, unit: &AccessUnit, dynamics: &Dynamics, frame: &mut Frame) -> Outcome {
        substreams(&unit.bytes)
            .next()
            .filter(|substream| substream.header.frame.duration() == unit.duration)
            .ok_or(DecodeError::Damaged)
            .and_then(|substream| self.decode_substream(&substream, unit, dynamics, frame))
            .inspect_err(|_| self.reset())
    }

    fn reset(&mut self) {
        self.overlaps = Default::default();
    }

    fn splice(&mut self) {
        self.downmix = DownmixCodes::default();
    }

    fn miss(&mut self) {
        self.reset();
    }
}
