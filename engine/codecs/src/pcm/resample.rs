//! Conversion between two fixed rates.

use rubato::audioadapter_buffers::direct::SequentialSliceOfVecs;
use rubato::{Fft, FixedSync, Resampler as _, WindowFunction};

use crate::model::Flicks;

/// The filter's length in samples of the lower rate, which makes it flat within 0.1 dB to 97% of
/// that rate's Nyquist frequency.
const MIN_CHUNK: usize = 704;

/// Brings one unbroken run of audio to another rate, with the converter's delay taken out.
pub struct Resampler {
    converter: Fft<f32>,
    rates: [u64; 2],
    input: Vec<Vec<f32>>,
    output: Vec<Vec<f32>>,
    /// Output frames still to drop.
    delay_left: usize,
    frames_in: u64,
    frames_out: u64,
}

impl Resampler {
    /// `None` if a rate is 0.
    pub fn new(from: u32, to: u32, channels: usize) -> Option<Self> {
        if from == 0 || to == 0 {
            return None;
        }
        let (mut common, mut other) = (from as usize, to as usize);
        while other != 0 {
            (common, other) = (other, common % other);
        }
        // An even number of whole ratios makes the delay, half a chunk, whole at both rates.
        let least = (MIN_CHUNK * from as usize).div_ceil(from.min(to) as usize);
        let chunk = least.next_multiple_of(2 * from as usize / common);
        let window = WindowFunction::BlackmanHarris2;
        let converter = Fft::new_custom(
            from as usize,
            to as usize,
            chunk,
            1,
            channels,
            window,
            FixedSync::Both,
        )
        .ok()?;
        Some(Self {
            rates: [from.into(), to.into()],
            input: vec![Vec::with_capacity(chunk); channels],
            output: vec![vec![0.0; converter.output_frames_max()]; channels],
            delay_left: converter.output_delay(),
            frames_in: 0,
            frames_out: 0,
            converter,
        })
    }

    /// Shifts the run by less than a sample, so that its first frame falls exactly at `start`
    /// and not at the nearest output frame. The samples then do not depend on where a run begins.
    pub fn align(&mut self, start: Flicks) {
        let [from, to] = self.rates.map(|rate| rate as u32);
        let padded = |frames: usize| start - Flicks::from_samples(frames, from);
        let error = |&frames: &usize| {
            let nearest = Flicks::at_sample(padded(frames).abs().to_samples(to), to);
            (padded(frames).abs() - nearest).abs()
        };
        let padding = (0..MIN_CHUNK).min_by_key(error).unwrap_or(0);
        let unwanted = start.to_samples(to) - padded(padding).to_samples(to);
        self.input.iter_mut().for_each(|input| input.resize(padding, 0.0));
        self.frames_in = padding as u64;
        self.frames_out = unwanted as u64;
        self.delay_left += unwanted as usize;
    }

    /// Takes a plane for each channel, and calls `each` with the output that they complete.
    pub fn push(&mut self, planes: &[impl AsRef<[f32]>], mut each: impl FnMut(&[&[f32]])) {
        let (chunk, frames) = (self.converter.input_frames_next(), planes[0].as_ref().len());
        self.frames_in += frames as u64;
        let mut done = 0;
        while done < frames {
            let count = (chunk - self.input[0].len()).min(frames - done);
            for (input, plane) in self.input.iter_mut().zip(planes) {
                input.extend_from_slice(&plane.as_ref()[done..done + count]);
            }
            done += count;
            if self.input[0].len() == chunk {
                self.convert(&mut each);
            }
        }
    }

    /// Gives the rest of the run, so that it is as long as what went in.
    pub fn finish(mut self, mut each: impl FnMut(&[&[f32]])) {
        while self.frames_out < self.frames_due() {
            let chunk = self.converter.input_frames_next();
            self.input.iter_mut().for_each(|input| input.resize(chunk, 0.0));
            self.convert(&mut each);
        }
    }

    fn frames_due(&self) -> u64 {
        let [from, to] = self.rates;
        (self.frames_in * to + from / 2) / from
    }

    fn convert(&mut self, each: &mut impl FnMut(&[&[f32]])) {
        const SIZED: &str = "the buffers were sized by the converter";
        let (channels, made) = (self.input.len(), self.output[0].len());
        let input = SequentialSliceOfVecs::new(&self.input, channels, self.input[0].len());
        let output = SequentialSliceOfVecs::new_mut(&mut self.output, channels, made);
        (self.converter)
            .process_into_buffer(&input.expect(SIZED), &mut output.expect(SIZED), None)
            .expect(SIZED);
        self.input.iter_mut().for_each(Vec::clear);
        let skip = self.delay_left.min(made);
        self.delay_left -= skip;
        let count = (made - skip).min(self.frames_due().saturating_sub(self.frames_out) as usize);
        self.frames_out += count as u64;
        each(&Vec::from_iter(self.output.iter().map(|plane| &plane[skip..skip + count])));
    }
}
