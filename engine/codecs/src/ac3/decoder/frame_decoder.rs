//! Turns one sync frame of either syntax into spectra, a block at a time.

use super::block::Block;
#[cfg(feature = "eac3")]
use super::enhanced::Enhanced;
use super::{ac3_syntax, require};
use crate::ac3::header::Header;
use crate::bits::BitReader;
use crate::model::Codec;
use crate::seam::DecodeError;

const CRC_BYTES: usize = 2;

/// Keeps nothing from one sync frame to the next, so it serves every substream in turn.
#[derive(Default)]
pub(super) struct FrameDecoder {
    block: Block,
    is_enhanced: bool,
    #[cfg(feature = "eac3")]
    enhanced: Enhanced,
}

impl FrameDecoder {
    /// Gives a reader that stands at the first block of the sync frame `bytes`.
    pub fn start<'a>(
        &mut self,
        header: &Header,
        bytes: &'a [u8],
    ) -> Result<BitReader<'a>, DecodeError> {
        let mut bits = BitReader::at(&bytes[..bytes.len() - CRC_BYTES], header.length_bits);
        self.block.start_frame(header, bytes);
        self.is_enhanced = header.frame.codec == Codec::Eac3;
        if self.is_enhanced {
            self.start_enhanced(header, &mut bits)?;
        }
        Ok(bits)
    }

    #[cfg(feature = "eac3")]
    fn start_enhanced(&mut self, header: &Header, bits: &mut BitReader) -> Result<(), DecodeError> {
        self.enhanced.start_frame(bits, header, &mut self.block)
    }

    #[cfg(not(feature = "eac3"))]
    fn start_enhanced(&mut self, _: &Header, _: &mut BitReader) -> Result<(), DecodeError> {
        Err(DecodeError::NotDecoded(Codec::Eac3))
    }

    pub fn decode_block(
        &mut self,
        bits: &mut BitReader,
        index: usize,
    ) -> Result<&Block, DecodeError> {
        match self.is_enhanced {
            #[cfg(feature = "eac3")]
            true => self.enhanced.decode_block(bits, index, &mut self.block)?,
            _ => ac3_syntax::decode_block(bits, index, &mut self.block)?,
        }
        require(!bits.overran())?;
        Ok(&self.block)
    }
}
