//! The order of the fields in a block of AC-3 (clause 4.3.3).

use super::block::{Block, CODED_CHANNELS, STEREO};
use super::exponents::Strategy;
use super::{MAX_FULL_CHANNELS, require};
use crate::bits::BitReader;
use crate::seam::{DecodeError, Outcome};

pub(super) fn decode_block(bits: &mut BitReader, index: usize, block: &mut Block) -> Outcome {
    block.read_block_switches(bits);
    block.read_dither_flags(bits);
    block.read_dynrng(bits);
    if is_sent(bits, index)? {
        read_coupling_strategy(bits, block)?;
    }
    block.coupling.read_coordinates(bits, false)?;
    if block.acmod == STEREO && bits.flag() {
        block.read_rematrixing(bits, None);
    }

    let mut strategies = [Strategy::Reuse; CODED_CHANNELS];
    for channel in block.coded_channels() {
        strategies[channel] =
            Strategy::read(bits, if Some(channel) == block.lfe() { 1 } else { 2 });
    }
    block.read_exponents(bits, &strategies, [None; MAX_FULL_CHANNELS])?;

    if is_sent(bits, index)? {
        block.read_model(bits);
    }
    if is_sent(bits, index)? {
        let coarse = bits.byte(6);
        for channel in block.coded_channels() {
            let parameters = &mut block.channels[channel].parameters;
            parameters.set_snr_offset(coarse, bits.byte(4));
            parameters.fgaincod = bits.byte(3);
        }
    }
    if block.coupling.is_in_use && is_sent(bits, index)? {
        block.read_leaks(bits);
    }
    if bits.flag() {
        block.read_deltas(bits)?;
    }
    block.skip_padding(bits);
    block.read_spectra(|_, channel, model, open| channel.read_mantissas(bits, model, open))
}

/// Reads the flag of a field that the first block has to send.
fn is_sent(bits: &mut BitReader, index: usize) -> Result<bool, DecodeError> {
    let is_sent = bits.flag();
    require(is_sent || index > 0).map(|()| is_sent)
}

fn read_coupling_strategy(bits: &mut BitReader, block: &mut Block) -> Outcome {
    let coupling = &mut block.coupling;
    if !bits.flag() {
        coupling.stop();
        return Ok(());
    }
    require(block.acmod >= STEREO)?;
    coupling.includes[..block.full_channels].fill_with(|| bits.flag());
    coupling.uses_phase_flags = block.acmod == STEREO && bits.flag();
    let sub_bands = bits.size(4)..bits.size(4) + 3;
    coupling.read_bands(bits, sub_bands, true)
}
