//! Writes a WAV file whose length is not known in advance.

use std::io::{self, Seek, SeekFrom, Write};

use rxmix_workbench::wav::{HEADER_LEN, SampleEncoder, WavFormat};

use super::output::Output;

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
    use rxmix::Layout;
    use rxmix_workbench::wav::SampleFormat;

    use super::*;
    use crate::io::output::Destination;

    /// A sparse file stands in for eight hours of silence.
    #[test]
    fn ffprobe_reads_the_length_and_layout_past_4_gib() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("long.wav");
        let output = Destination::new(&path, &[], false).unwrap().create().unwrap();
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
