//! The AAC of an MP4 file, decoded as a receiver would with compression off.

use std::sync::Arc;

use anyhow::{Result, anyhow};
use rxmix_codecs::aac::syntax::AudioConfig;
use rxmix_codecs::model::{Compression, Dynamics, MAX_CHANNELS};
use rxmix_codecs::{DecodeError, StreamDecoder, aac};

use super::outcome::{CONVERT, Shape, damaged};

const UNCOMPRESSED: Dynamics = Dynamics {
    compression: Compression::Off,
    cut: 0.0,
    boost: 0.0,
    target: None,
    output_channels: MAX_CHANNELS,
};

pub struct AacTrack {
    config: Arc<AudioConfig>,
    decoder: StreamDecoder,
}

impl AacTrack {
    /// From an AudioSpecificConfig(); `None` if that is of a kind that is not decoded.
    pub fn new(config: &[u8]) -> Option<Self> {
        let mut config = AudioConfig::parse(config).filter(AudioConfig::has_lc_core)?;
        // Files from FFmpeg say 7 for ordinary 7.1, which is 12 and has the same elements.
        if config.channel_configuration == 7 {
            config.channel_configuration = 12;
        }
        Some(Self { config: Arc::new(config), decoder: StreamDecoder::default() })
    }

    /// Makes `samples` those of `packet`, interleaved in the order of WAV.
    pub fn decode(&mut self, packet: &[u8], samples: &mut Vec<f32>) -> Result<Shape> {
        let unit = aac::bare_unit(self.config.clone(), packet.to_vec());
        // An editor may have cut the file anywhere, so no frame is judged by the one before.
        self.decoder.splice();
        let frame = self.decoder.decode(&unit, &UNCOMPRESSED).map_err(|error| match error {
            DecodeError::Damaged if self.config.is_lc() => damaged("a frame does not decode"),
            DecodeError::Damaged => anyhow!("AAC Main and LTP are not decoded; {CONVERT}"),
            _ => anyhow!("its speakers cannot be told; {CONVERT}"),
        })?;
        let (planes, layout) = (frame.planes(), frame.format.layout);
        samples.clear();
        samples.extend((0..planes[0].len()).flat_map(|n| planes.iter().map(move |it| it[n])));
        Ok(Shape {
            rate: frame.format.rate,
            channels: planes.len(),
            mask: layout.wav_mask().into(),
        })
    }
}
