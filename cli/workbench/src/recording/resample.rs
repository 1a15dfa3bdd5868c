//! Brings a recording to the stream's rate, with the converter's delay taken out.

use anyhow::Result;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler as _, WindowFunction};
use rxmix::mux::RATE;

/// The least length of the filter, in input frames.
const MIN_CHUNK: usize = 1024;

pub struct Resampler {
    converter: Fft<f32>,
    rate: u32,
    channels: usize,
    input: Vec<f32>,
    output: Vec<f32>,
    frames_in: u64,
    /// With the delay.
    frames_made: u64,
}

impl Resampler {
    pub fn new(rate: u32, channels: usize) -> Result<Self> {
        let (from, to) = (rate as usize, RATE as usize);
        // The delay is half a chunk, which must be whole at both rates.
        let half = (MIN_CHUNK / 2..).find(|half| (half * to).is_multiple_of(from)).unwrap_or(from);
        let window = WindowFunction::BlackmanHarris2;
        let converter = Fft::new_custom(from, to, 2 * half, 1, channels, window, FixedSync::Both)?;
        let output = vec![0.0; converter.output_frames_max() * channels];
        Ok(Self { converter, rate, channels, input: vec![], output, frames_in: 0, frames_made: 0 })
    }

    /// Appends what `samples` make ready to `out`.
    pub fn push(&mut self, samples: &[f32], out: &mut Vec<f32>) -> Result<()> {
        self.input.extend_from_slice(samples);
        self.frames_in += (samples.len() / self.channels) as u64;
        while self.input.len() >= self.converter.input_frames_next() * self.channels {
            self.convert(out)?;
        }
        Ok(())
    }

    /// Appends the rest, so that the output lasts as long as the input.
    pub fn finish(mut self, out: &mut Vec<f32>) -> Result<()> {
        while self.frames_made < self.last_frame() {
            self.input.resize(self.converter.input_frames_next() * self.channels, 0.0);
            self.convert(out)?;
        }
        Ok(())
    }

    fn last_frame(&self) -> u64 {
        self.converter.output_delay() as u64
            + self.frames_in * u64::from(RATE) / u64::from(self.rate)
    }

    fn convert(&mut self, out: &mut Vec<f32>) -> Result<()> {
        let channels = self.channels;
        let (taken, made) = (self.converter.input_frames_next(), self.output.len() / channels);
        let input = InterleavedSlice::new(&self.input[..], channels, taken)?;
        let mut output = InterleavedSlice::new_mut(&mut self.output[..], channels, made)?;
        self.converter.process_into_buffer(&input, &mut output, None)?;
        self.input.drain(..taken * channels);
        let [first, last] = [self.converter.output_delay() as u64, self.last_frame()]
            .map(|frame| (frame.saturating_sub(self.frames_made) as usize).min(made) * channels);
        out.extend_from_slice(&self.output[first..last]);
        self.frames_made += made as u64;
        Ok(())
    }
}
