//! AAC-LC, HE-AAC and HE-AAC v2.
//!
//! Each block is scanned first, which finds its metadata and most damage. It is then cut at the
//! boundaries of its elements, and each element goes to a decoder of its own. So the speakers are
//! settled here, and no library has to understand a layout.

mod channel_map;
mod compressor;
mod element;
mod held;
mod shelves;
mod tools;

use std::sync::Arc;

use self::channel_map::ChannelMapper;
use self::compressor::Compressor;
use self::element::ElementDecoder;
use self::held::HeldMetadata;
use self::tools::Tools;
use super::headers;
use super::syntax::{AudioConfig, RawDataBlock};
use crate::model::{Codec, Dynamics, Format, Layout, MAX_CHANNELS};
use crate::seam::{AccessUnit, CrcPolicy, Decode, DecodeError, Frame, Outcome, Planes};

pub(super) struct AacDecoder {
    config: Arc<AudioConfig>,
    crc: CrcPolicy,
    length: CrcPolicy,
    mapper: ChannelMapper,
    tools: Tools,
    metadata: HeldMetadata,
    /// One for each entry of the channel map.
    elements: Vec<ElementDecoder>,
    /// One for each output channel.
    compressors: [Compressor; MAX_CHANNELS],
}

impl AacDecoder {
    pub fn new(config: Arc<AudioConfig>) -> Self {
        Self {
            crc: CrcPolicy::default(),
            length: CrcPolicy::default(),
            mapper: ChannelMapper::new(&config),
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
        block: &RawDataBlock,
        frame: &[u8],
        dynamics: &Dynamics,
        planes: &mut Planes,
    ) -> Result<Layout, DecodeError> {
        if block.crc_matches.is_some_and(|matches| self.crc.refuses(matches))
            || self.length.refuses(block.fills_its_space)
        {
            return Err(DecodeError::Damaged);
        }
        if self.mapper.follow(block)? {
            self.reset();
        }
        let map = self.mapper.map();
        self.tools.follow(block, &self.config);
        self.metadata.follow(block);
        let is_widened = self.tools.has_ps() && self.mapper.layout() == Layout::MONO;
        let layout = if is_widened { Layout::STEREO } else { self.mapper.layout() };

        self.elements.resize_with(map.len(), ElementDecoder::default);
        let (start, mut coded_channel) = (planes[0].len(), 0);
        for (element, entry) in block.audio().zip(block.map_indices(map).flatten()) {
            let channels = match is_widened {
                true => [Some(0), Some(1)],
                false => map[entry].speakers.map(|speaker| layout.channel_of(speaker?)),
            };
            let setup = self.tools.setup(&self.config, element.kind, is_widened);
            self.elements[entry].decode(setup, frame, element, channels, planes)?;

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

impl Decode for AacDecoder {
    fn accepts(&self, unit: &AccessUnit) -> bool {
        headers::config(unit) == Some(&self.config)
    }

    fn decode(&mut self, unit: &AccessUnit, dynamics: &Dynamics, frame: &mut Frame) -> Outcome {
        let scan = headers::scan(unit).ok_or(DecodeError::NotDecoded(Codec::Other))?;
        let mut format = None;
        for block in &scan.blocks {
            let layout = self.decode_block(block, &unit.bytes, dynamics, &mut frame.planes)?;
            let this = (layout, self.tools.output_rate(&self.config));
            if format.replace(this).is_some_and(|earlier| earlier != this) {
                return Err(DecodeError::Damaged);
            }
        }
        let (layout, rate) = format.filter(|_| !scan.is_malformed).ok_or(DecodeError::Damaged)?;
        frame.format = Format { codec: Some(self.tools.codec(self.mapper.layout())), rate, layout };
        frame.delay = self.tools.delay(&self.config);
        frame.levels = self.metadata.levels();
        frame.layout_provisional = layout == Layout::MONO && self.tools.awaits_ps();
        Ok(())
    }

    fn splice(&mut self) {
        self.metadata.splice();
    }

    fn reset(&mut self) {
        self.elements.clear();
        self.compressors = Default::default();
    }
}
