//! Which speakers a stream's elements feed, as its configuration and its blocks tell.

use crate::aac::syntax::{AudioConfig, MappedElement, RawDataBlock, standard_map};
use crate::model::{Codec, Layout};
use crate::seam::DecodeError;

/// After this many well-formed blocks in a row that contradict the configuration, they are right.
const STRAYS_TO_OVERRULE: u32 = 3;
/// And after this many, no PCE is coming: it is due every two seconds (SCTE 193-2 section 6.5).
const STRAYS_WITHOUT_PCE: u32 = 100;

pub(super) struct ChannelMapper {
    /// Empty while unknown.
    map: Vec<MappedElement>,
    layout: Layout,
    channel_configuration: u8,
    strays: u32,
    /// The map was taken from the elements of a stream that has yet to send its PCE.
    is_guess: bool,
}

impl ChannelMapper {
    pub fn new(config: &AudioConfig) -> Self {
        let channel_configuration = config.channel_configuration;
        let (map, layout) = (Vec::new(), Layout::MONO);
        let mut mapper = Self { map, layout, channel_configuration, strays: 0, is_guess: false };
        if let Some(map) = config.channel_map() {
            mapper.adopt(map);
        }
        mapper
    }

    pub fn map(&self) -> &[MappedElement] {
        &self.map
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub fn is_guess(&self) -> bool {
        self.is_guess
    }

    /// Finds the speakers of each element of `block`. True if that took a new map.
    pub fn follow(&mut self, block: &RawDataBlock) -> Result<bool, DecodeError> {
        let listed = block.program.as_ref().filter(|_| self.channel_configuration == 0);
        let is_new = match listed.map(|program| &program.map[..]) {
            Some(map) if (self.is_guess || map != self.map) && block.matches(map) => {
                // A PCE that bears out the guess must not interrupt the sound.
                let use_of = |it: &MappedElement| (it.kind, it.speakers);
                let is_same = map.iter().map(use_of).eq(self.map.iter().map(use_of));
                self.is_guess = false;
                if self.adopt(map) {
                    !is_same
                } else {
                    !block.matches(&self.map) && self.infer(block)?
                }
            }
            _ if block.matches(&self.map) => false,
            _ => self.infer(block)?,
        };
        self.strays = 0;
        Ok(is_new)
    }

    /// Goes by the elements alone.
    fn infer(&mut self, block: &RawDataBlock) -> Result<bool, DecodeError> {
        if matches!(self.channel_configuration, 0 | 2) && block.matches(&MappedElement::DUAL_MONO) {
            return Ok(self.adopt(&MappedElement::DUAL_MONO));
        }
        self.strays = self.strays.saturating_add(1);
        let may_get_pce = self.channel_configuration == 0 && self.strays < STRAYS_WITHOUT_PCE;
        let has_no_pce = may_get_pce && (self.map.is_empty() || self.is_guess);
        if may_get_pce && !has_no_pce {
            return Err(DecodeError::NotConfigured);
        }
        if self.strays < STRAYS_TO_OVERRULE && !self.map.is_empty() {
            return Err(DecodeError::Damaged);
        }
        // Configurations 12 and 7 have the same elements, and 12 is what 7.1 usually means.
        let mut standard = [1, 2, 3, 4, 5, 6, 11, 12].into_iter().filter_map(standard_map);
        let map = standard.find(|map| block.matches(map)).or_else(|| {
            let pairs = &MappedElement::TWO_PAIRS[..];
            (self.channel_configuration == 0 && block.matches(pairs)).then_some(pairs)
        });
        match map {
            Some(map) => {
                self.is_guess = has_no_pce;
                Ok(self.adopt(map))
            }
            None if may_get_pce => Err(DecodeError::NotConfigured),
            None => Err(DecodeError::NotDecoded(Codec::Other)),
        }
    }

    /// False if `map` feeds no speaker that has a name, and is of no use.
    fn adopt(&mut self, map: &[MappedElement]) -> bool {
        let speakers: Vec<_> = map.iter().flat_map(|entry| entry.speakers).flatten().collect();
        let Some(layout) = Layout::from_speakers(&speakers) else { return false };
        self.map = map.to_vec();
        self.layout = layout;
        true
    }
}
