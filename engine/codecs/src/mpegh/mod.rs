//! The MPEG-H audio stream, MHAS (ISO/IEC 23008-3, clause 14). Measured and passed on, never decoded.

use crate::aac::syntax::usac;
use crate::bits::BitReader;
use crate::model::{Codec, Flicks};
use crate::seam::{AccessUnit, Coding, FrameReader, NoHeader, SyncHeader, Syntax};

pub(crate) const CODING: Coding =
    Coding { syntaxes: &[&MHAS], format: |_| None, decoder: |_| None };

/// MHAS packets. A stream can be joined only at a PACTYP_SYNC packet.
pub static MHAS: Syntax = Syntax {
    name: "MHAS",
    sync_word: &[(0xC0, 0xFF), (0x01, 0xFF), (0xA5, 0xFF)],
    header_bytes: 3,
    steady_bits: 0xFFFF_FF00,
    has_substreams: false,
    has_inner_headers: true,
    measure: |bytes| Ok(SyncHeader::new(&MHAS, unit_length(bytes).ok_or(NoHeader::Invalid)?, 0, 0)),
    reader: || Box::new(Reader::default()),
};

const CONFIG: usize = 1;
const FRAME: usize = 2;
const TRUNCATION: usize = 17;
/// Above every packet type in use, and above the number of packets in any real access unit.
const MAX_TYPE: usize = 31;
const MAX_PACKETS: usize = 32;

/// The type of each packet of the access unit that `bytes` start with, and where its payload starts
/// and ends. Past the end of `bytes` the packets read as fill.
fn packets(bytes: &[u8]) -> impl Iterator<Item = (usize, usize, usize)> {
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let mut bits = BitReader::at(bytes, 8 * next?);
        let kind = bits.escaped(&[3, 8, 8]);
        bits.escaped(&[2, 8, 32]);
        let length = bits.escaped(&[11, 24, 24]);
        let start = bits.position() / 8;
        next = (kind != FRAME && start + length < bytes.len()).then_some(start + length);
        Some((kind, start, start + length))
    })
    .take(MAX_PACKETS)
}

/// The length of the access unit that `bytes` start with, which ends with its audio frame. While
/// that is out of sight, some length beyond the end of `bytes`.
fn unit_length(bytes: &[u8]) -> Option<usize> {
    let (kind, start, end) = packets(bytes).take_while(|&(kind, ..)| kind <= MAX_TYPE).last()?;
    match kind {
        FRAME if start < end => Some(end),
        _ => (end >= bytes.len()).then_some(end + 1),
    }
}

#[derive(Default)]
struct Reader {
    /// Samples in a frame, and their rate.
    timing: Option<(usize, u32)>,
}

impl FrameReader for Reader {
    fn read(&mut self, unit: &[u8]) -> Option<AccessUnit> {
        let mut truncated = 0;
        for (kind, start, _) in packets(unit) {
            let mut bits = BitReader::at(unit, 8 * start);
            if kind == CONFIG {
                bits.skip(8);
                let timing = usac::Timing::read(&mut bits);
                self.timing = timing.map(|timing| (timing.samples, timing.rate)).or(self.timing);
            } else if kind == TRUNCATION && bits.flag() {
                bits.skip(2);
                truncated = bits.size(13);
            }
        }
        let (samples, rate) = self.timing?;
        let duration = Flicks::from_samples(samples.saturating_sub(truncated), rate);
        Some(AccessUnit::new(Codec::MpegH, duration, unit.to_vec()))
    }
}
