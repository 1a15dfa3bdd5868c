//! LATM in a LOAS AudioSyncStream() (ISO/IEC 14496-3, 1.7).

use std::ops::Range;
use std::sync::Arc;

use super::config::AudioConfig;
use crate::bits::BitReader;

pub(crate) const HEADER_BYTES: usize = 3;
/// Where a StreamMuxConfig starts: after the header and useSameStreamMux.
const CONFIG_START: usize = 8 * HEADER_BYTES + 1;
/// Some multiplexers leave a little room after the payloads.
const MAX_PADDING_BITS: usize = 256;

/// The length of the frame that `bytes` start with.
pub(crate) fn frame_length(bytes: &[u8]) -> Option<usize> {
    let mut bits = BitReader::new(bytes);
    let (sync, length) = (bits.read(11), bits.size(13));
    (sync == 0x2B7 && length > 1).then_some(HEADER_BYTES + length)
}

/// StreamMuxConfig(), as far as it describes the first stream. Counts are as sent: one too few.
#[derive(Clone, Debug, PartialEq)]
pub struct MuxConfig {
    pub audio_mux_version: u8,
    pub all_streams_same_time_framing: bool,
    pub num_sub_frames: u8,
    pub num_program: u8,
    pub num_layer: u8,
    pub audio: Arc<AudioConfig>,
    pub frame_length_type: u8,
    /// With frameLengthType 1, the size in bytes of every payload.
    fixed_payload_bytes: Option<usize>,
    other_data_bits: usize,
    /// Where the payloads start in a frame that carries this; `None` if they are out of reach.
    end: Option<usize>,
}

impl MuxConfig {
    /// The configuration at the start of `frame`, and its latmBufferFullness.
    pub(crate) fn parse(frame: &[u8]) -> Option<(Self, Option<u8>)> {
        let mut bits = BitReader::at(frame, CONFIG_START);
        let audio_mux_version = bits.byte(1);
        if audio_mux_version == 1 {
            if bits.flag() {
                return None;
            }
            latm_value(&mut bits);
        }
        let (all_streams_same_time_framing, num_sub_frames) = (bits.flag(), bits.byte(6));
        let (num_program, num_layer) = (bits.byte(4), bits.byte(3));
        let length = (audio_mux_version == 1).then(|| latm_value(&mut bits));
        let (audio, audio_end) = AudioConfig::read(frame, bits.position(), length)?;
        let mut config = Self {
            audio_mux_version,
            all_streams_same_time_framing,
            num_sub_frames,
            num_program,
            num_layer,
            audio: Arc::new(audio),
            frame_length_type: 0,
            fixed_payload_bytes: None,
            other_data_bits: 0,
            end: None,
        };
        let one_stream = all_streams_same_time_framing && num_program == 0 && num_layer == 0;
        let Some(audio_end) = audio_end.filter(|_| one_stream) else {
            return Some((config, None));
        };

        let mut bits = BitReader::at(frame, audio_end);
        let mut fullness = None;
        config.frame_length_type = bits.byte(3);
        match config.frame_length_type {
            0 => fullness = Some(bits.byte(8)),
            1 => config.fixed_payload_bytes = Some(bits.size(9) + 20),
            _ => return Some((config, None)),
        }
        if bits.flag() {
            config.other_data_bits = other_data_bits(&mut bits, audio_mux_version);
        }
        bits.optional(8);
        config.end = Some(bits.position());
        (!bits.overran()).then_some((config, fullness))
    }

    /// Whether the payloads can be found: one programme, one layer, and audio of a known kind.
    pub fn is_readable(&self) -> bool {
        self.end.is_some()
    }
}

/// LatmGetValue(), kept within what a frame can hold.
fn latm_value(bits: &mut BitReader) -> usize {
    let bytes = bits.size(2) + 1;
    bits.size(8 * bytes).min(1 << 16)
}

fn other_data_bits(bits: &mut BitReader, audio_mux_version: u8) -> usize {
    if audio_mux_version == 1 {
        return latm_value(bits);
    }
    let mut length = 0;
    loop {
        let more = bits.flag();
        length = (length << 8 | bits.size(8)).min(1 << 16);
        if !more {
            return length;
        }
    }
}

/// One AudioMuxElement().
#[derive(Clone, Debug)]
pub struct MuxElement {
    pub mux: Arc<MuxConfig>,
    /// useSameStreamMux = 0.
    pub carries_config: bool,
    /// latmBufferFullness, if this element carries it.
    pub buffer_fullness: Option<u8>,
}

impl MuxElement {
    /// The bits of `frame` that each payload takes. In a damaged frame they may lie past its end.
    pub fn payloads<'a>(&self, frame: &'a [u8]) -> Payloads<'a> {
        let start = self.mux.end.map(|end| if self.carries_config { end } else { CONFIG_START });
        Payloads {
            bits: BitReader::at(frame, start.unwrap_or(0)),
            left: start.map_or(0, |_| self.mux.num_sub_frames + 1),
            fixed_bytes: self.mux.fixed_payload_bytes,
        }
    }

    /// Whether the payloads' lengths add up to the frame's.
    pub(crate) fn adds_up(&self, frame: &[u8]) -> bool {
        let end = self.payloads(frame).last().map(|last| last.end + self.mux.other_data_bits);
        let padding = end.and_then(|end| (8 * frame.len()).checked_sub(end));
        padding.is_some_and(|padding| padding <= MAX_PADDING_BITS)
    }
}

/// See [`MuxElement::payloads`].
pub struct Payloads<'a> {
    bits: BitReader<'a>,
    left: u8,
    fixed_bytes: Option<usize>,
}

impl Iterator for Payloads<'_> {
    type Item = Range<usize>;

    fn next(&mut self) -> Option<Range<usize>> {
        self.left = self.left.checked_sub(1)?;
        let bytes = self.fixed_bytes.unwrap_or_else(|| {
            let mut sum = 0;
            while self.bits.peek(8) == 255 {
                sum += self.bits.size(8);
            }
            sum + self.bits.size(8)
        });
        let start = self.bits.position();
        self.bits.skip(8 * bytes);
        Some(start..self.bits.position())
    }
}

/// Whether useSameStreamMux is 0.
pub(crate) fn carries_config(frame: &[u8]) -> bool {
    frame.get(HEADER_BYTES).is_some_and(|byte| byte & 0x80 == 0)
}
