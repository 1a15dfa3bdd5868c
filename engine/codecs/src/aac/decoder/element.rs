//! Decodes one channel element as if it were a mono or stereo stream of its own.

use rusty_aac::config::{StreamConfig, aot};

use super::tools::Setup;
use crate::aac::syntax::{Element, ElementKind};
use crate::bits::BitWriter;
use crate::model::Codec;
use crate::seam::{DecodeError, Planes};

#[derive(Default)]
pub(super) struct ElementDecoder {
    core: Option<(Setup, Core)>,
    /// The element last decoded, as a raw data block.
    block: BitWriter,
}

impl ElementDecoder {
    /// Appends the one or two channels of `element` to the planes that `channels` name.
    pub fn decode(
        &mut self,
        setup: Setup,
        frame: &[u8],
        element: &Element,
        channels: [Option<usize>; 2],
        planes: &mut Planes,
    ) -> Result<(), DecodeError> {
        let core = match &mut self.core {
            Some((built_for, core)) if *built_for == setup => core,
            stale => {
                let mut core = Core::new(&setup).ok_or(DecodeError::NotDecoded(Codec::Other))?;
                if stale.is_some() {
                    // SBR or PS has shown itself. The block before restores the overlap.
                    core.decode(self.block.bytes(), [None; 2], planes).ok();
                }
                &mut stale.insert((setup, core)).1
            }
        };

        let kind = if setup.is_pair { ElementKind::Pair } else { ElementKind::Single };
        self.block.clear();
        self.block.write(ElementKind::ID_BITS, kind as u32);
        self.block.write(ElementKind::TAG_BITS, 0);
        self.block.copy(frame, element.bits.start + ElementKind::TAG_BITS..element.bits.end);
        if let Some(sbr) = element.sbr.as_ref().filter(|_| setup.has_sbr) {
            self.block.copy(frame, sbr.bits.clone());
        }
        self.block.write(ElementKind::ID_BITS, ElementKind::End as u32);
        core.decode(self.block.bytes(), channels, planes)
    }
}

struct Core(Box<rusty_aac::decode::Decoder>);

impl Core {
    fn new(setup: &Setup) -> Option<Self> {
        // Told that a stream with SBR is mono, it would work out a second channel in case of
        // parametric stereo. Left to find the layout for itself, it does as `ps` says.
        let config = StreamConfig {
            frame_length: setup.frame_length,
            sbr: setup.has_sbr,
            sbr_explicitly_absent: !setup.has_sbr,
            ps: setup.has_ps,
            ext_sample_rate: setup.output_rate,
            ..StreamConfig::lc(aot::AAC_LC, setup.core_rate, 0)
        };
        rusty_aac::decode::Decoder::with_stream_config(config).ok().map(Box::new).map(Self)
    }

    fn decode(
        &mut self,
        block: &[u8],
        channels: [Option<usize>; 2],
        planes: &mut Planes,
    ) -> Result<(), DecodeError> {
        let audio = self.0.decode(block, None).map_err(|_| DecodeError::Damaged)?;
        let pairs = audio.samples.as_chunks().0;
        if let (2, [Some(left), Some(right)]) = (audio.channels, channels)
            && let Ok([left, right]) = planes.get_disjoint_mut([left, right])
        {
            append_pairs(left, right, pairs);
            return Ok(());
        }
        for (side, channel) in channels.into_iter().enumerate() {
            let Some(channel) = channel else { continue };
            match (audio.channels, side) {
                (1, 0) => planes[channel].extend_from_slice(&audio.samples),
                (2, _) => planes[channel].extend(pairs.iter().map(|pair| pair[side])),
                _ => return Err(DecodeError::Damaged),
            }
        }
        Ok(())
    }
}

/// Both sides in one pass, because only then does the loop vectorise for NEON.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn append_pairs(left: &mut Vec<f32>, right: &mut Vec<f32>, pairs: &[[f32; 2]]) {
    let left = append_zeros(left, pairs.len());
    let right = append_zeros(right, pairs.len());
    for ((left, right), pair) in left.iter_mut().zip(right).zip(pairs) {
        *left = pair[0];
        *right = pair[1];
    }
}

fn append_zeros(plane: &mut Vec<f32>, count: usize) -> &mut [f32] {
    let start = plane.len();
    plane.resize(start + count, 0.0);
    &mut plane[start..]
}
