//! Cuts one service into blocks that cover the timeline, with a short fade at each side of a break.

use std::collections::VecDeque;
use std::f32::consts::PI;
use std::ops::Range;

use crate::link::{Block, BlockMetadata, BlockSender, Epoch};
use crate::model::{Flicks, Layout};

const FADE: Flicks = Flicks::from_millis(5);

pub(super) struct BlockWriter {
    sender: BlockSender,
    pub rate: u32,
    pub epoch: Epoch,
    pub output: Layout,
    /// Whether a loss that is marked now is the listener's choice.
    pub is_declined: bool,
    /// The length of a fade. That much is held back, since only the next unit shows a break.
    fade: usize,
    held: VecDeque<Block>,
    held_frames: usize,
    /// Of `held`, the frames that may go whatever comes next.
    final_frames: usize,
    /// Output frames that have been sent, and that have been written.
    pub sent: i64,
    written: i64,
    /// Where the segment's next sample belongs. Whatever falls before `written` is dropped.
    segment_position: i64,
    /// How far the segment has faded in.
    faded_in: usize,
    metadata: BlockMetadata,
    /// Changes of metadata, by the frame at which they start.
    marks: VecDeque<(i64, BlockMetadata)>,
}

impl BlockWriter {
    pub fn new(sender: BlockSender, rate: u32) -> Self {
        Self {
            sender,
            rate,
            epoch: Epoch::default(),
            output: Layout::STEREO,
            is_declined: false,
            fade: FADE.to_samples(rate) as usize,
            held: VecDeque::new(),
            held_frames: 0,
            final_frames: 0,
            sent: 0,
            written: 0,
            segment_position: 0,
            faded_in: 0,
            metadata: BlockMetadata::default(),
            marks: VecDeque::new(),
        }
    }

    pub fn restart(&mut self, epoch: Epoch) {
        self.held.clear();
        self.marks.clear();
        self.held_frames = 0;
        self.final_frames = 0;
        self.sent = 0;
        self.written = 0;
        self.epoch = epoch;
        self.metadata = BlockMetadata::default();
    }

    /// The metadata after all the marks so far.
    fn latest(&self) -> BlockMetadata {
        self.marks.back().map_or(self.metadata, |&(_, metadata)| metadata)
    }

    /// The narration stops being heard `at`.
    pub fn mark_loss(&mut self, at: Flicks) {
        let (latest, is_declined) = (self.latest(), self.is_declined);
        self.mark(at, BlockMetadata { audible: false, is_declined, instructions: None, ..latest });
    }

    pub fn mark(&mut self, at: Flicks, metadata: BlockMetadata) {
        let position = at.to_samples(self.rate);
        if metadata != self.latest() {
            self.marks.retain(|&(at, _)| at < position);
            self.marks.push_back((position, metadata));
        }
    }

    /// The next samples belong `at`, and do not continue the last.
    pub fn start_segment(&mut self, at: Flicks) {
        self.silence_to(at);
        self.segment_position = at.to_samples(self.rate);
        // The very start is left as it was decoded.
        self.faded_in = if self.written == 0 { self.fade } else { 0 };
    }

    pub fn write(&mut self, layout: Layout, planes: &[impl AsRef<[f32]>]) {
        let frames = planes[0].as_ref().len();
        let mut done = (self.written - self.segment_position).clamp(0, frames as i64) as usize;
        self.segment_position += frames as i64;
        let tail = frames.saturating_sub(self.fade);
        while done < frames {
            let limit = if done < tail { tail } else { frames };
            let count = self.frames_to_next_mark(limit - done);
            let mut samples = self.sender.buffer();
            samples.reserve_exact(count * planes.len());
            planes
                .iter()
                .for_each(|plane| samples.extend_from_slice(&plane.as_ref()[done..done + count]));
            let fading = count.min(self.fade - self.faded_in);
            shape(&mut samples, count, 0..fading, |n| rise(self.faded_in + n, self.fade));
            self.faded_in += fading;
            self.hold(Some(layout), count, samples);
            done += count;
        }
    }

    /// Fades the segment out.
    fn fade_out(&mut self) {
        let mut after = 0;
        let open_frames = (self.held_frames - self.final_frames).min(self.fade);
        for block in self.held.iter_mut().rev() {
            let fading = block.frames.min(open_frames.saturating_sub(after));
            let (frames, last) = (block.frames, after + block.frames);
            shape(&mut block.samples, frames, frames - fading..frames, |n| {
                rise(last - 1 - n, self.fade)
            });
            after = last;
        }
        self.final_frames = self.held_frames;
    }

    pub fn silence_to(&mut self, until: Flicks) {
        let position = until.to_samples(self.rate);
        self.fade_out();
        self.frames_to_next_mark(0);
        while self.written < position {
            let count = self.frames_to_next_mark((position - self.written) as usize);
            self.hold(None, count, Vec::new());
        }
        self.final_frames = self.held_frames;
    }

    /// The very end is left as it was decoded.
    pub fn end_stream(&mut self) {
        self.hold(None, 0, Vec::new());
        self.final_frames = self.held_frames;
    }

    /// Sends what it can, and says whether the ring took all of that.
    pub fn send(&mut self) -> bool {
        while let Some(block) = self.held.front() {
            if block.frames > self.final_frames && self.held_frames - block.frames < self.fade {
                break;
            }
            if self.sender.is_full() {
                return false;
            }
            self.held_frames -= block.frames;
            self.final_frames = self.final_frames.saturating_sub(block.frames);
            self.sent += block.frames as i64;
            self.held.pop_front().into_iter().for_each(|block| self.sender.send(block));
        }
        true
    }

    /// Takes up the marks that are due, and gives the frames to the next, `most` at most.
    fn frames_to_next_mark(&mut self, most: usize) -> usize {
        while let Some((_, metadata)) = self.marks.pop_front_if(|(at, _)| *at <= self.written) {
            self.metadata = metadata;
        }
        self.marks.front().map_or(most, |(at, _)| (at - self.written).min(most as i64) as usize)
    }

    fn hold(&mut self, layout: Option<Layout>, frames: usize, samples: Vec<f32>) {
        let Self { epoch, output, metadata, .. } = *self;
        self.held.push_back(Block { epoch, output, layout, frames, samples, metadata });
        self.held_frames += frames;
        self.written += frames as i64;
    }
}

/// Step `n` of a raised cosine that climbs over `length` samples.
fn rise(n: usize, length: usize) -> f32 {
    0.5 - 0.5 * (PI * (n as f32 + 0.5) / length as f32).cos()
}

/// Scales `range` of every channel in `samples`, which are `frames` apart.
fn shape(samples: &mut [f32], frames: usize, range: Range<usize>, gain: impl Fn(usize) -> f32) {
    for n in range {
        let gain = gain(n);
        samples.iter_mut().skip(n).step_by(frames).for_each(|sample| *sample *= gain);
    }
}
