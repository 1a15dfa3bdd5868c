//! raw_data_block() (ISO/IEC 14496-3, 4.4.2.1).

use std::ops::Range;

use super::channel::{ChannelReader, Channels};
use super::config::AudioConfig;
use super::element::ElementKind;
use super::metadata::{Ancillary, DynamicRange};
use super::program::{MappedElement, ProgramConfig};
use super::sbr::{self, ParametricStereo, SbrPayload};
use super::{Malformed, require};
use crate::bits::BitReader;

/// More elements, or more dynamic_range_info(), than any programme has.
const MAX_ELEMENTS: usize = 64;

const EXT_DYNAMIC_RANGE: u32 = 11;
const EXT_SBR_DATA: u32 = 13;
const EXT_SBR_DATA_CRC: u32 = 14;

/// An element other than fill. Positions count bits from the start of the frame.
#[derive(Clone, Debug)]
pub struct Element {
    pub kind: ElementKind,
    pub tag: u8,
    /// From its tag to its end.
    pub bits: Range<usize>,
    /// Where the second channel of a pair starts.
    pub second_channel: Option<usize>,
    /// How many channels, coupling ones too, the block has before it.
    pub first_channel: usize,
    pub sbr: Option<SbrPayload>,
}

/// What a raw data block holds, apart from its spectra.
#[derive(Clone, Debug, Default)]
pub struct RawDataBlock {
    pub elements: Vec<Element>,
    pub program: Option<ProgramConfig>,
    pub dynamic_range: Vec<DynamicRange>,
    pub ancillary: Option<Ancillary>,
    /// Perceptual noise substitution.
    pub uses_pns: bool,
    /// The prediction of AAC Main or LTP, at which the block could be read no further.
    pub uses_prediction: bool,
    /// The block ends where its framing says, or only zeros follow it.
    pub fills_its_space: bool,
    /// `None` where there is no CRC.
    pub crc_matches: Option<bool>,
}

impl RawDataBlock {
    /// One that any block can be read into without allocating.
    #[cfg(feature = "aac")]
    pub(crate) fn with_room() -> Self {
        Self {
            elements: Vec::with_capacity(MAX_ELEMENTS),
            dynamic_range: Vec::with_capacity(MAX_ELEMENTS),
            ..Self::default()
        }
    }

    /// Becomes the block at `bits`, which are read up to the byte boundary after END.
    pub(super) fn read(
        &mut self,
        bits: &mut BitReader,
        config: &AudioConfig,
        channels: &mut impl Channels,
    ) -> Result<(), Malformed> {
        self.elements.clear();
        self.dynamic_range.clear();
        (self.program, self.ancillary, self.crc_matches) = (None, None, None);
        let mut channels = ChannelReader::new(config, channels);
        let outcome = self.read_elements(bits, config, &mut channels);
        (self.uses_pns, self.uses_prediction) = (channels.uses_pns, channels.uses_prediction);
        outcome
    }

    fn read_elements(
        &mut self,
        bits: &mut BitReader,
        config: &AudioConfig,
        channels: &mut ChannelReader<impl Channels>,
    ) -> Result<(), Malformed> {
        let origin = bits.position();
        loop {
            let kind = ElementKind::BY_ID[bits.size(ElementKind::ID_BITS)];
            let count = self.elements.len() + self.dynamic_range.len();
            require(!bits.overran() && count < MAX_ELEMENTS)?;
            match kind {
                ElementKind::End => break,
                ElementKind::Fill => self.fill(bits, config)?,
                _ => self.element(kind, bits, origin, channels)?,
            }
        }
        bits.align_to(origin);
        require(self.audio().next().is_some())
    }

