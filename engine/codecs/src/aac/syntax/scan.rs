//! The raw data blocks of a frame, whatever its framing.

use std::sync::Arc;

use super::block::RawDataBlock;
use super::channel::{Channels, Skipped};
use super::config::AudioConfig;
use super::element::ElementKind;
use super::{Malformed, adts, latm, require};
use crate::bits::{BitReader, Crc16};

/// What wraps a frame's raw data blocks, with the configuration that holds for them.
#[derive(Clone, Debug)]
pub enum Transport {
    Latm(latm::MuxElement),
    Adts(adts::Header, Arc<AudioConfig>),
    Raw(Arc<AudioConfig>),
}

impl Transport {
    pub fn config(&self) -> &Arc<AudioConfig> {
        match self {
            Self::Latm(element) => &element.mux.audio,
            Self::Adts(_, config) | Self::Raw(config) => config,
        }
    }
}

/// The blocks of one frame, as far as they are well formed.
#[derive(Clone, Debug)]
pub struct Scan {
    pub blocks: Vec<RawDataBlock>,
    /// What follows them is not.
    pub is_malformed: bool,
    /// That is because it uses the prediction of AAC Main or LTP.
    pub uses_prediction: bool,
}

impl Scan {
    /// `None` unless the frame holds AAC-LC or HE-AAC that can be reached.
    pub fn new(frame: &[u8], transport: &Transport) -> Option<Self> {
        let (mut reader, mut blocks) = (BlockReader::new(frame, transport)?, Vec::with_capacity(1));
        let mut skipped = Skipped([0.0; _]);
        loop {
            let mut block = RawDataBlock::default();
            match reader.next(&mut block, &mut skipped) {
                Ok(true) => blocks.push(block),
                end => {
                    let (is_malformed, uses_prediction) = (end.is_err(), block.uses_prediction);
                    return Some(Self { blocks, is_malformed, uses_prediction });
                }
            }
        }
    }

    /// Whether every block is well formed, and has the elements that `config` lists.
    pub(crate) fn fits(&self, config: &AudioConfig) -> bool {
        let is_mapped =
            |block: &RawDataBlock| config.channel_map().is_none_or(|map| block.matches(map));
        !self.is_malformed && self.blocks.iter().all(|it| it.fills_its_space && is_mapped(it))
    }
}

/// Reads a frame's blocks in turn.
pub(crate) struct BlockReader<'a> {
    frame: &'a [u8],
    config: &'a AudioConfig,
    source: Source<'a>,
}

enum Source<'a> {
    Latm(latm::Payloads<'a>),
    /// Blocks that follow each other up to the end of the frame.
    Packed {
        position: usize,
        left: usize,
        protection: Option<adts::Header>,
    },
}

impl<'a> BlockReader<'a> {
    /// `None` as for [`Scan::new`].
    pub fn new(frame: &'a [u8], transport: &'a Transport) -> Option<Self> {
        let config = Some(transport.config()).filter(|config| config.has_lc_core())?;
        let source = match transport {
            Transport::Latm(element) if !element.mux.is_readable() => return None,
            Transport::Latm(element) => Source::Latm(element.payloads(frame)),
            Transport::Adts(header, _) => Source::Packed {
                position: 8 * header.payload_offset(),
                left: header.blocks,
                protection: header.has_crc.then_some(*header),
            },
            _ => Source::Packed { position: 0, left: 1, protection: None },
        };
        Some(Self { frame, config, source })
    }

    /// Reads the next block into `block` and `channels`. False if there is none.
    pub fn next(
        &mut self,
        block: &mut RawDataBlock,
        channels: &mut impl Channels,
    ) -> Result<bool, Malformed> {
        let frame_end = 8 * self.frame.len();
        let (mut bits, end);
        match &mut self.source {
            Source::Latm(payloads) => {
                let Some(payload) = payloads.next() else { return Ok(false) };
                (bits, end) = (BitReader::at(self.frame, payload.start), payload.end);
                block.read(&mut bits, self.config, channels)?;
            }
            Source::Packed { left: 0, .. } => return Ok(false),
            Source::Packed { position, left, protection } => {
                bits = BitReader::at(self.frame, *position);
                block.read(&mut bits, self.config, channels)?;
                if let Some(header) = protection {
                    block.crc_matches = Some(crc_matches(self.frame, header, block, &mut bits));
                }
                (*position, *left) = (bits.position(), *left - 1);
                end = if *left == 0 { frame_end } else { *position };
            }
        }
        require(bits.position() <= end && end <= frame_end)?;
        block.fills_its_space = (bits.position()..end).step_by(8).all(|_| bits.read(8) == 0);
        Ok(true)
    }
}

/// Checks the CRC of an ADTS block (ISO/IEC 13818-7, 8.1.1.1). One of several is followed by its
/// own, which `after_block` then steps over; a lone block shares the header's.
fn crc_matches(
    frame: &[u8],
    header: &adts::Header,
    block: &RawDataBlock,
    after_block: &mut BitReader,
) -> bool {
    let sent = match header.blocks {
        1 => BitReader::at(frame, 8 * adts::HEADER_BYTES).read(16),
        _ => after_block.read(16),
    };
    u32::from(adts_crc(frame, header, block)) == sent
}

/// The CRC that `block` of an ADTS frame should have.
pub fn adts_crc(frame: &[u8], header: &adts::Header, block: &RawDataBlock) -> u16 {
    let mut crc = Crc16::new();
    if header.blocks == 1 {
        crc.update(frame, 0..8 * adts::HEADER_BYTES);
    }
    for element in &block.elements {
        let mut cover = |start: usize, length: usize| {
            let present = length.min(element.bits.end - start);
            crc.update(frame, start..start + present);
            crc.update(&[], present..length);
        };
        match element.kind {
            ElementKind::Data | ElementKind::Program => {
                cover(element.bits.start, element.bits.len())
            }
            _ => cover(element.bits.start, 192),
        }
        if let Some(start) = element.second_channel {
            cover(start, 128);
        }
    }
    crc.value() as u16
}
