//! The linear PCM of Blu-ray and AVCHD: a PES packet is a header and 5 ms of big-endian samples.

use std::mem::take;

use crate::model::Speaker::{self, *};
use crate::model::{Codec, Dynamics, Flicks, Format, Layout, Payload, Stamp};
use crate::seam::{AccessUnit, Decode, DecodeError, Frame, Outcome};

const HEADER_BYTES: usize = 4;
const PACKETS_PER_SECOND: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Header {
    /// In the order that they are sent. An odd number is followed by one unused channel.
    pub speakers: &'static [Speaker],
    pub rate: u32,
    /// 20 bits are sent as 24.
    sample_bytes: usize,
}

impl Header {
    /// The header of `packet`, if it states the size that the packet has.
    fn parse(packet: &[u8]) -> Option<Self> {
        let (&[high, low, format, depth], samples) = packet.split_first_chunk()?;
        let speakers: &[_] = match format >> 4 {
            1 => &[Centre],
            3 => &[Left, Right],
            4 => &[Left, Right, Centre],
            5 => &[Left, Right, CentreSurround],
            6 => &[Left, Right, Centre, CentreSurround],
            7 => &[Left, Right, LeftSurround, RightSurround],
            8 => &[Left, Right, Centre, LeftSurround, RightSurround],
            9 => &[Left, Right, Centre, LeftSurround, RightSurround, Lfe],
            10 => &[Left, Right, Centre, LeftSurround, LeftRear, RightRear, RightSurround],
            11 => &[Left, Right, Centre, LeftSurround, LeftRear, RightRear, RightSurround, Lfe],
            _ => return None,
        };
        let rate = match format & 0xF {
            1 => 48_000,
            4 => 96_000,
            5 => 192_000,
            _ => return None,
        };
        let sample_bytes = [None, Some(2), Some(3), Some(3)][usize::from(depth >> 6)]?;
        let header = Self { speakers, rate, sample_bytes };
        let size = usize::from(u16::from_be_bytes([high, low]));
        let fits = size > 0 && size == samples.len() && size.is_multiple_of(header.frame_bytes());
        fits.then_some(header)
    }

    fn frame_bytes(self) -> usize {
        self.speakers.len().next_multiple_of(2) * self.sample_bytes
    }

    fn frames(self, packet: &[u8]) -> usize {
        (packet.len() - HEADER_BYTES) / self.frame_bytes()
    }

    fn has_usual_length(self, packet: &[u8]) -> bool {
        self.frames(packet) * PACKETS_PER_SECOND == self.rate as usize
    }
}

#[derive(Default)]
pub(crate) struct LpcmFramer {
    /// The PMT says LPCM, so packets may have any length.
    pub is_expected: bool,
    format: Option<Header>,
    /// The last packet's header, if it differed. One wrong bit there would make noise.
    suspect: Option<Header>,
    lost: bool,
}

impl LpcmFramer {
    /// Takes `payload` if it is LPCM, and says whether it was.
    pub fn push(&mut self, payload: &Payload, units: &mut Vec<AccessUnit>) -> bool {
        let bytes = &payload.bytes;
        let is_believed =
            |it: &Header| self.is_expected || self.format.is_some() || it.has_usual_length(bytes);
        let header = Header::parse(bytes).filter(|it| payload.starts_packet && is_believed(it));
        let Some(header) = header else {
            self.lost = self.format.is_some();
            return false;
        };
        if self.format.is_some_and(|format| format != header) && self.suspect != Some(header) {
            self.suspect = Some(header);
            self.lost = true;
            return true;
        }
        self.format = Some(header);
        self.suspect = None;
        let after_loss = take(&mut self.lost) || payload.stamp.after_loss;
        let duration = Flicks::from_samples(header.frames(bytes), header.rate);
        units.push(AccessUnit {
            stamp: Stamp { after_loss, ..payload.stamp },
            headers: Box::new(header),
            ..AccessUnit::new(Codec::Lpcm, duration, bytes.clone())
        });
        true
    }
}

pub(super) struct LpcmDecoder;

impl Decode for LpcmDecoder {
    fn accepts(&self, unit: &AccessUnit) -> bool {
        unit.codec == Codec::Lpcm
    }

    fn decode(&mut self, unit: &AccessUnit, _: &Dynamics, frame: &mut Frame) -> Outcome {
        let header: &Header = unit.headers().ok_or(DecodeError::Damaged)?;
        let layout = Layout::of(header.speakers);
        for (plane, speaker) in frame.planes.iter_mut().zip(layout.speakers()) {
            let channel = header.speakers.iter().position(|&it| it == speaker).unwrap_or(0);
            let frames = unit.bytes[HEADER_BYTES..].chunks_exact(header.frame_bytes());
            plane.extend(frames.map(|frame| {
                let sent = &frame[channel * header.sample_bytes..][..header.sample_bytes];
                let word = i32::from_be_bytes([sent[0], sent[1], *sent.get(2).unwrap_or(&0), 0]);
                word as f32 / (1u32 << 31) as f32
            }));
        }
        frame.format = Format { codec: Some(Codec::Lpcm), rate: header.rate, layout };
        Ok(())
    }
}
