//! A render as WAV.

use anyhow::Result;
use rxmix::Controls;
use rxmix_workbench::render::Step;
use rxmix_workbench::wav::{SampleFormat, WavFormat};

use super::Sink;
use crate::io::output::Destination;
use crate::io::wav::WavWriter;

pub struct WavSink<'a> {
    destination: &'a Destination,
    rate: u32,
    samples: SampleFormat,
    writer: Option<WavWriter>,
}

impl<'a> WavSink<'a> {
    pub fn new(destination: &'a Destination, rate: u32, samples: SampleFormat) -> Self {
        Self { destination, rate, samples, writer: None }
    }
}

impl Sink for WavSink<'_> {
    fn write(&mut self, step: &Step, _: &Controls) -> Result<()> {
        let Step::Audio(audio) = step else { return Ok(()) };
        let writer = match &mut self.writer {
            Some(writer) => writer,
            None => {
                let format =
                    WavFormat { layout: audio.layout, rate: self.rate, samples: self.samples };
                self.writer.insert(WavWriter::new(self.destination.create()?, format)?)
            }
        };
        Ok(writer.write(audio.samples)?)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(self.writer.map_or(Ok(()), WavWriter::finish)?)
    }
}
