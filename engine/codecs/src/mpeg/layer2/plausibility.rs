//! Finds a scale factor with a wrong bit, which the frame's CRC does not cover.
//!
//! Such a bit raises one subband alone, from one slot to the next. A real onset does not: the analysis
//! filters spread it into the slots before it and the subbands beside it.

use super::subbands::{PART_SLOTS, SUBBANDS, Subbands};

/// How far above all recent scale factors a subband has to be for it to matter: 8 dB.
const LOUD: f32 = 2.5;
/// How far its first samples are above all of the part before: 24 dB.
const ABRUPT: f32 = 16.0;
/// How far it is above both of its neighbours: 24 dB.
const ALONE: f32 = 16.0;
/// The part before has not risen by this much itself, as it would ahead of a real onset: 6 dB.
const STEADY: f32 = 2.0;
/// The first samples are already at this share of the new level.
const ARRIVED: f32 = 0.35;
/// The recent level falls by 6 dB in some 90 parts, which is 0.7 s at 48 kHz.
const DECAY: f32 = 0.992;

/// One channel's past. The default knows none, and so admits any frame.
#[derive(Default)]
pub(super) struct Plausibility {
    /// The scale factors of the last two parts, newest first.
    earlier: [[f32; SUBBANDS]; 2],
    recent: f32,
}

impl Plausibility {
    pub fn admits(&mut self, subbands: &Subbands) -> bool {
        for (factors, slots) in
            subbands.scale_factors.iter().zip(subbands.samples.chunks(PART_SLOTS))
        {
            let is_wrong = |subband: usize| {
                let factor = factors[subband];
                let [before, before_that] = [0, 1].map(|age| self.earlier[age][subband]);
                let first = slots[0][subband].abs().max(slots[1][subband].abs());
                let beside = [subband.wrapping_sub(1), subband + 1].map(|it| factors.get(it));
                factor > LOUD * self.recent
                    && before > 0.0
                    && before < STEADY * before_that
                    && first > ARRIVED * factor
                    && first > ABRUPT * before
                    && beside.into_iter().flatten().all(|other| factor > ALONE * other)
            };
            let highest = factors.iter().copied().fold(0.0, f32::max);
            if highest > LOUD * self.recent && (0..SUBBANDS).any(is_wrong) {
                return false;
            }
            self.recent = highest.max(self.recent * DECAY);
            self.earlier = [*factors, self.earlier[0]];
        }
        true
    }
}
