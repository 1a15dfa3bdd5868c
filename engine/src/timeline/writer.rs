//! Cuts one service into blocks that cover the timeline, with a short fade at each side of a break.

use std::collections::VecDeque;
use std::f32::consts::PI;
use std::ops::Range;

use crate::layout::Layout;
use crate::link::{Block, BlockSender, Cue, Epoch};
use crate::time::Flicks;

const FADE: Flicks = Flicks::from_millis(5);

pub(super) struct Writer {
    sender: BlockSender,
    epoch: Epoch,
    pub output: Layout,
    /// The length of a fade. That much is held back, since only the next piece shows a break.
    fade: usize,
    held: VecDeque<Block>,
    held_frames: usize,
    /// Of `held`, the frames that may go whatever comes next.
    final_frames: usize,
    /// Output frames that have been sent, and that have been written.
    pub sent: i64,
    written: i64,
    /// Where the run's next sample belongs. Whatever falls before `written` is dropped.
    run_position: i64,
    /// How far the run has faded in.
    faded_in: usize,
    cue: Cue,
    /// Changes of cue, by the frame at which they start.
    marks: VecDeque<(i64, Cue)>,
}

impl Writer {
    pub fn new(sender: BlockSender, rate: u32) -> Self {
        Self {
            sender,
            epoch: Epoch::default(),
            output: Layout::STEREO,
            fade: FADE.to_samples(rate) as usize,
            held: VecDeque::new(),
            held_frames: 0,
            final_frames: 0,
            sent: 0,
            written: 0,
            run_position: 0,
            faded_in: 0,
            cue: Cue::default(),
            marks: VecDeque::new(),
        }
    }

    pub fn restart(&mut self, epoch: Epoch) {
        self.held.clear();
        self.marks.clear();
        (self.held_frames, self.final_frames, self.sent, self.written) = (0, 0, 0, 0);
        (self.epoch, self.cue) = (epoch, Cue::default());
    }

    /// The cue after all the marks so far.
    pub fn latest_cue(&self) -> Cue {
        self.marks.back().map_or(self.cue, |&(_, cue)| cue)
    }

    pub fn mark(&mut self, position: i64, cue: Cue) {
        if cue != self.latest_cue() {
            self.marks.retain(|&(at, _)| at < position);
            self.marks.push_back((position, cue));
        }
    }

    /// The next samples belong at `position`, and do not continue the last.
    pub fn start_run(&mut self, position: i64) {
        self.silence_to(position);
        self.run_position = position;
        // The very start is left as it was decoded.
        self.faded_in = if self.written == 0 { self.fade } else { 0 };
    }

    pub fn write(&mut self, layout: Layout, planes: &[&[f32]]) {
        let frames = planes[0].len();
        let mut done = (self.written - self.run_position).clamp(0, frames as i64) as usize;
        self.run_position += frames as i64;
        let tail = frames.saturating_sub(self.fade);
        while done < frames {
            let limit = if done < tail { tail } else { frames };
            let count = self.frames_with_one_cue(limit - done);
            let mut samples = self.sender.buffer();
            samples.reserve_exact(count * planes.len());
            planes.iter().for_each(|plane| samples.extend_from_slice(&plane[done..done + count]));
            let fading = count.min(self.fade - self.faded_in);
            shape(&mut samples, count, 0..fading, |n| rise(self.faded_in + n, self.fade));
            self.faded_in += fading;
            self.hold(Some(layout), count, samples);
            done += count;
        }
    }

    /// Fades the run out.
    pub fn end_run(&mut self) {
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

    pub fn silence_to(&mut self, position: i64) {
        self.end_run();
        self.frames_with_one_cue(0);
        while self.written < position {
            let count = self.frames_with_one_cue((position - self.written) as usize);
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
    fn frames_with_one_cue(&mut self, most: usize) -> usize {
        while let Some((_, cue)) = self.marks.pop_front_if(|(at, _)| *at <= self.written) {
            self.cue = cue;
        }
        self.marks.front().map_or(most, |(at, _)| most.min((at - self.written) as usize))
    }

    fn hold(&mut self, layout: Option<Layout>, frames: usize, samples: Vec<f32>) {
        let Self { epoch, output, cue, .. } = *self;
        self.held.push_back(Block { epoch, output, layout, frames, samples, cue });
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
