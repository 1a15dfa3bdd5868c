//! Linear PCM from SMPTE 302M.

use super::s302m::{Packet, RATE};
use crate::model::Speaker::*;
use crate::model::{Codec, Dynamics, Format, Layout};
use crate::seam::{AccessUnit, Decode, DecodeError, Frame, Outcome};

/// For one to four pairs. The standard assigns no speakers: these are the usual ones.
const LAYOUTS: [Layout; 4] = [
    Layout::STEREO,
    Layout::of(&[Left, Right, LeftSurround, RightSurround]),
    Layout::SURROUND_5_1,
    Layout::of(&[Left, Right, Centre, Lfe, LeftSurround, RightSurround, LeftDownmix, RightDownmix]),
];

pub(super) struct Aes3Decoder;

impl Decode for Aes3Decoder {
    fn accepts(&self, unit: &AccessUnit) -> bool {
        unit.codec == Codec::S302m
    }

    fn decode(&mut self, unit: &AccessUnit, _: &Dynamics, frame: &mut Frame) -> Outcome {
        let packet: &Packet = unit.headers().ok_or(DecodeError::Damaged)?;
        let (header, pairs) = (packet.header, packet.header.channels / 2);
        for (pair, [a, b]) in frame.planes.as_chunks_mut().0.iter_mut().enumerate().take(pairs) {
            a.resize(header.frames(&unit.bytes), 0.0);
            b.resize(a.len(), 0.0);
            if !packet.is_data[pair] {
                for ((a, b), words) in a.iter_mut().zip(b).zip(header.words(&unit.bytes, pair)) {
                    [*a, *b] = words.map(|word| word as i32 as f32 / (1u32 << 31) as f32);
                }
            }
        }
        frame.format = Format { codec: Some(Codec::S302m), rate: RATE, layout: LAYOUTS[pairs - 1] };
        Ok(())
    }
}
