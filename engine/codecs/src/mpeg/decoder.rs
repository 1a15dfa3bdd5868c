//! MPEG audio Layers I, II and III.

use symphonia::core::audio::{Audio, GenericAudioBufferRef};
use symphonia::core::codecs::audio::well_known::{CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};
use symphonia::default::codecs::MpaDecoder;

use super::header::{HEADER_BYTES, Header};
use crate::bits::{BitReader, Crc16};
use crate::model::{Codec, Dynamics, Format, Layout};
use crate::seam::{AccessUnit, CrcPolicy, Decode, DecodeError, Frame, Outcome};

pub(super) struct MpegDecoder {
    format: Header,
    core: Option<MpaDecoder>,
    crc: CrcPolicy,
}

impl MpegDecoder {
    pub fn new(format: Header) -> Self {
        Self { format, core: None, crc: CrcPolicy::default() }
    }

    fn core(&mut self) -> Option<&mut MpaDecoder> {
        if self.core.is_none() {
            let mut parameters = AudioCodecParameters::new();
            parameters.for_codec(match self.format.codec {
                Codec::Mp1 => CODEC_ID_MP1,
                Codec::Mp2 => CODEC_ID_MP2,
                _ => CODEC_ID_MP3,
            });
            self.core = MpaDecoder::try_new(&parameters, &AudioDecoderOptions::default()).ok();
        }
        self.core.as_mut()
    }
}

impl Decode for MpegDecoder {
    fn accepts(&self, unit: &AccessUnit) -> bool {
        let format = |header: &Header| (header.codec, header.rate, header.channels);
        unit.headers().is_some_and(|header| format(header) == format(&self.format))
    }

    fn decode(&mut self, unit: &AccessUnit, _: &Dynamics, frame: &mut Frame) -> Outcome {
        let header: &Header = unit.headers().ok_or(DecodeError::Damaged)?;
        if header.has_crc && self.crc.refuses(crc_matches(header, &unit.bytes)) {
            return Err(DecodeError::Damaged);
        }
        let core = self.core().ok_or(DecodeError::NotDecoded(header.codec))?;
        let packet = PacketRef::new(0, Timestamp::ZERO, Duration::ZERO, &unit.bytes);
        let Ok(GenericAudioBufferRef::F32(samples)) = core.decode_ref(&packet) else {
            return Err(DecodeError::Damaged);
        };
        if samples.frames() != header.samples {
            return Err(DecodeError::Damaged);
        }
        for (plane, decoded) in frame.planes.iter_mut().zip(samples.iter_planes()) {
            plane.extend_from_slice(decoded);
        }
        let layout = if header.channels == 1 { Layout::MONO } else { Layout::STEREO };
        frame.format = Format { codec: Some(header.codec), rate: header.rate, layout };
        Ok(())
    }

    fn reset(&mut self) {
        self.core = None;
    }
}

/// The CRC covers the header's second half and the side information (ISO/IEC 11172-3, 2.4.3.1).
fn crc_matches(header: &Header, frame: &[u8]) -> bool {
    let mut bits = BitReader::at(frame, 8 * HEADER_BYTES);
    let sent = bits.read(16);
    let start = bits.position();
    let is_shared = |subband| header.bound.is_some_and(|bound| subband >= bound);
    let allocations = |subband| if is_shared(subband) { 1 } else { header.channels };
    let side_bits = match (header.codec, header.samples, header.channels) {
        (Codec::Mp1, ..) => (0..32).map(|subband| 4 * allocations(subband)).sum(),
        (Codec::Mp2, ..) => {
            let mut selection_bits = 0;
            for (subband, width) in allocation_widths(header).enumerate() {
                let used = (0..allocations(subband)).filter(|_| bits.read(width) != 0).count();
                selection_bits += 2 * used * header.channels / allocations(subband);
            }
            bits.position() - start + selection_bits
        }
        (_, 1152, 2) => 256,
        (_, 576, 1) => 72,
        _ => 136,
    };
    let mut crc = Crc16::new();
    crc.update(frame, 16..32);
    crc.update(frame, start..start + side_bits);
    crc.value() == sent
}

/// The width of each Layer II subband's allocation (Table B.2, and ISO/IEC 13818-3 Table B.1).
fn allocation_widths(header: &Header) -> impl Iterator<Item = usize> {
    // How many subbands have 4, 3 and 2 bits.
    let counts = match (header.rate, header.kbit_per_second / header.channels as u32) {
        (..32_000, _) => [4, 7, 19],
        (32_000, ..=48) => [2, 10, 0],
        (_, ..=48) => [2, 6, 0],
        (48_000, _) | (_, ..=80) => [11, 12, 4],
        _ => [11, 12, 7],
    };
    [4, 3, 2].into_iter().zip(counts).flat_map(|(width, count)| std::iter::repeat_n(width, count))
}
