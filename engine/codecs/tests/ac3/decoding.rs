//! Streams to test with, and the way through the framer and the decoder.

use rxmix_codecs::model::{Compression, Dynamics, Payload};
use rxmix_codecs::{AccessUnit, Framer, Framing, StreamDecoder, ac3};

use crate::oracle::{Random, ffmpeg, interleave};

/// No compression, and room for every channel.
pub const PLAIN: Dynamics = Dynamics {
    compression: Compression::Off,
    cut: 1.0,
    boost: 1.0,
    target: None,
    output_channels: 8,
};

/// The payloads of one PID's PES packets, joined.
pub fn elementary_stream(transport: &[u8], pid: u16) -> Vec<u8> {
    let mut stream = Vec::new();
    for packet in transport.as_chunks::<188>().0 {
        if u16::from_be_bytes([packet[1], packet[2]]) & 0x1FFF != pid || packet[3] & 0x10 == 0 {
            continue;
        }
        let mut start = if packet[3] & 0x20 == 0 { 4 } else { 5 + usize::from(packet[4]) };
        if packet[1] & 0x40 != 0 {
            start += packet.get(start + 8).map_or(188, |&length| 9 + usize::from(length));
        }
        stream.extend(packet.get(start..).unwrap_or_default());
    }
    stream
}

pub fn units(stream: &[u8]) -> Vec<AccessUnit> {
    let mut framer = Framer::new(Some(Framing::Sync(&ac3::SYNTAX)));
    let payload = Payload { starts_packet: true, bytes: stream.to_vec(), ..Payload::default() };
    let mut units = framer.push(&payload);
    units.extend(framer.finish());
    units
}

pub fn joined(units: &[AccessUnit]) -> Vec<u8> {
    units.iter().flat_map(|unit| unit.bytes.clone()).collect()
}

/// Interleaved samples. Every unit has to decode.
pub fn decode(units: &[AccessUnit], dynamics: &Dynamics) -> Vec<f32> {
    let (mut decoder, mut samples) = (StreamDecoder::default(), Vec::new());
    for (index, unit) in units.iter().enumerate() {
        let frame = decoder.decode(unit, dynamics).unwrap_or_else(|it| panic!("{index}: {it:?}"));
        assert_eq!(frame.delay, 0);
        interleave(frame.planes(), &mut samples);
    }
    samples
}

/// A third of a second of a tone for each channel, and bursts of noise that they partly share.
pub fn test_signal(channels: usize) -> Vec<u8> {
    let mut random = Random(1);
    let mut noise = || random.below(2001) as f32 / 1000.0 - 1.0;
    let mut bytes = Vec::new();
    for index in 0..15_360 {
        let (shared, level) = (noise(), 0.2 * (-((index % 2500) as f32) / 400.0).exp());
        for channel in 0..channels {
            let tone = 0.2 * (index as f32 * 0.004 * (1 + 7 * (channel ^ 3)) as f32).sin();
            bytes.extend((tone + level * (shared + 0.3 * noise())).to_le_bytes());
        }
    }
    bytes
}

/// The test signal, with output options such as `-c:a ac3`.
pub fn encode(channels: usize, options: &str) -> Vec<u8> {
    let arguments = format!("-f f32le -ar 48000 -ac {channels} -i - {options} -f data -map 0 -");
    ffmpeg(&arguments, &test_signal(channels))
}
