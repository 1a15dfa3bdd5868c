//! UsacConfig() (ISO/IEC 23003-3, 5.2): its timing, its loudness data, and its length, which LATM
//! version 0 leaves for the reader to find.

use super::rates::{RATE_LIMITS, RATES};
use crate::bits::BitReader;

/// usacSamplingFrequencyIndex from 15 on.
const FURTHER_RATES: [u32; 13] =
    [57600, 51200, 40000, 38400, 34150, 28800, 25600, 20000, 19200, 17075, 14400, 12800, 9600];

const ID_EXT_ELE_UNI_DRC: usize = 4;
const ID_CONFIG_EXT_LOUDNESS_INFO: usize = 2;

/// The first two fields, which MPEG-H shares.
#[derive(Clone, Copy)]
pub struct Timing {
    pub rate: u32,
    /// Output samples in a frame.
    pub samples: usize,
    pub has_sbr: bool,
}

impl Timing {
    pub(crate) fn read(bits: &mut BitReader) -> Option<Self> {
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

/// The MPEG-D DRC structures (ISO/IEC 23003-4) in a configuration. Empty where absent.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LoudnessData {
    pub uni_drc_config: Vec<u8>,
    pub loudness_info_set: Vec<u8>,
}

/// Reads all that follows the timing.
pub(super) fn read_config(bits: &mut BitReader, has_sbr: bool) -> LoudnessData {
    let mut data = LoudnessData::default();
    if bits.read(5) == 0 {
        let channels = bits.escaped(&[5, 8, 16]);
        bits.skip(5 * channels);
    }
    for _ in 0..=bits.escaped(&[4, 8, 16]) {
        if bits.overran() {
            return data;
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
                read_extension(bits, ID_EXT_ELE_UNI_DRC, &mut data.uni_drc_config);
                if bits.flag() {
                    bits.escaped(&[8, 16]);
                }
                bits.skip(1);
            }
        }
    }
    if bits.flag() {
        for _ in 0..=bits.escaped(&[2, 4, 8]) {
            read_extension(bits, ID_CONFIG_EXT_LOUDNESS_INFO, &mut data.loudness_info_set);
        }
    }
    data
}

/// Steps over an extension, keeping its bytes if it is of the `wanted` type.
fn read_extension(bits: &mut BitReader, wanted: usize, bytes: &mut Vec<u8>) {
    let (kind, length) = (bits.escaped(&[4, 8, 16]), bits.escaped(&[4, 8, 16]));
    let mut content = bits.clone();
    bits.skip(8 * length);
    if kind == wanted && !bits.overran() {
        *bytes = (0..length).map(|_| content.byte(8)).collect();
    }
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
