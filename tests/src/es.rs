//! Elementary streams, cut into frames.

use crate::audio::{Audio, RATE};
use crate::ffmpeg;

/// Coded frames of one length.
#[derive(Clone)]
pub struct Frames {
    /// The stream_type that tells the truth about them.
    pub stream_type: u8,
    /// The frames, each from its sync word.
    pub frames: Vec<Vec<u8>>,
    /// The length of each in seconds.
    pub seconds_each: f64,
}

impl Frames {
    /// Cuts up LOAS or ADTS whose frames each give `samples` at 48 kHz.
    pub fn aac(bytes: &[u8], samples: usize) -> Self {
        let is_loas = bytes[0] == 0x56;
        let frames = split(bytes, |it| {
            let [a, b, c, d, e] = [1, 2, 3, 4, 5].map(|at| usize::from(it[at]));
            if is_loas { 3 + ((a & 0x1F) << 8 | b) } else { (c & 3) << 11 | d << 3 | e >> 5 }
        });
        let stream_type = if is_loas { 0x11 } else { 0x0F };
        Self { stream_type, frames, seconds_each: samples as f64 / f64::from(RATE) }
    }

    /// AAC-LC in ADTS from FFmpeg. It decodes 1024 samples late.
    pub fn adts(audio: &Audio) -> Self {
        Self::by_ffmpeg(audio, "adts")
    }

    /// AAC-LC in LOAS from FFmpeg, with a configuration every tenth frame.
    pub fn loas(audio: &Audio) -> Self {
        Self::by_ffmpeg(audio, "latm -smc-interval 10")
    }

    fn by_ffmpeg(audio: &Audio, format: &str) -> Self {
        let rate = 96 * audio.channels;
        let options =
            format!("-c:a aac -aac_coder fast -aac_pns 0 -aac_is 0 -b:a {rate}k -f {format}");
        let frames = Self::aac(&ffmpeg::encode(audio, &options), 1024);
        Self { seconds_each: 1024.0 / f64::from(audio.rate), ..frames }
    }

    /// MPEG Layer II at 48 kHz and 192 kbit/s from FFmpeg. It decodes 481 samples late.
    pub fn mp2(audio: &Audio) -> Self {
        let frames = split(&ffmpeg::encode(audio, "-c:a mp2 -b:a 192k -f mp2"), |_| 576);
        Self { stream_type: 0x03, frames, seconds_each: 0.024 }
    }

    /// SMPTE 302M with 24-bit words, `frames_each` to a packet. It decodes exactly and on time.
    pub fn s302m(audio: &Audio, frames_each: usize) -> Self {
        let packet = |samples: &[f32]| {
            let size = samples.len() as u32 / 2 * 7;
            let header = size << 16 | (audio.channels as u32 / 2 - 1) << 14 | 2 << 4;
            let mut bytes = header.to_be_bytes().to_vec();
            for pair in samples.chunks(2) {
                // Each word goes least significant bit first, and is followed by V, U, C and F.
                let word = |it: f32| {
                    u64::from(((it * 8_388_608.0).round() as i32).reverse_bits() as u32 >> 8)
                };
                bytes.extend(&(word(pair[0]) << 32 | word(pair[1]) << 4).to_be_bytes()[1..]);
            }
            bytes
        };
        let frames = audio.samples.chunks(frames_each * audio.channels).map(packet).collect();
        Self { stream_type: 0x06, frames, seconds_each: frames_each as f64 / f64::from(RATE) }
    }
}

fn split(mut bytes: &[u8], length: impl Fn(&[u8]) -> usize) -> Vec<Vec<u8>> {
    let next = || {
        let count = (!bytes.is_empty()).then(|| length(bytes))?;
        bytes.split_off(..count).map(<[u8]>::to_vec)
    };
    std::iter::from_fn(next).collect()
}
