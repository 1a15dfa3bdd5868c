//! Codes one channel element, a segment at a time.
//!
//! The library codes only whole recordings, and only up to 5.1. But each of its access units
//! depends on nothing but the audio near it, so segments that overlap can be joined, and so can
//! elements that were coded apart.

use std::ops::Range;
use std::sync::Arc;

use rusty_aac::{AacEncoder, AacEncoderConfig};

use crate::framing::aac::{Block, Blocks, ElementKind, Window};
use crate::framing::{AudioConfig, Format};
use crate::mux::RATE;

/// Access units that are coded twice, among which to find a seam.
pub(super) const SEAM: usize = 6;
const LFE_BITRATE: u32 = 16_000;

/// One access unit's worth of an element.
#[derive(Clone)]
pub(super) struct Coded {
    pub bytes: Vec<u8>,
    /// From after its tag to its end.
    pub bits: Range<usize>,
    rises_steeply: bool,
}

pub(super) struct ElementEncoder {
    kind: ElementKind,
    pub bitrate: u32,
    /// How the last segment would have gone on.
    spare: Vec<Coded>,
}

impl ElementEncoder {
    pub fn new(kind: ElementKind, per_channel: u32) -> Self {
        let full = per_channel * kind.channels() as u32;
        Self {
            kind,
            bitrate: if kind == ElementKind::Lfe { LFE_BITRATE } else { full },
            spare: vec![],
        }
    }

    /// The access units `wanted` of `planes`, where unit n is the one that decodes to block n.
    /// They follow on from those of the last call.
    pub fn encode(&mut self, planes: &[&[f32]], wanted: Range<usize>) -> Vec<Coded> {
        // The library's first unit only fills the decoder's overlap. Leaving it out takes out
        // the encoder's delay.
        let units = self.code(planes).skip(1 + wanted.start).take(wanted.len() + SEAM);
        let mut units = Vec::from_iter(units);
        // Two segments may choose different windows, and only halves that match cancel each
        // other's aliasing. So the old segment goes on until the two agree.
        for (new, old) in units.iter_mut().zip(self.spare.drain(..)) {
            if new.rises_steeply == old.rises_steeply {
                break;
            }
            *new = old;
        }
        self.spare = units.split_off(wanted.len());
        units
    }

    /// Forgets the last segment.
    pub fn restart(&mut self) {
        self.spare.clear();
    }

    fn code(&self, planes: &[&[f32]]) -> impl Iterator<Item = Coded> + use<> {
        // An LFE element may have only long windows, which the library keeps to only within 5.1.
        let is_lfe = self.kind == ElementKind::Lfe;
        let surround = [&[][..], &[], &[], planes[0], &[], &[]];
        let silence = vec![0.0; if is_lfe { planes[0].len() } else { 0 }];
        let surround = surround.map(|plane| if plane.is_empty() { &silence[..] } else { plane });
        let (planes, shares) = if is_lfe { (&surround[..], 6) } else { (planes, 1) };
        let config = AacEncoderConfig { bitrate_bps: self.bitrate * shares, ..Default::default() };
        let mut encoder = AacEncoder::new(config);
        encoder.push_pcm_planar(planes, RATE).expect("it takes mono, stereo and 5.1 at 48 kHz");
        encoder.finish();

        let format = Format::Raw(Arc::new(AudioConfig::plain(2, RATE, planes.len() as u8)));
        let mut block = Block::default();
        std::iter::from_fn(move || {
            let bytes = encoder.next_packet().ok()?.data;
            let scanned = Blocks::new(&bytes, &format).map(|mut it| it.scan_next(&mut block));
            let element = block.elements.last().filter(|_| scanned == Some(Ok(true)));
            let element = element.expect("the encoder writes well-formed blocks");
            let bits = element.bits.start + ElementKind::TAG_BITS..element.bits.end;
            let rises_steeply = matches!(element.windows[0], Window::EightShort | Window::Stop);
            Some(Coded { bytes, bits, rises_steeply })
        })
    }
}
