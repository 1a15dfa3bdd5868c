//! Holds the mix for the limiter's look-ahead. The mixer reads that far ahead of what it gives
//! out, so the look-ahead delays nothing.

use std::ops::Range;

use rxmix_codecs::dsp::vector::vectorised;

use super::kernels;
use super::limiter::{Limiter, STEP_FRAMES};
use crate::model::{Flicks, MAX_CHANNELS};

const LOOK_AHEAD: Flicks = Flicks::from_millis(5);
/// The most frames that are mixed at a time, which keeps the work in the first-level cache.
pub(super) const QUANTUM: usize = 512;

/// The three signals that a look-ahead buffer can hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Signal {
    Mix,
    Programme,
    Narration,
}

pub(super) struct LookAheadBuffer {
    /// Each signal's planes, `stride` apart.
    samples: Box<[f32]>,
    stride: usize,
    /// Where the frames that have not gone out lie in each plane.
    head: usize,
    tail: usize,
    pub channels: usize,
    /// Whether the programme and the narration are kept beside the mix.
    pub has_stems: bool,
    pub look_ahead: usize,
    /// No frames follow these, so all of them may go out.
    is_sealed: bool,
    /// Frames left of the fade that follows a break.
    fade_in_left: usize,
    limiter: Option<Limiter>,
    /// The last frames, which do not yet fill one of the limiter's steps.
    unmeasured: usize,
    /// One of those may be beyond full scale.
    has_overload: bool,
    pub lowest_gain: f32,
}

impl LookAheadBuffer {
    pub fn new(rate: u32, limits: bool) -> Self {
        let look_ahead = (LOOK_AHEAD.to_samples(rate) as usize).max(3 * STEP_FRAMES);
        // The second look-ahead is for the silence that the limiter sees after the last frame.
        let stride = 2 * QUANTUM + 2 * look_ahead + STEP_FRAMES;
        Self {
            samples: vec![0.0; 3 * MAX_CHANNELS * stride].into(),
            stride,
            head: 0,
            tail: 0,
            channels: 0,
            has_stems: false,
            look_ahead,
            is_sealed: false,
            fade_in_left: 0,
            limiter: limits.then(|| Limiter::new(rate, look_ahead)),
            unmeasured: 0,
            has_overload: false,
            lowest_gain: 1.0,
        }
    }

    pub fn len(&self) -> usize {
        self.tail - self.head
    }

    /// Frames that may go out.
    pub fn ready(&self) -> usize {
        if self.is_sealed { self.len() } else { self.len().saturating_sub(self.look_ahead) }
    }

    /// Makes room, and says how many frames must be added for `frames`, at most a quantum, to be ready.
    pub fn prepare(&mut self, frames: usize) -> usize {
        if self.is_sealed {
            return 0;
        }
        if self.head + frames > 2 * QUANTUM {
            let (held, planes) = (self.head..self.tail, self.planes_in_use());
            for plane in self.samples.chunks_mut(self.stride).take(planes) {
                plane.copy_within(held.clone(), 0);
            }
            self.head = 0;
            self.tail = held.len();
        }
        (frames + self.look_ahead).saturating_sub(self.len())
    }

    /// Where the next `frames` of a channel are to be written.
    pub fn space(&mut self, signal: Signal, channel: usize, frames: usize) -> &mut [f32] {
        let start = self.plane_start(signal, channel) + self.tail;
        &mut self.samples[start..start + frames]
    }

    /// Adds the frames that were written, whose highest sample is `peak`.
    pub fn commit(&mut self, frames: usize, peak: f32) {
        let added = self.tail..self.tail + frames;
        self.tail = added.end;
        let (left, length) = (self.fade_in_left, self.look_ahead as f32);
        let fading = added.start..added.start + frames.min(left);
        self.fade_in_left -= fading.len();
        self.scale(fading, |n| 1.0 - (left - n) as f32 / length);
        self.limit(added, peak);
    }

    /// Lets the last frames out as they are.
    pub fn seal(&mut self) {
        if !std::mem::replace(&mut self.is_sealed, true) {
            let silence = self.tail..self.tail + self.look_ahead + STEP_FRAMES;
            for plane in self.samples.chunks_mut(self.stride).take(self.channels) {
                plane[silence.clone()].fill(0.0);
            }
            self.limit(silence, 0.0);
        }
    }

    /// Fades the last frames out, and whatever comes next in.
    pub fn interrupt(&mut self) {
        if !self.is_sealed && self.len() > 0 {
            self.seal();
            let length = self.len() as f32;
            self.scale(self.head..self.tail, |n| 1.0 - (n + 1) as f32 / length);
        }
        self.fade_in_left = self.look_ahead;
    }

    pub fn copy_out(&self, signal: Signal, out: &mut [f32]) {
        let plane = |channel| &self.samples[self.plane_start(signal, channel) + self.head..];
        let planes: [_; MAX_CHANNELS] = std::array::from_fn(plane);
        kernels::interleave(out, &planes[..self.channels]);
    }

    pub fn discard(&mut self, frames: usize) {
        self.head += frames;
        if self.is_sealed && self.len() == 0 {
            self.head = 0;
            self.tail = 0;
            self.is_sealed = false;
            self.unmeasured = 0;
            self.has_overload = false;
            self.limiter.iter_mut().for_each(Limiter::reset);
        }
    }

    fn plane_start(&self, signal: Signal, channel: usize) -> usize {
        (signal as usize * self.channels + channel) * self.stride
    }

    fn planes_in_use(&self) -> usize {
        self.channels * if self.has_stems { 3 } else { 1 }
    }

    fn scale(&mut self, range: Range<usize>, gain: impl Fn(usize) -> f32) {
        let planes = if range.is_empty() { 0 } else { self.planes_in_use() };
        for plane in self.samples.chunks_mut(self.stride).take(planes) {
            plane[range.clone()].iter_mut().enumerate().for_each(|(n, it)| *it *= gain(n));
        }
    }

    /// Shows the limiter the steps that the frames `added` complete, if it has anything to do.
    fn limit(&mut self, added: Range<usize>, peak: f32) {
        let Some(limiter) = &mut self.limiter else { return };
        let newest = added.start - self.unmeasured..added.end;
        self.unmeasured = newest.len() % STEP_FRAMES;
        let has_overload = self.has_overload || peak > 1.0;
        self.has_overload = if newest.len() < STEP_FRAMES { has_overload } else { peak > 1.0 };
        if has_overload || !limiter.is_idle() {
            let (stride, first) = (self.stride, self.head);
            let mix = &mut self.samples[..self.channels * stride];
            let gain = vectorised!(simd => limiter.limit(simd, mix, stride, first, newest.clone()));
            self.lowest_gain = self.lowest_gain.min(gain);
        }
    }
}
