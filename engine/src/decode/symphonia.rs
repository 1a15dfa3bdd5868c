//! The way in to Symphonia's decoders.

use symphonia::core::audio::{AudioBuffer, GenericAudioBufferRef};
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};

use super::DecodeError;

pub(super) fn decode<'a>(
    decoder: &'a mut impl AudioDecoder,
    bytes: &[u8],
) -> Result<&'a AudioBuffer<f32>, DecodeError> {
    match decoder.decode_ref(&PacketRef::new(0, Timestamp::ZERO, Duration::ZERO, bytes)) {
        Ok(GenericAudioBufferRef::F32(samples)) => Ok(samples),
        _ => Err(DecodeError::Damaged),
    }
}
