//! Plays a source a little faster or slower, and carries each frame's PTS along. Nothing here
//! allocates once it is made.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{
    Adjustable, Async, FixedAsync, Resampler, SincInterpolationParameters, WindowFunction,
};

use super::BLOCK_FRAMES;
use super::clock_recovery::MOST_CORRECTION;
use crate::Pts;

/// Flat to beyond 20 kHz at 48 kHz.
const FILTER_LENGTH: usize = 128;
/// The filter is symmetrical.
const DELAY_FRAMES: usize = FILTER_LENGTH / 2;

pub(super) struct DriftResampler {
    converter: Async<f32>,
    channels: usize,
    input: Vec<f32>,
    /// Those of the frames that are still in the filter, and then those of `input`.
    input_stamps: Vec<Option<Pts>>,
    output: Vec<f32>,
    output_stamps: Vec<Option<Pts>>,
    /// Frames of `output` that have gone.
    given: usize,
}

impl DriftResampler {
    pub fn new(channels: usize) -> Self {
        let filter = SincInterpolationParameters::new(FILTER_LENGTH, WindowFunction::Blackman2);
        let range = 1.0 + 2.0 * MOST_CORRECTION;
        let converter =
            Async::new_sinc(1.0, range, &filter, BLOCK_FRAMES, channels, FixedAsync::Output)
                .expect("the ratios are constants");
        let most_input = converter.input_frames_max();
        Self {
            converter,
            channels,
            input: vec![0.0; most_input * channels],
            input_stamps: vec![None; DELAY_FRAMES + most_input],
            output: vec![0.0; BLOCK_FRAMES * channels],
            output_stamps: vec![None; BLOCK_FRAMES],
            given: BLOCK_FRAMES,
        }
    }

    /// Fills `out` and its `stamps`, taking `speed` frames from `source` for each.
    pub fn fill(
        &mut self,
        out: &mut [f32],
        stamps: &mut [Option<Pts>],
        speed: f64,
        mut source: impl FnMut(&mut [f32], &mut [Option<Pts>]),
    ) {
        let channels = self.channels;
        let mut done = 0;
        while done < stamps.len() {
            if self.given == BLOCK_FRAMES {
                if self.convert(speed, &mut source).is_none() {
                    self.output.fill(0.0);
                    self.output_stamps.fill(None);
                }
                self.given = 0;
            }
            let count = (stamps.len() - done).min(BLOCK_FRAMES - self.given);
            let samples = &self.output[self.given * channels..][..count * channels];
            out[done * channels..][..count * channels].copy_from_slice(samples);
            stamps[done..][..count].copy_from_slice(&self.output_stamps[self.given..][..count]);
            done += count;
            self.given += count;
        }
    }

    /// It cannot fail with a speed in range, but the audio thread is no place for a panic.
    fn convert(
        &mut self,
        speed: f64,
        source: &mut impl FnMut(&mut [f32], &mut [Option<Pts>]),
    ) -> Option<()> {
        self.converter.set_resample_ratio(speed.recip(), true).ok()?;
        let frames = self.converter.input_frames_next();
        let stamps = self.input_stamps.get_mut(..DELAY_FRAMES + frames)?;
        source(self.input.get_mut(..frames * self.channels)?, &mut stamps[DELAY_FRAMES..]);
        for (frame, stamp) in self.output_stamps.iter_mut().enumerate() {
            *stamp = stamps[frame * frames / BLOCK_FRAMES];
        }
        stamps.copy_within(frames.., 0);

        let input = InterleavedSlice::new(&self.input, self.channels, frames).ok()?;
        let mut output =
            InterleavedSlice::new_mut(&mut self.output, self.channels, BLOCK_FRAMES).ok()?;
        self.converter.process_into_buffer(&input, &mut output, None).ok()?;
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// A sine on the left and its cosine on the right give the level and the phase of each frame.
    #[test]
    fn a_tone_moves_by_the_speed_and_keeps_its_level() {
        for (hertz, tolerance_db) in [(1000.0, 0.01), (19_000.0, 0.05)] {
            for speed in [1.0 - MOST_CORRECTION, 1.0 + MOST_CORRECTION] {
                let step = TAU * hertz / 48_000.0;
                let mut tone =
                    (0..).flat_map(|n| <[f64; 2]>::from((step * f64::from(n)).sin_cos()));
                let mut resampler = DriftResampler::new(2);
                let mut out = vec![0.0; 2 * 333 * 100];
                for block in out.chunks_mut(2 * 333) {
                    resampler.fill(block, &mut [None; 333], speed, |input, _| {
                        input.fill_with(|| tone.next().unwrap() as f32);
                    });
                }
                let steady = &out.as_chunks::<2>().0[1000..];
                let phase = |[sin, cos]: [f32; 2]| f64::from(sin.atan2(cos));
                for pair in steady.windows(2) {
                    let level_db = 20.0 * pair[0][0].hypot(pair[0][1]).log10();
                    let turn = (phase(pair[1]) - phase(pair[0])).rem_euclid(TAU);
                    assert!(level_db.abs() < tolerance_db, "{hertz} Hz: {level_db} dB");
                    assert!((turn / step - speed).abs() < 1e-4, "{hertz} Hz: {}", turn / step);
                }
            }
        }
    }
}
