//! The compression that keeps a receiver from clipping when it raises or downmixes the audio:
//! DRC presentation mode 2 (SCTE 193-1 sections 7.4.1 and 7.4.5.2).

use std::f32::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use super::UNIT;
use crate::model::{Decibels, Layout, Speaker};

/// The target_level that the mode assumes: -24 LKFS.
const TARGET_LEVEL: f32 = 96.0;
/// Coding can raise a peak a little.
const HEADROOM_DB: f32 = 1.0;
/// How much of a cut is given back in each access unit: 12 dB a second.
const RELEASE_DB: f32 = 0.25;

/// Reductions of gain in dB.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Cuts {
    /// For all channels, and for stereo.
    pub light: f32,
    /// For mono.
    pub heavy: f32,
}

pub(super) struct Protection {
    /// The most that each channel can add to the left and to the right of a downmix.
    weights: Vec<[f32; 2]>,
    /// What a receiver adds to reach the target, and the headroom.
    gain_db: f32,
    last: Cuts,
}

impl Protection {
    pub fn new(layout: Layout, prog_ref_level: u8) -> Self {
        use Speaker::*;
        let weight = |speaker| match speaker {
            _ if layout == Layout::MONO => [1.0, 0.0],
            Left => [1.0, 0.0],
            Right => [0.0, 1.0],
            LeftSurround | LeftRear | LeftTop => [FRAC_1_SQRT_2, 0.0],
            RightSurround | RightRear | RightTop => [0.0, FRAC_1_SQRT_2],
            LeftCentre => [0.5 + FRAC_1_SQRT_2, 0.5],
            RightCentre => [0.5, 0.5 + FRAC_1_SQRT_2],
            Lfe => [0.0; 2],
            _ => [FRAC_1_SQRT_2; 2],
        };
        Self {
            weights: layout.speakers().map(weight).collect(),
            gain_db: (f32::from(prog_ref_level) - TARGET_LEVEL) / 4.0 + HEADROOM_DB,
            last: Cuts::default(),
        }
    }

    /// The cuts for the access units `wanted` of `samples`.
    pub fn cuts(&mut self, samples: &[f32], wanted: Range<usize>) -> Vec<Cuts> {
        let blocks = samples.chunks(UNIT * self.weights.len());
        let needs = Vec::from_iter(blocks.map(|block| self.need(block)));
        let cut = |unit: usize| {
            // A unit's gain bears on its own block and the next, and decoders differ by one more.
            let near = &needs[unit.saturating_sub(1)..needs.len().min(unit + 3)];
            let most = |of: fn(&Cuts) -> f32| {
                near.iter().map(of).fold(of(&self.last) - RELEASE_DB, f32::max).max(0.0)
            };
            self.last = Cuts { light: most(|it| it.light), heavy: most(|it| it.heavy) };
            self.last
        };
        wanted.map(cut).collect()
    }

    fn need(&self, block: &[f32]) -> Cuts {
        let (mut stereo_peak, mut mono_peak) = (0.0f32, 0.0f32);
        for frame in block.chunks_exact(self.weights.len()) {
            let (mut left, mut right) = (0.0, 0.0);
            for (sample, [to_left, to_right]) in frame.iter().map(|it| it.abs()).zip(&self.weights)
            {
                stereo_peak = stereo_peak.max(sample);
                (left, right) = (left + sample * to_left, right + sample * to_right);
            }
            stereo_peak = stereo_peak.max(left).max(right);
            mono_peak = mono_peak.max(left + right);
        }
        // An infinite sample must not hold the gain down for ever.
        let over = |peak: f32| Decibels::from_factor(peak.min(16.0)).0 + self.gain_db;
        Cuts { light: over(stereo_peak), heavy: over(mono_peak.max(stereo_peak)) }
    }
}
