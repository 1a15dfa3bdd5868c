//! The demo's music and speech, encoded once and repeated to any length.

use std::io::Write;
use std::process::Command;

use rxmix_testkit::audio::Audio;
use rxmix_testkit::descriptors::{Scte, control_with_gains, descriptor};
use rxmix_testkit::eac3::{self, Header, Mixing};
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

    pub fn he_aac_v2() -> Self {
        Self::new("HE-AAC v2 + mono", 2, [40_000, 32_000], 29, None)
    }

    pub fn eac3() -> Self {
        Self::dolby("E-AC-3 stereo + mono", 2, "eac3")
    }

    pub fn ac3_surround() -> Self {
        Self::dolby("AC-3 5.1 + E-AC-3 mono, to stereo", 6, "ac3")
    }

    pub fn surround() -> Self {
        let name = "AAC-LC 5.1 + mono, with metadata, to stereo";
        Self::new(name, 6, [320_000, 64_000], 2, Some(fdk::film_metadata()))
    }

    pub fn with_video() -> Self {
        let mut work =
            Self { name: "AAC-LC stereo + mono, in a 20 Mbit/s multiplex", ..Self::aac_lc() };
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
            // Mono cannot have parametric stereo.
            let object_type = if channels == 1 { object_type.min(5) } else { object_type };
            let settings = [(fdk::OBJECT_TYPE, object_type), (fdk::BIT_RATE, bit_rate)];
            Track::new(pid, &fdk::encode(&source(pid, channels), &settings, metadata), 4)
        };
        let main = encode(MAIN, channels, bit_rates[0]);
        let narration = encode(NARRATION, 1, bit_rates[1]).each(|n, pes| {
            // The fade and the pan change in every packet.
            pes.private_data = Some(control_with_gains(n as u8 % 45, n as u8 % 21, [0; 3]));
        });
        let main = main.described(Scte { channel_config: channels as u8, ..Scte::main() }.bytes());
        Self { name, tracks: vec![main, narration.described(Scte::description().bytes())] }
    }

    fn dolby(name: &'static str, channels: usize, codec: &str) -> Self {
        let track = |pid, mut frames: Frames, component_type| {
            frames.frames.truncate(LOOP_SAMPLES / eac3::FRAME);
            let track = Track { stream_id: 0xBD, ..Track::new(pid, &frames, 4) };
            track.described(descriptor(0x7A, &[0x88, component_type]))
        };
        let main = eac3::encode(&source(MAIN, channels), codec, "");
        let voice = eac3::encode(&source(NARRATION, 1), "eac3", "");
        let voice = eac3::with_headers(&voice, |frame| {
            let packet = (frame / 4) as u8;
            let (extpgmscl, panmean) = (Some(51 - packet % 15), Some(packet % 21));
            Header {
                mixing: Some(Mixing { extpgmscl, panmean, ..Mixing::default() }),
                ..Header::default()
            }
        });
        Self { name, tracks: vec![track(MAIN, main, 0xC4), track(NARRATION, voice, 0x90)] }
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

/// One loop of the demo's stream on `pid`. Each pair of channels plays it from a different place.
fn source(pid: u16, channels: usize) -> Audio {
    let source = ffmpeg::decode(DEMO, &format!("0:i:{pid}"));
    Audio::from_fn(channels, LOOP_SAMPLES, |frame, channel| {
        source.at((frame + channel / 2 * 50_000) % LOOP_SAMPLES, channel % source.channels)
    })
}
