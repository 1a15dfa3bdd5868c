//! One service's gains into the output, and their glide from one setting to the next.

use super::kernels::Term;
use super::{Matrix, SILENT};
use crate::link::Block;

pub(super) struct Bus {
    from: Matrix,
    /// The change for each frame of the glide.
    step: Matrix,
    to: Matrix,
}

impl Bus {
    pub const fn new() -> Self {
        Self { from: SILENT, step: SILENT, to: SILENT }
    }

    pub fn jump_to(&mut self, gains: Matrix) {
        *self = Self { from: gains, step: SILENT, to: gains };
    }

    /// Starts a glide of `length` frames, from frame `elapsed` of the last one.
    pub fn glide_to(&mut self, gains: Matrix, elapsed: usize, length: usize) {
        let each = (self.from.as_flattened_mut().iter_mut())
            .zip(self.step.as_flattened_mut())
            .zip(self.to.as_flattened().iter().zip(gains.as_flattened()));
        let per_frame = (length as f32).recip();
        for ((from, step), (&old, &new)) in each {
            *from = if elapsed < length { *from + elapsed as f32 * *step } else { old };
            *step = (new - *from) * per_frame;
        }
        self.to = gains;
    }

    /// Puts in `terms` what `frames` of `block`, from `offset`, add to the output channel `channel`,
    /// and says how many there are. Gains of zero are left out, so that a mute is exact and costs
    /// nothing.
    #[inline(always)]
    pub fn terms<'a>(
        &self,
        (block, offset): (&'a Block, usize),
        frames: usize,
        channel: usize,
        is_gliding: bool,
        terms: &mut [Term<'a>],
    ) -> usize {
        let mut count = 0;
        for input in 0..block.layout.map_or(0, |layout| layout.channels()) {
            let (gain, step) = if is_gliding {
                (self.from[input][channel], self.step[input][channel])
            } else {
                (self.to[input][channel], 0.0)
            };
            if gain != 0.0 || step != 0.0 {
                let samples = &block.samples[input * block.frames + offset..][..frames];
                terms[count] = Term { samples, gain, step };
                count += 1;
            }
        }
        count
    }
}
