//! The raw data blocks of a frame, whatever its framing.

use super::{AudioConfig, Block, ElementKind, Malformed, require};
use crate::bits::{BitReader, Crc16};
use crate::framing::{Format, adts, latm};

/// Scans the blocks of one frame in turn.
pub(crate) struct Blocks<'a> {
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

impl<'a> Blocks<'a> {
    /// `None` unless the frame holds AAC-LC or HE-AAC that can be reached.
    pub fn new(frame: &'a [u8], format: &'a Format) -> Option<Self> {
        let config = format.audio_config().filter(|config| config.has_lc_core())?;
        let source = match format {
            Format::Latm(element) if !element.mux.is_readable() => return None,
            Format::Latm(element) => Source::Latm(element.payloads(frame)),
            Format::Adts(header, _) => Source::Packed {
                position: 8 * header.payload_offset(),
                left: header.blocks,
                protection: header.has_crc.then_some(*header),
            },
            _ => Source::Packed { position: 0, left: 1, protection: None },
        };
        Some(Self { frame, config, source })
    }

    /// Scans the next block into `block`. False when there are no more.
    pub fn scan_next(&mut self, block: &mut Block) -> Result<bool, Malformed> {
        let frame_end = 8 * self.frame.len();
        let (mut bits, end);
        block.crc_matches = None;
        match &mut self.source {
            Source::Latm(payloads) => {
                let Some(payload) = payloads.next() else { return Ok(false) };
                (bits, end) = (BitReader::at(self.frame, payload.start), payload.end);
                block.scan(&mut bits, self.config)?;
            }
            Source::Packed { left: 0, .. } => return Ok(false),
            Source::Packed { position, left, protection } => {
                bits = BitReader::at(self.frame, *position);
                block.scan(&mut bits, self.config)?;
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

    /// Whether every block is well formed, and has the elements that the configuration lists.
    pub(in crate::framing) fn all_fit(mut self) -> bool {
        let seats = self.config.seats();
        let mut block = Block::default();
        loop {
            match self.scan_next(&mut block) {
                Ok(true)
                    if block.fills_its_space && seats.is_none_or(|seats| block.matches(seats)) => {}
                outcome => return outcome == Ok(false),
            }
        }
    }
}

/// Checks the CRC of an ADTS block (ISO/IEC 13818-7, 8.1.1.1). One of several is followed by its
/// own, which `after_block` then steps over; a lone block shares the header's.
fn crc_matches(
    frame: &[u8],
    header: &adts::Header,
    block: &Block,
    after_block: &mut BitReader,
) -> bool {
    let sent = match header.blocks {
        1 => BitReader::at(frame, 8 * adts::HEADER_BYTES).read(16),
        _ => after_block.read(16),
    };
    u32::from(adts_crc(frame, header, block)) == sent
}

/// The CRC that `block` of an ADTS frame should have.
pub(crate) fn adts_crc(frame: &[u8], header: &adts::Header, block: &Block) -> u16 {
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
