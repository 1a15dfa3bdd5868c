//! Linear PCM from SMPTE 302M.

use super::{DecodeError, Decoder, Frame, Planes};
use crate::codec::Codec;
use crate::framing::s302m::RATE;
use crate::framing::{Format, Unit};
use crate::layout::Layout;
use crate::layout::Speaker::*;
use crate::metadata::Dynamics;

/// For one to four pairs. The standard assigns no speakers: these are the usual ones.
const LAYOUTS: [Layout; 4] = [
    Layout::STEREO,
    Layout::of(&[Left, Right, LeftSurround, RightSurround]),
    Layout::SURROUND_5_1,
    Layout::of(&[Left, Right, Centre, Lfe, LeftSurround, RightSurround, LeftDownmix, RightDownmix]),
];

pub(super) struct Aes3Decoder;

impl Decoder for Aes3Decoder {
    fn accepts(&self, unit: &Unit) -> bool {
        unit.is_pcm()
    }

    fn decode<'a>(
        &mut self,
        unit: &Unit,
        _: &Dynamics,
        planes: &'a mut Planes,
    ) -> Result<Frame<'a>, DecodeError> {
        let Format::S302m(packet) = &unit.format else { return Err(DecodeError::Damaged) };
        let (header, pairs) = (packet.header, packet.header.channels / 2);
        for (pair, [a, b]) in planes.as_chunks_mut().0.iter_mut().enumerate().take(pairs) {
            a.resize(header.frames(&unit.bytes), 0.0);
            b.resize(a.len(), 0.0);
            if !packet.is_data[pair] {
                for ((a, b), words) in a.iter_mut().zip(b).zip(header.words(&unit.bytes, pair)) {
                    [*a, *b] = words.map(|word| word as i32 as f32 / (1u32 << 31) as f32);
                }
            }
        }
        Ok(Frame::new(Codec::S302m, RATE, LAYOUTS[pairs - 1], planes))
    }

    fn reset(&mut self) {}
}
