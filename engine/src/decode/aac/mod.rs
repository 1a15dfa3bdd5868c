//! AAC-LC, HE-AAC and HE-AAC v2.
//!
//! Each block is scanned first, which finds its metadata and most damage. It is then cut at the
//! boundaries of its elements, and each element goes to a decoder of its own. So the speakers are
//! settled here, and no library has to understand a layout.

mod compressor;
mod element;
mod held;
mod seating;
mod shelves;
mod tools;

use std::sync::Arc;

use super::trust::Check;
use super::{DecodeError, Decoder, Frame, Planes};
use crate::codec::Codec;
use crate::framing::aac::Block;
use crate::framing::{AudioConfig, Unit};
use crate::layout::{Layout, MAX_CHANNELS};
use crate::metadata::Dynamics;
use compressor::Compressor;
use element::ElementDecoder;
use held::HeldMetadata;
use seating::Seating;
use tools::Tools;

pub(super) struct AacDecoder {
    config: Arc<AudioConfig>,
    crc: Check,
    length: Check,
    seating: Seating,
    tools: Tools,
    metadata: HeldMetadata,
    /// One for each seat.
    elements: Vec<ElementDecoder>,
    /// One for each output channel.
    compressors: [Compressor; MAX_CHANNELS],
}

impl AacDecoder {
    pub fn new(config: Arc<AudioConfig>) -> Self {
        Self {
            crc: Check::default(),
            length: Check::default(),
            seating: Seating::new(&config),
            tools: Tools::new(&config),
            metadata: HeldMetadata::new(&config),
            elements: Vec::new(),
            compressors: Default::default(),
            config,
        }
    }

    /// Appends the sound of `block`, which is in `frame`.
    fn decode_block(
        &mut self,
        block: &Block,
        frame: &[u8],
        dynamics: &Dynamics,
        planes: &mut Planes,
    ) -> Result<Layout, DecodeError> {
        if block.crc_matches.is_some_and(|matches| self.crc.refuses(matches))
            || self.length.refuses(block.fills_its_space)
        {
            return Err(DecodeError::Damaged);
        }
        if self.seating.follow(block)? {
            self.reset();
        }
        let seats = self.seating.seats();
        self.tools.follow(block, &self.config);
        self.metadata.follow(block);
        let is_widened = self.tools.has_ps() && self.seating.layout() == Layout::MONO;
        let layout = if is_widened { Layout::STEREO } else { self.seating.layout() };

        self.elements.resize_with(seats.len(), ElementDecoder::default);
        let (start, mut coded_channel) = (planes[0].len(), 0);
        for (element, seat) in block.audio().zip(block.seat_indices(seats).flatten()) {
            let channels = match is_widened {
                true => [Some(0), Some(1)],
                false => seats[seat].speakers.map(|speaker| layout.channel_of(speaker?)),
            };
            let setup = self.tools.setup(&self.config, element.kind, is_widened);
            self.elements[seat].decode(setup, frame, element, channels, planes)?;

            for (side, channel) in channels.into_iter().enumerate() {
                let Some(channel) = channel else { continue };
                let coded = coded_channel + side.min(element.kind.channels() - 1);
                let gains = self.metadata.gains(coded, layout, dynamics);
                let samples = &mut planes[channel][start..];
                self.compressors[channel].process(samples, gains, element.windows[side], &setup);
            }
            coded_channel += element.kind.channels();
        }
        Ok(layout)
    }
}

impl Decoder for AacDecoder {
    fn accepts(&self, unit: &Unit) -> bool {
        unit.format.audio_config() == Some(&self.config)
    }

    fn decode<'a>(
        &mut self,
        unit: &Unit,
        dynamics: &Dynamics,
        planes: &'a mut Planes,
    ) -> Result<Frame<'a>, DecodeError> {
        let scan = unit.scan().ok_or(DecodeError::NotDecoded(Codec::Other))?;
        let mut format = None;
        for block in &scan.blocks {
            let layout = self.decode_block(block, &unit.bytes, dynamics, planes)?;
            let this = (layout, self.tools.output_rate(&self.config));
            if format.replace(this).is_some_and(|earlier| earlier != this) {
                return Err(DecodeError::Damaged);
            }
        }
        let (layout, rate) = format.filter(|_| !scan.is_malformed).ok_or(DecodeError::Damaged)?;
        Ok(Frame {
            delay: self.tools.delay(&self.config),
            levels: self.metadata.levels(),
            layout_provisional: layout == Layout::MONO && self.tools.awaits_ps(),
            ..Frame::new(self.tools.codec(self.seating.layout()), rate, layout, planes)
        })
    }

    fn splice(&mut self) {
        self.metadata.splice();
    }

    fn reset(&mut self) {
        self.elements.clear();
        self.compressors = Default::default();
    }
}
