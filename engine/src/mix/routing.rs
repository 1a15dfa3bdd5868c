//! Takes each channel of a service to the speakers that there are, by the cascaded downmix of
//! SCTE 193-1 section 7.4.4.

use std::f32::consts::FRAC_1_SQRT_2 as MINUS_3_DB;

use super::{Matrix, SILENT, Spread};
use crate::model::Speaker::{self, *};
use crate::model::{DownmixLevels, DualMono, Layout};

/// Where a channel goes in one step of the cascade. Unused places have gain 0.
type Feeds = [(Speaker, f32); 2];

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Routing {
    pub source: Layout,
    pub output: Layout,
    pub levels: DownmixLevels,
    pub dual_mono: DualMono,
}

impl Routing {
    pub fn matrix(&self) -> Matrix {
        let mut matrix = SILENT;
        for (spread, speaker) in matrix.iter_mut().zip(self.source.speakers()) {
            for (speaker, first) in self.fold_to_5_1(speaker) {
                for (speaker, second) in self.fold_to_output(speaker) {
                    self.feed(spread, speaker, first * second);
                }
            }
        }
        matrix
    }

    fn lacks(&self, speaker: Speaker) -> bool {
        self.source.contains(speaker) && !self.output.contains(speaker)
    }

    /// Folds the channels beyond 5.1 that the output lacks.
    fn fold_to_5_1(&self, speaker: Speaker) -> Feeds {
        let DownmixLevels { a, b, gain_5, .. } = self.levels;
        let is_6_1 = self.source.contains(LeftSurround) && self.lacks(CentreSurround);
        let rears_are_free = self.output.contains(LeftRear) && !self.source.contains(LeftRear);
        let folds_back = self.lacks(LeftRear) || (is_6_1 && !rears_are_free);
        let folds = folds_back || self.lacks(LeftTop) || self.lacks(LeftCentre);
        let feeds = match speaker {
            LeftSurround | RightSurround if folds_back => one(speaker, a),
            Left | Right if self.lacks(LeftTop) => one(speaker, a),
            _ if !self.lacks(speaker) => one(speaker, 1.0),
            CentreSurround if rears_are_free => [(LeftRear, MINUS_3_DB), (RightRear, MINUS_3_DB)],
            CentreSurround if is_6_1 => [(LeftSurround, b), (RightSurround, b)],
            LeftRear => one(LeftSurround, b),
            RightRear => one(RightSurround, b),
            LeftTop => one(Left, b),
            RightTop => one(Right, b),
            LeftCentre => [(Centre, a), (Left, b)],
            RightCentre => [(Centre, a), (Right, b)],
            _ => one(speaker, 1.0),
        };
        scaled(feeds, if folds { gain_5 } else { 1.0 })
    }

    /// Folds 5.1 or less into the output, taking mono as stereo for now.
    fn fold_to_output(&self, speaker: Speaker) -> Feeds {
        let DownmixLevels { centre, surround, lfe, gain_2, matrix_encoded, .. } = self.levels;
        let is_mono = self.output == Layout::MONO;
        if self.source == Layout::MONO && is_mono {
            return one(Centre, 1.0);
        }
        let has = |speaker| !is_mono && self.output.contains(speaker);
        let both = |gain| [(Left, gain), (Right, gain)];
        // AAC's levels are for sources with a surround pair; others use -3 dB.
        let has_levels = self.source.contains(LeftSurround) || self.levels.is_for_any_layout;
        let is_lt_rt = matrix_encoded && self.output == Layout::STEREO;
        let to_stereo = has_levels && self.output.channels() <= 2;
        let feeds = match (speaker, self.dual_mono) {
            _ if has(speaker) => one(speaker, 1.0),
            (Left | Right, _) => one(speaker, 1.0),
            (Centre, _) => both(if has_levels { centre } else { MINUS_3_DB }),
            (Lfe, _) => both(lfe),
            (CentreSurround, _) if has(LeftSurround) => {
                [(LeftSurround, MINUS_3_DB), (RightSurround, MINUS_3_DB)]
            }
            // ETSI TS 102 366 clause 6.8.2.
            (CentreSurround, _) if has_levels && is_lt_rt => [(Left, -surround), (Right, surround)],
            (CentreSurround, _) if has_levels => both(MINUS_3_DB * surround),
            (CentreSurround, _) => both(MINUS_3_DB),
            (LeftSurround | RightSurround, _) if has(CentreSurround) => {
                one(CentreSurround, MINUS_3_DB)
            }
            // Lt and Rt summed would lose the surrounds, so mono is made from Lo and Ro.
            (LeftSurround | RightSurround, _) if is_lt_rt => [(Left, -surround), (Right, surround)],
            (LeftSurround, _) => one(Left, surround),
            (RightSurround, _) => one(Right, surround),
            (DualMain, DualMono::Both) => one(Left, 1.0),
            (DualSub, DualMono::Both) => one(Right, 1.0),
            (DualMain, DualMono::Main) | (DualSub, DualMono::Sub) => {
                both(if is_mono { 0.5 } else { 1.0 })
            }
            _ => both(0.0),
        };
        scaled(feeds, if to_stereo { gain_2 } else { 1.0 })
    }

    /// Mono is the sum of left and right, not halved, which keeps the loudness.
    fn feed(&self, spread: &mut Spread, speaker: Speaker, gain: f32) {
        let channel =
            if self.output == Layout::MONO { Some(0) } else { self.output.channel_of(speaker) };
        if let Some(channel) = channel {
            spread[channel] += gain;
        }
    }
}

fn one(speaker: Speaker, gain: f32) -> Feeds {
    [(speaker, gain), (speaker, 0.0)]
}

fn scaled(feeds: Feeds, factor: f32) -> Feeds {
    feeds.map(|(speaker, gain)| (speaker, gain * factor))
}
