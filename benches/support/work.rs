//! The demo's music and speech, encoded once and repeated to any length.

use std::io::Write;
use std::process::Command;

use rxmix_testkit::audio::Audio;
use rxmix_testkit::descriptors::{Scte, control_with_gains};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::ts::{MAIN, Muxer, NARRATION, Program, Track};

use super::fdk;

/// 7.68 s: a whole number of frames, PES packets and pictures in every coding.
const LOOP_SAMPLES: usize = 360 * 1024;
const LOOP_SECONDS: f64 = LOOP_SAMPLES as f64 / 48_000.0;
const PICTURES: usize = 192;
const DEMO: &[u8] = include_bytes!("../../cli/assets/demo.ts");

pub struct Work {
    pub name: &'static str,
    /// One loop of each stream.
    tracks: Vec<Track>,
}

impl Work {
    pub fn aac_lc() -> Self {
        Self::new("AAC-LC stereo + mono", 2, [128_000, 64_000], 2, None)
    }

    pub fn he_aac() -> Self {
        Self::new("HE-AAC stereo + mono", 2, [64_000, 32_000], 5, None)
    }

    pub fn surround() -> Self {
        let name = "AAC-LC 5.1 + mono, with metadata, to stereo";
        Self::new(name, 6, [320_000, 64_000], 2, Some(fdk::film_metadata()))
    }

    pub fn with_video() -> Self {
        let mut work = Self { name: "The first, in a 20 Mbit/s multiplex", ..Self::aac_lc() };
        let command = format!(
            "-v error -f lavfi -i testsrc2=s=720x576:r=25,noise=alls=40:allf=t -frames {PICTURES} \
             -c:v mpeg2video -b:v 19.2M -minrate 19.2M -maxrate 19.2M -bufsize 4M -f mpeg2video -"
        );
        let video =
            Command::new("ffmpeg").args(command.split(' ')).output().expect("ffmpeg").stdout;
        let frames = video.chunks(video.len().div_ceil(PICTURES)).map(<[u8]>::to_vec).collect();
        let frames = Frames { stream_type: 0x02, frames, seconds_each: 0.04 };
        work.tracks.insert(0, Track { stream_id: 0xE0, ..Track::new(0x200, &frames, 1) });
        work
    }

    fn new(
        name: &'static str,
        channels: usize,
        bit_rates: [u32; 2],
        object_type: u32,
        metadata: Option<fdk::Metadata>,
    ) -> Self {
        let encode = |pid, channels, bit_rate| {
            let source = ffmpeg::decode(DEMO, &format!("0:i:{pid}"));
            // Each pair of channels plays the source from a different place.
            let audio = Audio::from_fn(channels, LOOP_SAMPLES, |frame, channel| {
                source.at((frame + channel / 2 * 50_000) % LOOP_SAMPLES, channel % source.channels)
            });
            let settings = [(fdk::OBJECT_TYPE, object_type), (fdk::BIT_RATE, bit_rate)];
            Track::new(pid, &fdk::encode(&audio, &settings, metadata), 4)
        };
        let main = encode(MAIN, channels, bit_rates[0]);
        let narration = encode(NARRATION, 1, bit_rates[1]).each(|n, pes| {
            // The fade and the pan change in every packet.
            pes.private_data = Some(control_with_gains(n as u8 % 45, n as u8 % 21, [0; 3]));
        });
        let main = main.described(Scte { channel_config: channels as u8, ..Scte::main() }.bytes());
        Self { name, tracks: vec![main, narration.described(Scte::description().bytes())] }
    }

    /// Writes whole loops, as near to `seconds` as they come.
    pub fn write(&self, seconds: f64, out: &mut impl Write) {
        let mut muxer = Muxer::default();
        for index in 0..(seconds / LOOP_SECONDS).round() as i64 {
            let ticks = index * LOOP_SAMPLES as i64 * 15 / 8;
            let tracks = Vec::from_iter(self.tracks.iter().map(|it| it.clone().shifted(ticks)));
            out.write_all(&muxer.write(&[Program::new(1, tracks)])).expect("room for the input");
        }
    }

    pub fn bytes(&self, seconds: f64) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.write(seconds, &mut bytes);
        bytes
    }
}
