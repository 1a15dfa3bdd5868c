//! audfrm(): what a frame of E-AC-3 settles for all its blocks (clause E.1.2.3).

use crate::ac3::decoder::block::{CODED_CHANNELS, COUPLING, STEREO};
use crate::ac3::decoder::exponents::Strategy;
use crate::ac3::decoder::{MAX_BLOCKS, MAX_FULL_CHANNELS};
use crate::ac3::header::Header;
use crate::ac3::sync_frame::StreamType;
use crate::bits::BitReader;
use crate::seam::DecodeError;

/// How often the SNR offsets are sent (Table E.1.8).
#[derive(Clone, Copy, Default)]
pub(super) enum SnrStrategy {
    Frame {
        coarse: u8,
        fine: u8,
    },
    #[default]
    Block,
    Channel,
}

/// Each `has_` says whether the blocks carry that field.
#[derive(Default)]
pub(super) struct AudioFrame {
    pub has_block_switches: bool,
    pub has_dither_flags: bool,
    pub has_model: bool,
    pub has_fast_gains: bool,
    pub has_deltas: bool,
    pub has_padding: bool,
    pub has_converter_fields: bool,
    pub snr_strategy: SnrStrategy,
    /// For each block that has a new coupling strategy, whether it uses coupling.
    pub coupling_changes: [Option<bool>; MAX_BLOCKS],
    pub strategies: [[Strategy; CODED_CHANNELS]; MAX_BLOCKS],
    /// The channels that use the adaptive hybrid transform.
    pub is_hybrid: [bool; CODED_CHANNELS],
    pub spxattencod: [Option<u8>; MAX_FULL_CHANNELS],
}

impl AudioFrame {
    pub fn read(bits: &mut BitReader, header: &Header) -> Result<Self, DecodeError> {
        let (blocks, channels) = (header.frame.blocks, header.full_channels());
        let has_block_strategies = blocks < MAX_BLOCKS || bits.flag();
        let may_be_hybrid = blocks == MAX_BLOCKS && bits.flag();
        let snroffststr = bits.byte(2);
        let has_transients = bits.flag();
        let mut frame = Self {
            has_block_switches: bits.flag(),
            has_dither_flags: bits.flag(),
            has_model: bits.flag(),
            has_fast_gains: bits.flag(),
            has_deltas: bits.flag(),
            has_padding: bits.flag(),
            has_converter_fields: header.frame.stream_type == StreamType::Independent,
            ..Self::default()
        };
        let has_attenuation = bits.flag();

        let is_coupled = frame.read_coupling_changes(bits, header);
        frame.read_strategies(bits, header, is_coupled, has_block_strategies);
        if frame.has_converter_fields && (blocks == MAX_BLOCKS || bits.flag()) {
            bits.skip(5 * channels); // convexpstr
        }
        if may_be_hybrid {
            frame.read_hybrid_flags(bits, header);
        }
        frame.snr_strategy = match snroffststr {
            0 => SnrStrategy::Frame { coarse: bits.byte(6), fine: bits.byte(4) },
            1 => SnrStrategy::Block,
            2 => SnrStrategy::Channel,
            _ => return Err(DecodeError::Damaged),
        };
        // Transient pre-noise processing is not done. The audio is whole without it.
        for _ in 0..channels {
            if has_transients && bits.flag() {
                bits.skip(18);
            }
        }
        if has_attenuation {
            frame.spxattencod[..channels].fill_with(|| bits.optional(5));
        }
        if blocks > 1 && bits.flag() {
            let address_bits = 4 + (header.frame.length / 2).next_power_of_two().ilog2() as usize;
            bits.skip((blocks - 1) * address_bits); // blkstrtinfo
        }
        Ok(frame)
    }

    /// Gives cplinu for each block.
    fn read_coupling_changes(
        &mut self,
        bits: &mut BitReader,
        header: &Header,
    ) -> [bool; MAX_BLOCKS] {
        let mut is_coupled = [false; MAX_BLOCKS];
        for block in 0..header.frame.blocks {
            if header.acmod >= STEREO && (block == 0 || bits.flag()) {
                is_coupled[block..].fill(bits.flag());
                self.coupling_changes[block] = Some(is_coupled[block]);
            }
        }
        is_coupled
    }

    fn read_strategies(
        &mut self,
        bits: &mut BitReader,
        header: &Header,
        is_coupled: [bool; MAX_BLOCKS],
        is_by_block: bool,
    ) {
        let blocks = &mut self.strategies[..header.frame.blocks];
        let channels = |is_coupled: bool| {
            is_coupled.then_some(COUPLING).into_iter().chain(0..header.full_channels())
        };
        if is_by_block {
            for (block, is_coupled) in blocks.iter_mut().zip(is_coupled) {
                channels(is_coupled).for_each(|channel| block[channel] = Strategy::read(bits, 2));
            }
        } else {
            for channel in channels(is_coupled.contains(&true)) {
                for (block, strategy) in blocks.iter_mut().zip(frame_strategies(bits.byte(5))) {
                    block[channel] = strategy;
                }
            }
        }
        if header.has_lfe {
            blocks.iter_mut().for_each(|it| it[header.full_channels()] = Strategy::read(bits, 1));
        }
    }

    /// Only a channel with one set of exponents for the whole frame has a flag (clause E.2.4.2).
    fn read_hybrid_flags(&mut self, bits: &mut BitReader, header: &Header) {
        let is_steadily_coupled =
            matches!(self.coupling_changes, [Some(true), None, None, None, None, None]);
        let coupling = is_steadily_coupled.then_some(COUPLING);
        let others = 0..header.full_channels() + usize::from(header.has_lfe);
        for channel in coupling.into_iter().chain(others) {
            let is_steady = self.strategies[1..].iter().all(|it| it[channel] == Strategy::Reuse);
            self.is_hybrid[channel] = is_steady && bits.flag();
        }
    }
}

/// Table E.1.9. The bits of `code` mark which of blocks 1 to 5 have new exponents, and exponents
/// that last longer are finer.
fn frame_strategies(code: u8) -> [Strategy; MAX_BLOCKS] {
    let is_new = |block: usize| block == 0 || code >> (MAX_BLOCKS - 1 - block) & 1 == 1;
    std::array::from_fn(|block| {
        match (block + 1..MAX_BLOCKS).take_while(|&later| !is_new(later)).count() {
            _ if !is_new(block) => Strategy::Reuse,
            0 => Strategy::D45,
            1 | 2 => Strategy::D25,
            _ => Strategy::D15,
        }
    })
}
