//! Codes every element of a channel configuration, in bounded memory.

use super::UNIT;
use super::element::{Coded, ElementEncoder};
use super::protection::{Cuts, Protection};
use crate::model::Layout;
use rxmix_codecs::aac::syntax::MappedElement;

/// Access units coded at a time: half a second.
const SEGMENT: usize = 24;
/// Blocks on either side of a unit that bear on its window and its compression.
const CONTEXT: usize = 4;

/// The audio of an access unit.
pub(super) struct EncodedAudio {
    /// In the order of the configuration's channel map.
    pub elements: Vec<Coded>,
    pub cuts: Cuts,
}

pub(super) struct Encoder {
    layout: Layout,
    channel_map: &'static [MappedElement],
    elements: Vec<ElementEncoder>,
    protection: Option<Protection>,
    /// Interleaved. The first `blocks_done` blocks have been coded, and are kept as context.
    samples: Vec<f32>,
    blocks_done: usize,
}

impl Encoder {
    pub fn new(
        layout: Layout,
        channel_map: &'static [MappedElement],
        per_channel: u32,
        prog_ref_level: Option<u8>,
    ) -> Self {
        Self {
            layout,
            channel_map,
            elements: channel_map
                .iter()
                .map(|it| ElementEncoder::new(it.kind, per_channel))
                .collect(),
            protection: prog_ref_level.map(|level| Protection::new(layout, level)),
            samples: Vec::new(),
            blocks_done: 0,
        }
    }

    pub fn channels(&self) -> usize {
        self.layout.channels()
    }

    pub fn bitrate(&self) -> u32 {
        self.elements.iter().map(|element| element.bitrate).sum()
    }

    pub fn push(&mut self, mut samples: &[f32]) -> Vec<EncodedAudio> {
        let (block, mut units) = (UNIT * self.channels(), Vec::new());
        while !samples.is_empty() {
            let full = (self.blocks_done + SEGMENT + CONTEXT) * block;
            let (part, rest) = samples.split_at(samples.len().min(full - self.samples.len()));
            self.samples.extend_from_slice(part);
            samples = rest;
            if self.samples.len() == full {
                units.extend(self.encode(SEGMENT));
                self.samples.drain(..(self.blocks_done + SEGMENT - CONTEXT) * block);
                self.blocks_done = CONTEXT;
            }
        }
        units
    }

    /// Codes what is left, and is then ready for another run.
    pub fn finish(&mut self) -> Vec<EncodedAudio> {
        let blocks = self.samples.len().div_ceil(UNIT * self.channels());
        self.samples.resize(blocks * UNIT * self.channels(), 0.0);
        let units = self.encode(blocks - self.blocks_done);
        self.samples.clear();
        self.blocks_done = 0;
        units
    }

    fn encode(&mut self, count: usize) -> Vec<EncodedAudio> {
        let (wanted, channels) = (self.blocks_done..self.blocks_done + count, self.channels());
        let cuts = match &mut self.protection {
            Some(protection) => protection.cuts(&self.samples, wanted.clone()),
            None => vec![Cuts::default(); count],
        };
        let mut units =
            Vec::from_iter(cuts.into_iter().map(|cuts| EncodedAudio { elements: vec![], cuts }));
        for (entry, encoder) in self.channel_map.iter().zip(&mut self.elements) {
            let plane = |&speaker| match self.layout.channel_of(speaker) {
                Some(at) => self.samples.chunks_exact(channels).map(|frame| frame[at]).collect(),
                None => vec![0.0; self.samples.len() / channels],
            };
            let planes: Vec<Vec<f32>> = entry.speakers.iter().flatten().map(plane).collect();
            let planes = Vec::from_iter(planes.iter().map(Vec::as_slice));
            for (unit, coded) in units.iter_mut().zip(encoder.encode(&planes, wanted.clone())) {
                unit.elements.push(coded);
            }
        }
        units
    }
}
