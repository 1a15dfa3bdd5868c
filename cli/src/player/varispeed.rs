//! Plays a source a little faster or slower. Nothing here allocates once it is made.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{
    Adjustable, Async, FixedAsync, Resampler, SincInterpolationParameters, WindowFunction,
};

use super::follower::MOST_CORRECTION;

const CHUNK_FRAMES: usize = 256;
/// Flat to beyond 20 kHz at 48 kHz.
const FILTER_LENGTH: usize = 128;

pub struct Varispeed {
    converter: Async<f32>,
    channels: usize,
    input: Vec<f32>,
    output: Vec<f32>,
    /// Samples of `output` that have gone.
    given: usize,
}

impl Varispeed {
    pub fn new(channels: usize) -> Self {
        let filter = SincInterpolationParameters::new(FILTER_LENGTH, WindowFunction::Blackman2);
        let range = 1.0 + 2.0 * MOST_CORRECTION;
        let converter =
            Async::new_sinc(1.0, range, &filter, CHUNK_FRAMES, channels, FixedAsync::Output)
                .expect("the ratios are constants");
        let input = vec![0.0; converter.input_frames_max() * channels];
        let output = vec![0.0; CHUNK_FRAMES * channels];
        Self { converter, channels, input, given: output.len(), output }
    }

    /// Fills `out`, taking `speed` frames from `source` for each.
    pub fn fill(&mut self, mut out: &mut [f32], speed: f64, mut source: impl FnMut(&mut [f32])) {
        while !out.is_empty() {
            if self.given == self.output.len() {
                if self.convert(speed, &mut source).is_none() {
                    self.output.fill(0.0);
                }
                self.given = 0;
            }
            let count = out.len().min(self.output.len() - self.given);
            let (now, later) = out.split_at_mut(count);
            now.copy_from_slice(&self.output[self.given..][..count]);
            (out, self.given) = (later, self.given + count);
        }
    }

    /// It cannot fail with a speed in range, but the audio thread is no place for a panic.
    fn convert(&mut self, speed: f64, source: &mut impl FnMut(&mut [f32])) -> Option<()> {
        self.converter.set_resample_ratio(speed.recip(), true).ok()?;
        let frames = self.converter.input_frames_next();
        source(self.input.get_mut(..frames * self.channels)?);
        let input = InterleavedSlice::new(&self.input, self.channels, frames).ok()?;
        let mut output =
            InterleavedSlice::new_mut(&mut self.output, self.channels, CHUNK_FRAMES).ok()?;
        self.converter.process_into_buffer(&input, &mut output, None).ok().map(drop)
    }
}

#[cfg(test)]
mod tests {
    use rxmix_testkit::audio::{Audio, assert_db};

    use super::*;

    #[test]
    fn a_tone_moves_by_the_speed_and_keeps_its_level() {
        let tones = Audio::tones(&[1000.0, 19_000.0], 2.0);
        for speed in [1.0 - MOST_CORRECTION, 1.0 + MOST_CORRECTION] {
            let (mut varispeed, mut samples) = (Varispeed::new(2), tones.samples.iter());
            let mut out = Audio::tones(&[0.0; 2], 1.5);
            for block in out.samples.chunks_mut(2 * 333) {
                varispeed.fill(block, speed, |it| it.fill_with(|| *samples.next().unwrap()));
            }
            let steady = out.span(0.5..1.5);
            assert_db(steady.tone_db(0, 1000.0 * speed), 0.0, 0.01, "1 kHz");
            assert_db(steady.tone_db(1, 19_000.0 * speed), 0.0, 0.05, "19 kHz");
        }
    }
}