    fn element(
        &mut self,
        kind: ElementKind,
        bits: &mut BitReader,
        origin: usize,
        channels: &mut ChannelReader<impl Channels>,
    ) -> Result<(), Malformed> {
        let start = bits.position();
        let tag = bits.byte(ElementKind::TAG_BITS);
        let (first_channel, mut second_channel) = (channels.count, None);
        match kind {
            ElementKind::Pair => second_channel = Some(channels.pair(bits)?),
            ElementKind::Coupling => channels.coupling(bits)?,
            ElementKind::Program => {
                self.program = Some(ProgramConfig::read(bits, origin).ok_or(Malformed)?);
            }
            ElementKind::Data => {
                let (is_aligned, bytes) = (bits.flag(), bits.escaped(&[8, 8]));
                if is_aligned {
                    bits.align_to(origin);
                }
                self.ancillary = Ancillary::read(bits.clone(), bytes).or(self.ancillary);
                bits.skip(8 * bytes);
            }
            _ => channels.single(bits)?,
        }
        let bits = start..bits.position();
        self.elements.push(Element { kind, tag, bits, second_channel, first_channel, sbr: None });
        Ok(())
    }

    /// fill_element(), after its ID.
    fn fill(&mut self, bits: &mut BitReader, config: &AudioConfig) -> Result<(), Malformed> {
        let bytes = match bits.size(4) {
            15 => 14 + bits.size(8),
            bytes => bytes,
        };
        let mut payload = bits.clone();
        bits.skip(8 * bytes);
        let end = bits.position();
        while payload.position() < end {
            match payload.read(4) {
                EXT_DYNAMIC_RANGE => {
                    self.dynamic_range.push(DynamicRange::read(&mut payload));
                    require(payload.position() <= end)?;
                }
                kind @ (EXT_SBR_DATA | EXT_SBR_DATA_CRC) => {
                    let (bits, has_crc) = (payload.position()..end, kind == EXT_SBR_DATA_CRC);
                    payload.skip(if has_crc { 10 } else { 0 });
                    let has_header = payload.flag();
                    let is_channel = |e: &&mut Element| e.kind as u8 <= ElementKind::Lfe as u8;
                    if let Some(element) = self.elements.iter_mut().rfind(is_channel) {
                        let may_have_ps = has_header && element.kind == ElementKind::Single;
                        let ps = may_have_ps.then(|| sbr::find_ps(payload, end, config.rate));
                        element.sbr =
                            Some(SbrPayload { bits, has_crc, has_header, ps: ps.flatten() });
                    }
                    break;
                }
                _ => break,
            }
        }
        Ok(())
    }

    /// The elements that feed speakers, in order.
    pub fn audio(&self) -> impl Iterator<Item = &Element> {
        self.elements.iter().filter(|element| element.kind.channels() > 0)
    }

    pub fn has_sbr(&self) -> bool {
        self.audio().any(|element| element.sbr.is_some())
    }

    /// What the block says of parametric stereo, which only a lone channel can have.
    pub fn ps(&self) -> Option<ParametricStereo> {
        let mut audio = self.audio();
        audio.next().filter(|_| audio.next().is_none())?.sbr.as_ref()?.ps
    }

    /// The index among `map` of each audio element.
    pub fn map_indices(&self, map: &[MappedElement]) -> impl Iterator<Item = Option<usize>> {
        let mut taken = 0u64;
        self.audio().map(move |element| {
            let free = |index: &usize| taken >> index & 1 == 0;
            let is_its_own = |&index: &usize| {
                map[index].kind == element.kind
                    && map[index].tag.is_none_or(|tag| tag == element.tag)
            };
            // Some encoders send the LFE as an ordinary single channel.
            let is_lfe = |&index: &usize| {
                (map[index].kind, element.kind) == (ElementKind::Lfe, ElementKind::Single)
            };
            let candidates = || (0..map.len()).filter(free);
            let index = candidates().find(is_its_own).or_else(|| candidates().find(is_lfe))?;
            taken |= 1 << index;
            Some(index)
        })
    }

    /// Whether the audio elements are just those of `map`.
    pub fn matches(&self, map: &[MappedElement]) -> bool {
        self.audio().count() == map.len() && self.map_indices(map).all(|entry| entry.is_some())
    }
}
