//! UsacConfig() (ISO/IEC 23003-3, 5.2): its timing, and its length, which LATM version 0 leaves
//! for the reader to find.

use super::config::{RATE_LIMITS, RATES};
use crate::bits::BitReader;

/// usacSamplingFrequencyIndex from 15 on.
const FURTHER_RATES: [u32; 13] =
    [57600, 51200, 40000, 38400, 34150, 28800, 25600, 20000, 19200, 17075, 14400, 12800, 9600];

/// The first two fields, which MPEG-H shares.
#[derive(Clone, Copy)]
pub(crate) struct Timing {
    pub rate: u32,
    /// Output samples in a frame.
    pub samples: usize,
    pub has_sbr: bool,
}

impl Timing {
    pub fn read(bits: &mut BitReader) -> Option<Self> {
        let rate = match bits.size(5) {
            31 => Some(bits.read(24)).filter(|rate| RATE_LIMITS.contains(rate))?,
            index @ 15.. => *FURTHER_RATES.get(index - 15)?,
            index => *RATES.get(index)?,
        };
        let index = bits.size(3);
        Some(Self {
            rate,
            samples: *[768, 1024, 2048, 2048, 4096].get(index)?,
            has_sbr: index >= 2,
        })
    }
}

/// Skips all that follows the timing.
pub(super) fn skip_config(bits: &mut BitReader, has_sbr: bool) {
    if bits.read(5) == 0 {
        let channels = bits.escaped(&[5, 8, 16]);
        bits.skip(5 * channels);
    }
    for _ in 0..=bits.escaped(&[4, 8, 16]) {
        if bits.overran() {
            return;
        }
        match bits.read(2) {
            kind @ (0 | 1) => {
                bits.skip(2);
                if has_sbr {
                    skip_sbr_config(bits);
                    if kind == 1 {
                        skip_stereo_config(bits);
                    }
                }
            }
            2 => {}
            _ => {
                skip_extension(bits);
                if bits.flag() {
                    bits.escaped(&[8, 16]);
                }
                bits.skip(1);
            }
        }
    }
    if bits.flag() {
        for _ in 0..=bits.escaped(&[2, 4, 8]) {
            skip_extension(bits);
        }
    }
}

fn skip_extension(bits: &mut BitReader) {
    bits.escaped(&[4, 8, 16]);
    let bytes = bits.escaped(&[4, 8, 16]);
    bits.skip(8 * bytes);
}

/// SbrConfig() with its SbrDfltHeader().
fn skip_sbr_config(bits: &mut BitReader) {
    bits.skip(3 + 8);
    let extras = 5 * bits.size(1) + 6 * bits.size(1);
    bits.skip(extras);
}

/// stereoConfigIndex and Mps212Config().
fn skip_stereo_config(bits: &mut BitReader) {
    let index = bits.read(2);
    if index == 0 {
        return;
    }
    bits.skip(6);
    let temporal_shaping = bits.read(2);
    bits.skip(4);
    bits.optional(5);
    bits.skip(if index > 1 { 6 } else { 0 } + usize::from(temporal_shaping == 2));
}
