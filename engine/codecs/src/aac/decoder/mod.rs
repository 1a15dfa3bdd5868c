//! AAC-LC, HE-AAC and HE-AAC v2.
//!
//! One pass over a block gives its metadata and its spectra. Only when the whole block has been
//! found sound does any of it reach the filter bank, so a damaged block leaves no trace.

mod channel_map;
mod concealment;
mod coupling;
mod element;
mod filter_bank;
mod gains;
mod held;
mod noise;
mod plausibility;
mod spectra;
mod spectrum;
mod tns;
mod tools;
mod width;

use std::sync::Arc;

use self::channel_map::ChannelMapper;
use self::concealment::{Concealer, FADE};
use self::coupling::IndependentChannels;
use self::element::ElementDecoder;
use self::filter_bank::FilterBank;
use self::held::HeldMetadata;
use self::plausibility::Plausibility;
use self::spectra::Spectra;
use self::tools::Tools;
use self::width::Width;
use super::headers;
use super::syntax::scan::BlockReader;
use super::syntax::{AudioConfig, RawDataBlock};
use crate::model::{Codec, Dynamics, Format, Layout};
use crate::seam::{AccessUnit, CrcPolicy, Decode, DecodeError, Frame, Outcome, Planes};

pub(super) struct AacDecoder {
    config: Arc<AudioConfig>,
    /// The block in hand.
    block: RawDataBlock,
    spectra: Spectra,
    crc: CrcPolicy,
    length: CrcPolicy,
    plausibility: Plausibility,
    mapper: ChannelMapper,
    tools: Tools,
    width: Width,
    metadata: HeldMetadata,
    bank: FilterBank,
    /// One for each entry of the channel map.
    elements: Vec<ElementDecoder>,
    independent: IndependentChannels,
    concealer: Concealer,
    /// How many blocks the last good unit had, and how many stand-ins have followed it. `None` if
    /// there is no such unit to go by.
    last_good: Option<(usize, usize)>,
    /// The elements hold the spectra of the block just before the next.
    follows_on: bool,
}

impl AacDecoder {
    pub fn new(config: Arc<AudioConfig>) -> Self {
        Self {
            block: RawDataBlock::with_room(),
            spectra: Spectra::new(&config),
            crc: CrcPolicy::default(),
            length: CrcPolicy::default(),
            plausibility: Plausibility::default(),
            mapper: ChannelMapper::new(&config),
            tools: Tools::new(&config),
            width: Width::default(),
            metadata: HeldMetadata::new(&config),
            bank: FilterBank::new(config.frame_length),
            elements: Vec::new(),
            independent: IndependentChannels::default(),
            concealer: Concealer::new(&config),
            last_good: None,
            follows_on: false,
            config,
        }
    }

    /// Appends the sound of each block of `unit`, and says how many there were.
    fn decode_blocks(
        &mut self,
        unit: &AccessUnit,
        dynamics: &Dynamics,
        planes: &mut Planes,
    ) -> Result<usize, DecodeError> {
        let reader = headers::transport(unit).and_then(|it| BlockReader::new(&unit.bytes, it));
        let mut reader = reader.ok_or(DecodeError::NotDecoded(Codec::Other))?;
        let (mut count, mut format) = (0, None);
        loop {
            self.spectra.clear();
            match reader.next(&mut self.block, &mut self.spectra) {
                Ok(false) if count > 0 => return Ok(count),
                Ok(true) => count += 1,
                _ => return Err(DecodeError::Damaged),
            }
            self.admit_block()?;
            self.play_block(&unit.bytes, dynamics, planes);
            if format.replace(self.format()).is_some_and(|earlier| earlier != self.format()) {
                return Err(DecodeError::Damaged);
            }
        }
    }

    /// Finishes the spectra of the block in hand, unless it is to be refused.
    fn admit_block(&mut self) -> Outcome {
        let block = &self.block;
        if block.crc_matches.is_some_and(|matches| self.crc.refuses(matches))
            || self.length.refuses(block.fills_its_space)
        {
            return Err(DecodeError::Damaged);
        }
        if self.mapper.follow(block)? || self.elements.is_empty() {
            let entries = self.mapper.map().iter();
            self.elements = entries.map(|entry| ElementDecoder::new(entry.kind)).collect();
            (self.last_good, self.follows_on) = (None, false);
        }
        coupling::shape_and_couple(&mut self.spectra, block, tns::band_limits(self.config.rate));

        let mut is_plausible = true;
        for (element, entry) in block.audio().zip(block.map_indices(self.mapper.map()).flatten()) {
            let spectra = &self.spectra.channels()[element.first_channel..];
            for (channel, spectrum) in self.elements[entry].channels.iter().zip(spectra) {
                let before = self.follows_on.then_some(&*channel.spectrum);
                is_plausible &= self.plausibility.admits(spectrum, before, &mut self.bank);
            }
        }
        self.plausibility.conclude(is_plausible);
        is_plausible.then_some(()).ok_or(DecodeError::Damaged)
    }

