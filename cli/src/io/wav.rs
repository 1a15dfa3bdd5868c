//! Writes a WAV file whose length is not known in advance.

use std::io::{self, Seek, SeekFrom, Write};

use rxmix_workbench::wav::{SampleEncoder, WavFormat};

use super::output::Output;

pub struct WavWriter {
    output: Output,
    format: WavFormat,
    encoder: SampleEncoder,
    /// Where the header is, if the output is a file.
    start: Option<u64>,
}

impl WavWriter {
    pub fn new(mut output: Output, format: WavFormat) -> io::Result<Self> {
        output.file.write_all(&format.header(None))?;
        let is_file = output.file.metadata().is_ok_and(|it| it.is_file());
        let end = output.file.stream_position().ok().filter(|_| is_file);
        let start = end.and_then(|end| end.checked_sub(format.header_len()));
        Ok(Self { output, format, encoder: SampleEncoder::default(), start })
    }

    pub fn write(&mut self, samples: &[f32]) -> io::Result<()> {
        self.output.file.write_all(self.encoder.encode(samples, self.format.samples))
    }

    /// Makes a valid file of the whole frames that reached it, even after a write has failed, and
    /// keeps it.
    pub fn finish(mut self) -> io::Result<()> {
        let header_len = self.format.header_len();
        if self.output.is_own_file() {
            let file = &mut self.output.file;
            let frame = u64::from(self.format.frame_bytes());
            let mut data_len = file.metadata()?.len().saturating_sub(header_len) / frame * frame;
            // A chunk is padded to an even length. If even that byte has no room, a frame goes.
            if file.set_len(header_len + data_len.next_multiple_of(2)).is_err() {
                data_len = data_len.saturating_sub(frame);
                file.set_len(header_len + data_len)?;
            }
            file.seek(SeekFrom::Start(0))?;
            file.write_all(&self.format.header(Some(data_len)))?;
        } else if let Some(start) = self.start {
            self.mend_redirected(start)?;
        }
        self.output.keep()
    }

    /// Standard output may be a file, which has other bytes before ours or can only be appended to.
    fn mend_redirected(&mut self, start: u64) -> io::Result<()> {
        let (file, data_start) = (&mut self.output.file, start + self.format.header_len());
        let data_len = file.stream_position()?.saturating_sub(data_start);
        if data_len % 2 == 1 {
            file.write_all(&[0])?;
        }
        let end = file.stream_position()?;
        file.seek(SeekFrom::Start(start))?;
        file.write_all(&self.format.header(Some(data_len)))?;
        if file.stream_position()? != data_start {
            // The header was appended, so it goes again. The pad would pass for a sample.
            file.set_len(data_start + data_len)?;
        }
        file.seek(SeekFrom::Start(end)).map(drop)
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
        writer.output.file.set_len(format.header_len() + 8 * 3600 * 48_000 * 18).unwrap();
        writer.finish().unwrap();

        let stream = &rxmix_testkit::ffmpeg::probe(&path)["streams"][0];
        assert_eq!(stream["duration_ts"], 8u64 * 3600 * 48_000);
        assert_eq!(stream["channel_layout"], "5.1");
        assert_eq!(stream["codec_name"], "pcm_s24le");
    }
}
