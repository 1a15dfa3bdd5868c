//! A look-ahead limiter that does nothing until the mix would pass full scale.
//!
//! It works in steps of sixteen frames. The gain that each step needs is held, released, and
//! averaged over the look-ahead. Every value in that average is at most what the step leaving it
//! needs, so none gets through. The gain runs straight from one average to the next, so it has no
//! jumps. All channels share it, so the image stays put.

use std::ops::Range;

use multiversion::multiversion;

use crate::model::Flicks;

pub(super) const STEP_FRAMES: usize = 16;
/// Peaks are held for one or two of these, which spans half a cycle of 50 Hz.
const HOLD: Flicks = Flicks::from_millis(10);
const RELEASE_SECONDS: f32 = 0.05;
/// The release aims just above unity, so that it gets there: from 6 dB down, in 0.2 s.
const RELEASE_AIM: f32 = 1.01;
/// Gains are summed as integers, so that the average comes back to exactly 1.
const UNITY: u32 = 1 << 30;

type Step = [f32; STEP_FRAMES];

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
    pub fn limit(
        &mut self,
        planes: &mut [f32],
        stride: usize,
        first: usize,
        newest: Range<usize>,
    ) -> f32 {
        limit(self, planes, stride, first, newest)
    }

    /// Takes the peak of the newest step, and gives the gain at the end of the step that is leaving.
    #[inline(always)]
    fn next_gain(&mut self, peak: f32) -> f32 {
        if self.is_idle() {
            self.steps_held = 0;
        }
        if self.steps_held == self.hold_steps {
            self.held = [self.held[1], 1.0];
            self.steps_held = 0;
        }
        self.steps_held += 1;
        if peak > 1.0 {
            self.held[1] = lower(self.held[1], peak.recip());
        }
        let released = self.envelope + (RELEASE_AIM - self.envelope) * self.release;
        self.envelope = lower(released, lower(self.held[0], self.held[1]));

        let newest = (self.envelope * UNITY as f32) as u32;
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

#[multiversion(targets("x86_64+avx2"))]
fn limit(
    limiter: &mut Limiter,
    planes: &mut [f32],
    stride: usize,
    first: usize,
    newest: Range<usize>,
) -> f32 {
    let (delay, channels) = (limiter.window.len() * STEP_FRAMES, planes.len() / stride);
    let mut lowest = 1.0;
    for start in (0..newest.len() / STEP_FRAMES).map(|step| newest.start + step * STEP_FRAMES) {
        // Without their signs, floats are ordered as their bits are, and integers vectorise better.
        let mut peaks = [0; STEP_FRAMES];
        for channel in 0..channels {
            for (peak, sample) in peaks.iter_mut().zip(*step_at(planes, channel * stride + start)) {
                *peak = sample.abs().to_bits().max(*peak);
            }
        }
        let from = limiter.gain;
        let to = limiter.next_gain(f32::from_bits(peaks.into_iter().fold(0, u32::max)));
        if start < first + delay {
            continue;
        }
        lowest = lower(lowest, lower(from, to));
        let slope = (to - from) / STEP_FRAMES as f32;
        let gains: Step = std::array::from_fn(|frame| from + slope * frame as f32);
        for channel in 0..channels {
            let step = step_at(planes, channel * stride + start - delay);
            for (sample, gain) in step.iter_mut().zip(gains) {
                // The clamp only takes off what rounding left.
                *sample = (*sample * gain).clamp(-1.0, 1.0);
            }
        }
    }
    lowest
}

#[inline(always)]
fn step_at(planes: &mut [f32], start: usize) -> &mut Step {
    planes[start..].first_chunk_mut().expect("each plane has room for a whole step")
}

/// As `min`, without its slow care for what is not a number.
#[inline(always)]
fn lower(a: f32, b: f32) -> f32 {
    if b < a { b } else { a }
}
