//! A look-ahead limiter that does nothing until the mix would pass full scale.
//!
//! It works in steps of sixteen frames. The gain that each step needs is held, released, and
//! averaged over the look-ahead. Every value in that average is at most what the step leaving it
//! needs, so none gets through. The gain runs straight from one average to the next, so it has no
//! jumps. All channels share it, so the image stays put.

use std::ops::Range;

use rxmix_codecs::dsp::vector::*;

use super::kernels::LANE_NUMBERS;
use crate::model::Flicks;

pub(super) const STEP_FRAMES: usize = 16;
/// Peaks are held for one or two of these, which spans half a cycle of 50 Hz.
const HOLD: Flicks = Flicks::from_millis(10);
const RELEASE_SECONDS: f32 = 0.05;
/// The release aims just above unity, so that it gets there: from 6 dB down, in 0.2 s.
const RELEASE_AIM: f32 = 1.01;
/// Gains are summed as integers, so that the average comes back to exactly 1.
const UNITY: u32 = 1 << 30;

/// A step is two vectors.
type Step = [Lanes; 2];

pub(super) struct Limiter {
    /// The envelope of each step of the look-ahead, as a ring.
    window: Box<[u32]>,
    oldest: usize,
    sum: u64,
    /// The last average of the window.
    gain: f32,
    envelope: f32,
    release: f32,
    /// The least gain needed in the last period of hold, and in this one.
    held: [f32; 2],
    hold_steps: usize,
    steps_held: usize,
}

impl Limiter {
    /// `look_ahead` is in frames, and at least two steps.
    pub fn new(rate: u32, look_ahead: usize) -> Self {
        // The rest of the look-ahead is for the step that is still being filled.
        let steps = look_ahead / STEP_FRAMES - 1;
        Self {
            window: vec![UNITY; steps].into(),
            oldest: 0,
            sum: u64::from(UNITY) * steps as u64,
            gain: 1.0,
            envelope: 1.0,
            release: STEP_FRAMES as f32 / (RELEASE_SECONDS * rate as f32),
            held: [1.0; 2],
            hold_steps: (HOLD.to_samples(rate) as usize).div_ceil(STEP_FRAMES),
            steps_held: 0,
        }
    }

    pub fn reset(&mut self) {
        self.window.fill(UNITY);
        self.sum = self.full_sum();
        self.gain = 1.0;
        self.envelope = 1.0;
        self.held = [1.0; 2];
    }

    /// While it is idle, steps within full scale need not be shown to it.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.sum == self.full_sum() && self.held == [1.0; 2]
    }

    /// Measures the whole steps in `newest`, and for each scales the one that is leaving the
    /// look-ahead, unless that lies before the frame `first`. Gives the lowest gain.
    ///
    /// `planes` are the channels, `stride` apart.
    #[inline(always)]
    pub fn limit<S: Simd>(
        &mut self,
        simd: S,
        planes: &mut [f32],
        stride: usize,
        first: usize,
        newest: Range<usize>,
    ) -> f32 {
        let delay = self.window.len() * STEP_FRAMES;
        let (mut start, mut lowest) = (newest.start, 1.0);
        // Eight steps at a time, so that their peaks fill a vector.
        while newest.end - start >= STEP_FRAMES {
            let steps = ((newest.end - start) / STEP_FRAMES).min(LANES);
            let needed = gains_needed(simd, &planes[start..], stride, steps);
            let mut gains = [self.gain; LANES + 1];
            for (gain, &needed) in gains[1..].iter_mut().zip(&needed[..steps]) {
                *gain = self.next_gain(needed);
            }
            let skipped = (first + delay).saturating_sub(start).div_ceil(STEP_FRAMES);
            if skipped < steps {
                let gains = &gains[skipped..=steps];
                lowest = gains.iter().copied().fold(lowest, lower);
                scale(simd, &mut planes[start + skipped * STEP_FRAMES - delay..], stride, gains);
            }
            start += steps * STEP_FRAMES;
        }
        lowest
    }

    /// Takes what the newest step needs, and gives the gain at the end of the step that is leaving.
    #[inline(always)]
    fn next_gain(&mut self, needed: f32) -> f32 {
        if self.is_idle() {
            self.steps_held = 0;
        }
        if self.steps_held == self.hold_steps {
            self.held = [self.held[1], 1.0];
            self.steps_held = 0;
        }
        self.steps_held += 1;
        self.held[1] = lower(self.held[1], needed);
        let released = self.envelope + (RELEASE_AIM - self.envelope) * self.release;
        self.envelope = lower(released, lower(self.held[0], self.held[1]));

        let newest = (self.envelope * UNITY as f32) as i32 as u32;
        self.sum += u64::from(newest);
        self.sum -= u64::from(std::mem::replace(&mut self.window[self.oldest], newest));
        self.oldest = if self.oldest + 1 == self.window.len() { 0 } else { self.oldest + 1 };
        self.gain = self.sum as i64 as f32 / self.full_sum() as i64 as f32;
        self.gain
    }

    #[inline(always)]
    fn full_sum(&self) -> u64 {
        u64::from(UNITY) * self.window.len() as u64
    }
}

/// The gain that would bring each of the first `steps` to full scale, over all the channels.
#[inline(always)]
fn gains_needed<S: Simd>(simd: S, planes: &[f32], stride: usize, steps: usize) -> Lanes {
    let full_scale = f32x8::splat(simd, 1.0);
    let mut peaks = [full_scale; LANES];
    for plane in planes.chunks(stride) {
        let plane: &[Step] = &plane.as_chunks().0.as_chunks().0[..steps];
        for (peak, [early, late]) in peaks.iter_mut().zip(plane) {
            *peak = peak.max(load(simd, early).abs().max(load(simd, late).abs()));
        }
    }
    let mut peak = full_scale;
    for lane in transpose(peaks) {
        peak = peak.max(lane);
    }
    (full_scale / peak).to_array()
}

/// Takes each of the first steps from its own gain to the next one.
#[inline(always)]
fn scale<S: Simd>(simd: S, planes: &mut [f32], stride: usize, gains: &[f32]) {
    let shares = load(simd, &LANE_NUMBERS) / STEP_FRAMES as f32;
    let mut ramps = [[shares; 2]; LANES];
    for (ramp, &[from, to]) in ramps.iter_mut().zip(gains.array_windows()) {
        *ramp = [shares * (to - from) + from, (shares + 0.5) * (to - from) + from];
    }
    let ramps = ramps[..gains.len() - 1].as_flattened();
    for plane in planes.chunks_mut(stride) {
        for (samples, &ramp) in plane.as_chunks_mut().0.iter_mut().zip(ramps) {
            // The clamp only takes off what rounding left.
            *samples = (load(simd, samples) * ramp).max(-1.0).min(1.0).to_array();
        }
    }
}

/// As `min`, without its slow care for what is not a number.
#[inline(always)]
fn lower(a: f32, b: f32) -> f32 {
    if b < a { b } else { a }
}