    /// Appends the sound of the block in hand, which came in `frame`.
    fn play_block(&mut self, frame: &[u8], dynamics: &Dynamics, planes: &mut Planes) {
        let block = &self.block;
        self.tools.follow(block, &self.config);
        self.metadata.follow(block);
        self.independent.synthesise(&mut self.spectra, block, &mut self.bank);
        let (layout, is_widened, mut coded_channel) = (self.layout(), self.is_widened(), 0);
        for (element, entry) in block.audio().zip(block.map_indices(self.mapper.map()).flatten()) {
            let outputs = self.outputs(entry);
            let decoder = &mut self.elements[entry];
            let spectra = &mut self.spectra.channels()[element.first_channel..];
            for (channel, spectrum) in decoder.channels.iter_mut().zip(spectra) {
                std::mem::swap(&mut channel.spectrum, spectrum);
                channel.gains = self.metadata.gains(coded_channel, layout, dynamics);
                coded_channel += 1;
            }
            if let Some(setup) = self.tools.sbr_setup(&self.config, element.kind, is_widened) {
                decoder.read_sbr(setup, frame, element.sbr.as_ref());
            }
            decoder.synthesise(&mut self.bank);
            for (side, channel) in decoder.channels.iter_mut().enumerate() {
                let added = self.independent.added_to(element, side, &self.spectra.couplings);
                added.for_each(|(samples, gain)| channel.overlap.add(samples, gain));
            }
            decoder.write(outputs, planes);
        }
        self.follows_on = true;
    }

    /// Whether parametric stereo makes two channels of one.
    fn is_widened(&self) -> bool {
        self.tools.has_ps() && self.mapper.layout() == Layout::MONO
    }

    fn layout(&self) -> Layout {
        if self.is_widened() { Layout::STEREO } else { self.mapper.layout() }
    }

    /// The planes that an entry of the channel map feeds.
    fn outputs(&self, entry: usize) -> [Option<usize>; 2] {
        let speakers = self.mapper.map()[entry].speakers;
        match self.mapper.layout() {
            _ if speakers[0].is_some() && self.is_widened() => [Some(0), Some(1)],
            layout => speakers.map(|speaker| layout.channel_of(speaker?)),
        }
    }

    fn format(&self) -> Format {
        let codec = Some(self.tools.codec(self.mapper.layout()));
        Format { codec, rate: self.tools.output_rate(&self.config), layout: self.layout() }
    }

    /// Completes `frame`, which has its samples.
    fn describe(&mut self, frame: &mut Frame) {
        frame.format = self.format();
        frame.delay = self.tools.delay(&self.config);
        frame.levels = self.metadata.levels();
        frame.has_compression = self.metadata.has_compression();
        frame.layout_provisional = self.mapper.is_guess()
            || (frame.format.layout == Layout::MONO && self.tools.awaits_ps());
        self.width.even_out(frame);
    }
}

impl Decode for AacDecoder {
    fn accepts(&self, unit: &AccessUnit) -> bool {
        headers::config(unit) == Some(&self.config)
    }

    fn decode(&mut self, unit: &AccessUnit, dynamics: &Dynamics, frame: &mut Frame) -> Outcome {
        let blocks = self.decode_blocks(unit, dynamics, &mut frame.planes);
        self.follows_on &= blocks.is_ok();
        self.last_good = Some((blocks?, 0));
        self.width.output_channels = dynamics.output_channels;
        if unit.is_widened_later {
            self.width.began_wide = Some(true);
        }
        self.describe(frame);
        Ok(())
    }

    fn conceal(&mut self, frame: &mut Frame) -> bool {
        self.follows_on = false;
        let Some((blocks, done)) = self.last_good.filter(|&(_, done)| done < FADE.len()) else {
            return false;
        };
        for lost in done..done + blocks {
            let fade = FADE.get(lost).copied().unwrap_or(0.0);
            for entry in 0..self.elements.len() {
                let outputs = self.outputs(entry);
                self.elements[entry].conceal(&mut self.concealer, lost == 0, fade, &mut self.bank);
                self.elements[entry].write(outputs, &mut frame.planes);
            }
        }
        self.last_good = Some((blocks, done + blocks));
        self.describe(frame);
        true
    }

    fn splice(&mut self) {
        self.metadata.splice();
        self.width.began_wide = None;
        self.follows_on = false;
    }

    fn miss(&mut self) {
        self.follows_on = false;
    }

    fn reset(&mut self) {
        self.elements.iter_mut().for_each(ElementDecoder::clear);
        self.independent = IndependentChannels::default();
        (self.last_good, self.follows_on) = (None, false);
    }
}
