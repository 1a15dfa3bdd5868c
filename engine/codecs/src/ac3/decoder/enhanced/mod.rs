//! What E-AC-3 adds: its own order of fields (clause E.1.2.4), and two coding tools.

mod audio_frame;
pub(super) mod codebooks;
mod extension;
mod hybrid;

use self::audio_frame::{AudioFrame, SnrStrategy};
use self::extension::Extension;
use self::hybrid::HybridMantissas;
use super::bands::SUB_BAND_BINS;
use super::block::{Block, CODED_CHANNELS, STEREO};
use super::coupling;
use crate::ac3::header::Header;
use crate::bits::BitReader;
use crate::seam::{DecodeError, Outcome};

/// Table E.1.12, with sub-band 0 in the lowest bit.
const DEFAULT_COUPLING_STRUCTURE: u32 = 0b11_1110_1101_0000_0000;
/// sdcycod 2, fdcycod 1, sgaincod 1, dbpbcod 2 and floorcod 7.
const DEFAULT_MODEL: u16 = 2 << 9 | 1 << 7 | 1 << 5 | 2 << 3 | 7;

pub(super) struct Enhanced {
    frame: AudioFrame,
    extension: Extension,
    /// Whether the leaks have been sent since coupling began.
    has_leaks: bool,
    /// For each coded channel.
    hybrid: Vec<HybridMantissas>,
}

impl Default for Enhanced {
    fn default() -> Self {
        Self {
            frame: AudioFrame::default(),
            extension: Extension::default(),
            has_leaks: false,
            hybrid: vec![HybridMantissas::default(); CODED_CHANNELS],
        }
    }
}

impl Enhanced {
    pub fn start_frame(
        &mut self,
        bits: &mut BitReader,
        header: &Header,
        block: &mut Block,
    ) -> Outcome {
        self.frame = AudioFrame::read(bits, header)?;
        self.extension.start_frame(self.frame.spxattencod);
        self.has_leaks = false;
        block.coupling.bands.structure = DEFAULT_COUPLING_STRUCTURE;
        block.model.codes = DEFAULT_MODEL;
        if let SnrStrategy::Frame { coarse, fine } = self.frame.snr_strategy {
            block.channels.iter_mut().for_each(|it| it.parameters.set_snr_offset(coarse, fine));
        }
        Ok(())
    }

    pub fn decode_block(
        &mut self,
        bits: &mut BitReader,
        index: usize,
        block: &mut Block,
    ) -> Outcome {
        let is_sent = |bits: &mut BitReader| index == 0 || bits.flag();
        if self.frame.has_block_switches {
            block.read_block_switches(bits);
        }
        if self.frame.has_dither_flags {
            block.read_dither_flags(bits);
        }
        block.read_dynrng(bits);
        if is_sent(bits) {
            self.extension.read_strategy(bits, block.full_channels)?;
        }
        self.extension.read_coordinates(bits);
        match self.frame.coupling_changes[index] {
            Some(true) => self.read_coupling_strategy(bits, block)?,
            Some(false) => {
                block.coupling.stop();
                self.has_leaks = false;
            }
            None => {}
        }
        block.coupling.read_coordinates(bits, true)?;
        if block.acmod == STEREO && is_sent(bits) {
            block.read_rematrixing(bits, self.extension.start());
        }
        block.read_exponents(bits, &self.frame.strategies[index], self.extension.starts())?;
        self.read_allocation(bits, index, block)?;
        if self.frame.has_padding {
            block.skip_padding(bits);
        }

        block.read_spectra(|coded, channel, model, open| {
            if !self.frame.is_hybrid[coded] {
                return channel.read_mantissas(bits, model, open);
            }
            if index == 0 {
                channel.allocate(model);
                self.hybrid[coded].read(
                    bits,
                    &channel.addresses,
                    channel.exponents.bins.clone(),
                )?;
            }
            channel.mantissas = self.hybrid[coded].0[index];
            Ok(())
        })?;
        self.extension.extend(&mut block.spectra, &mut block.noise);
        Ok(())
    }

    fn read_coupling_strategy(&self, bits: &mut BitReader, block: &mut Block) -> Outcome {
        if bits.flag() {
            return Err(DecodeError::Unsupported("enhanced coupling"));
        }
        let (is_stereo, coupling) = (block.acmod == STEREO, &mut block.coupling);
        coupling.includes[..block.full_channels].fill_with(|| is_stereo || bits.flag());
        coupling.uses_phase_flags = is_stereo && bits.flag();
        let start = bits.size(4);
        let end = match self.extension.start() {
            Some(bin) => (bin - coupling::FIRST_BIN) / SUB_BAND_BINS,
            None => bits.size(4) + 3,
        };
        let has_structure = bits.flag();
        coupling.read_bands(bits, start..end, has_structure)
    }

    fn read_allocation(
        &mut self,
        bits: &mut BitReader,
        index: usize,
        block: &mut Block,
    ) -> Outcome {
        let frame = &self.frame;
        if frame.has_model && bits.flag() {
            block.read_model(bits);
        }
        match frame.snr_strategy {
            SnrStrategy::Block if index == 0 || bits.flag() => {
                let (coarse, fine) = (bits.byte(6), bits.byte(4));
                block.channels.iter_mut().for_each(|it| it.parameters.set_snr_offset(coarse, fine));
            }
            SnrStrategy::Channel if index == 0 || bits.flag() => {
                let coarse = bits.byte(6);
                for channel in block.coded_channels() {
                    block.channels[channel].parameters.set_snr_offset(coarse, bits.byte(4));
                }
            }
            _ => {}
        }
        if frame.has_fast_gains && bits.flag() {
            for channel in block.coded_channels() {
                block.channels[channel].parameters.fgaincod = bits.byte(3);
            }
        }
        if frame.has_converter_fields && bits.flag() {
            bits.skip(10); // convsnroffst
        }
        if block.coupling.is_in_use && (!self.has_leaks || bits.flag()) {
            block.read_leaks(bits);
            self.has_leaks = true;
        }
        if frame.has_deltas && bits.flag() {
            block.read_deltas(bits)?;
        }
        Ok(())
    }
}
