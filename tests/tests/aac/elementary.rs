//! The way from an elementary stream to a decoder, and from its frames to audio.

use rxmix_codecs::model::{Compression, Dynamics, Payload, Stamp};
use rxmix_codecs::{AccessUnit, Frame, Framer};
use rxmix_testkit::audio::Audio;

pub const PLAIN: Dynamics = Dynamics {
    compression: Compression::Off,
    cut: 1.0,
    boost: 1.0,
    target: None,
    output_channels: 8,
};

pub fn units(stream: &[u8]) -> Vec<AccessUnit> {
    let mut framer = Framer::new(None);
    let payload = Payload {
        stamp: Stamp::default(),
        bytes: stream.to_vec(),
        starts_packet: true,
        aligned: true,
    };
    let mut units = framer.push(&payload);
    units.extend(framer.finish());
    units
}

pub fn append(audio: &mut Audio, frame: &Frame) {
    let planes = frame.planes();
    (audio.channels, audio.rate) = (planes.len(), frame.format.rate);
    audio.samples.extend((0..planes[0].len()).flat_map(|n| planes.iter().map(move |it| it[n])));
}
