//! Writes WAV with a channel mask, which becomes RF64 (EBU Tech 3306) if it passes 4 GiB.
//!
//! The size is not known in advance, so a JUNK chunk keeps the place of RF64's ds64 chunk.

use std::io::{self, Seek, SeekFrom, Write};

use rxmix::{Layout, Quantiser};

use crate::output::Output;

/// Both the size of a stream that has no end yet, and RF64's sign to look in ds64.
const UNKNOWN_SIZE: u32 = u32::MAX;
const HEADER_LEN: u64 = 104;
/// KSDATAFORMAT_SUBTYPE, after its two bytes of format tag.
const SUBTYPE_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum SampleFormat {
    /// 16-bit integers, dithered
    S16,
    /// 24-bit integers, dithered
    #[default]
    S24,
    /// 32-bit floats
    F32,
}

#[derive(Clone, Copy, Debug)]
pub struct WavFormat {
    pub layout: Layout,
    pub rate: u32,
    pub samples: SampleFormat,
}

impl WavFormat {
    fn sample_bytes(self) -> u16 {
        match self.samples {
            SampleFormat::S16 => 2,
            SampleFormat::S24 => 3,
            SampleFormat::F32 => 4,
        }
    }

    fn frame_bytes(self) -> u16 {
        self.sample_bytes() * self.layout.channels() as u16
    }

    /// The header for `data_len` bytes of samples, or for a stream.
    pub fn header(self, data_len: Option<u64>) -> Vec<u8> {
        let riff_len = data_len.map(|len| HEADER_LEN - 8 + len.next_multiple_of(2));
        let is_rf64 = riff_len.is_some_and(|len| len >= UNKNOWN_SIZE.into());
        let size = |len: Option<u64>| len.filter(|_| !is_rf64).map_or(UNKNOWN_SIZE, |it| it as u32);
        let frames = data_len.map(|len| len / u64::from(self.frame_bytes()));
        let ds64 = [riff_len, data_len, frames].map(|it| it.filter(|_| is_rf64).unwrap_or(0));
        let bits = self.sample_bytes() * 8;
        let tag: u16 = if self.samples == SampleFormat::F32 { 3 } else { 1 };
        let fields: &[&[u8]] = &[
            if is_rf64 { b"RF64" } else { b"RIFF" },
            &size(riff_len).to_le_bytes(),
            b"WAVE",
            if is_rf64 { b"ds64" } else { b"JUNK" },
            &28u32.to_le_bytes(),
            &ds64.map(u64::to_le_bytes).concat(),
            &0u32.to_le_bytes(), // No table of other large chunks.
            b"fmt ",
            &40u32.to_le_bytes(),
            &0xFFFEu16.to_le_bytes(), // WAVE_FORMAT_EXTENSIBLE
            &(self.layout.channels() as u16).to_le_bytes(),
            &self.rate.to_le_bytes(),
            &(self.rate * u32::from(self.frame_bytes())).to_le_bytes(),
            &self.frame_bytes().to_le_bytes(),
            &bits.to_le_bytes(),
            &22u16.to_le_bytes(),
            &bits.to_le_bytes(),
            &self.layout.wav_mask().to_le_bytes(),
            &tag.to_le_bytes(),
            &SUBTYPE_TAIL,
            b"data",
            &size(data_len).to_le_bytes(),
        ];
        fields.concat()
    }
}

/// Turns samples into the bytes of a data chunk.
#[derive(Default)]
pub struct SampleEncoder {
    quantiser: Quantiser,
    shorts: Vec<i16>,
    words: Vec<i32>,
    bytes: Vec<u8>,
}

impl SampleEncoder {
    pub fn encode<'a>(&'a mut self, samples: &'a [f32], format: SampleFormat) -> &'a [u8] {
        match format {
            SampleFormat::S16 => {
                self.shorts.resize(samples.len(), 0);
                self.quantiser.to_i16(samples, &mut self.shorts);
                pack(&mut self.bytes, &self.shorts, i16::to_le_bytes)
            }
            SampleFormat::S24 => {
                self.words.resize(samples.len(), 0);
                self.quantiser.to_i24(samples, &mut self.words);
                pack(&mut self.bytes, &self.words, |word| {
                    let [low, middle, high, _] = word.to_le_bytes();
                    [low, middle, high]
                })
            }
            SampleFormat::F32 if cfg!(target_endian = "little") => bytemuck::cast_slice(samples),
            SampleFormat::F32 => pack(&mut self.bytes, samples, f32::to_le_bytes),
        }
    }
}

fn pack<'a, T: Copy, const N: usize>(
    bytes: &'a mut Vec<u8>,
    values: &[T],
    to_bytes: impl Fn(T) -> [u8; N],
) -> &'a [u8] {
    bytes.resize(values.len() * N, 0);
    bytes.as_chunks_mut().0.iter_mut().zip(values).for_each(|(out, &value)| *out = to_bytes(value));
    bytes
}

pub struct WavWriter {
    output: Output,
    format: WavFormat,
    encoder: SampleEncoder,
}

impl WavWriter {
    pub fn new(mut output: Output, format: WavFormat) -> io::Result<Self> {
        output.file.write_all(&format.header(None))?;
        Ok(Self { output, format, encoder: SampleEncoder::default() })
    }

    pub fn write(&mut self, samples: &[f32]) -> io::Result<()> {
        self.output.file.write_all(self.encoder.encode(samples, self.format.samples))
    }

    /// Makes a valid file of the whole frames that reached it, even after a write has failed, and
    /// keeps it.
    pub fn finish(mut self) -> io::Result<()> {
        if self.output.is_own_file() {
            let file = &mut self.output.file;
            let frame = u64::from(self.format.frame_bytes());
            let mut data_len = file.metadata()?.len().saturating_sub(HEADER_LEN) / frame * frame;
            // A chunk is padded to an even length. If even that byte has no room, a frame goes.
            if file.set_len(HEADER_LEN + data_len.next_multiple_of(2)).is_err() {
                data_len = data_len.saturating_sub(frame);
                file.set_len(HEADER_LEN + data_len)?;
            }
            file.seek(SeekFrom::Start(0))?;
            file.write_all(&self.format.header(Some(data_len)))?;
        }
        self.output.keep()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A sparse file stands in for eight hours of silence.
    #[test]
    fn ffprobe_reads_the_length_and_layout_past_4_gib() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("long.wav");
        let output = crate::output::Destination::new(&path, &[], false).unwrap().create().unwrap();
        let layout = Layout::SURROUND_5_1;
        let format = WavFormat { layout, rate: 48_000, samples: SampleFormat::S24 };
        let writer = WavWriter::new(output, format).unwrap();
        writer.output.file.set_len(HEADER_LEN + 8 * 3600 * 48_000 * 18).unwrap();
        writer.finish().unwrap();

        let stream = &rxmix_testkit::ffmpeg::probe(&path)["streams"][0];
        assert_eq!(stream["duration_ts"], 8u64 * 3600 * 48_000);
        assert_eq!(stream["channel_layout"], "5.1");
        assert_eq!(stream["codec_name"], "pcm_s24le");
    }
}
