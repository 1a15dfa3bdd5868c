//! MPEG audio Layers I and III, by Symphonia.

use symphonia::core::audio::{Audio, GenericAudioBufferRef};
use symphonia::core::codecs::audio::well_known::{CODEC_ID_MP1, CODEC_ID_MP3};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};
use symphonia::default::codecs::MpaDecoder;

use super::Header;
use crate::model::{Codec, Dynamics};
use crate::seam::{AccessUnit, CrcPolicy, Decode, DecodeError, Frame, Outcome};

pub(super) struct LibraryDecoder {
    format: Header,
    core: Option<MpaDecoder>,
    crc: CrcPolicy,
}

impl LibraryDecoder {
    pub fn new(format: Header) -> Self {
        Self { format, core: None, crc: CrcPolicy::default() }
    }

    fn core(&mut self) -> Option<&mut MpaDecoder> {
        if self.core.is_none() {
            let mut parameters = AudioCodecParameters::new();
            parameters.for_codec(match self.format.codec {
                Codec::Mp1 => CODEC_ID_MP1,
                _ => CODEC_ID_MP3,
            });
            self.core = MpaDecoder::try_new(&parameters, &AudioDecoderOptions::default()).ok();
        }
        self.core.as_mut()
    }
}

impl Decode for LibraryDecoder {
    fn accepts(&self, unit: &AccessUnit) -> bool {
        unit.headers().is_some_and(|header| self.format.decodes_like(header))
    }

    fn decode(&mut self, unit: &AccessUnit, _: &Dynamics, frame: &mut Frame) -> Outcome {
        let header: &Header = unit.headers().ok_or(DecodeError::Damaged)?;
        if header.has_crc && self.crc.refuses(header.crc_matches(&unit.bytes, side_bits(header))) {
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
        frame.format = header.format();
        Ok(())
    }

    fn reset(&mut self) {
        self.core = None;
    }
}

/// The length of the side information, which the CRC covers.
fn side_bits(header: &Header) -> usize {
    let is_shared = |subband| header.bound.is_some_and(|bound| subband >= bound);
    let allocations = |subband| if is_shared(subband) { 1 } else { header.channels };
    match (header.codec, header.samples, header.channels) {
        (Codec::Mp1, ..) => (0..32).map(|subband| 4 * allocations(subband)).sum(),
        (_, 1152, 2) => 256,
        (_, 576, 1) => 72,
        _ => 136,
    }
}
