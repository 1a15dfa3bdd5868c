//! Tells a frame that damage has made loud from a loud sound, before it is heard.
//!
//! One wrong bit in global_gain adds 12, 24 or 48 dB to a frame that is still well formed. But two
//! frames both describe the samples in the middle of their overlap. A real sound that is loud there
//! is loud in both, and one that starts later is quiet there in both. Only a wrong gain makes a
//! frame loud there alone.

use super::filter_bank::FilterBank;
use super::spectrum::{Spectrum, energy};
use crate::dsp::vector::vectorised;

// Levels are mean squares, where full scale is 1.

/// 12 dB above a square wave at full scale.
const IMPOSSIBLE: f32 = 16.0;
/// Below -50 dBFS, no burst does harm.
const HARMLESS: f32 = 1e-5;
/// A frame is looked into if it is this many times the loudest of late.
const LEAP: f32 = 6.0;
/// The loudest of late falls by 3 dB in some 140 frames.
const DECAY: f32 = 0.995;
/// How many times louder than the frame before a frame may be, where both tell of the same samples.
const DISAGREEMENT: f32 = 16.0;
/// Speech that starts from silence reaches 16 dB across a long overlap, and 19 dB across a short one.
/// So this much more is allowed across a short one, and again unless the level has been steady.
const SHORT_ALLOWANCE: f32 = 3.0;
const ONSET_ALLOWANCE: f32 = 6.0;
/// A block is steady if it is no more than this above sound that was already there, at -45 dBFS.
const STEADY_RISE: f32 = 2.0;
const AUDIBLE: f32 = 3e-5;
/// Quantisation noise spreads over a whole window, and may come before the sound itself. It is not
/// expected to reach this share of the window's level.
const PRE_ECHO: f32 = 0.25;

#[derive(Default)]
pub(super) struct Plausibility {
    /// Of any one channel.
    loudest: f32,
    /// The same, with the block that is being judged.
    candidate: f32,
    /// Of the last block.
    is_steady: bool,
}

impl Plausibility {
    /// Judges one channel of a block. `before` is its frame before, if that is known.
    pub fn admits(
        &mut self,
        now: &Spectrum,
        before: Option<&Spectrum>,
        bank: &mut FilterBank,
    ) -> bool {
        let power = vectorised!(_simd => now.power());
        self.candidate = self.candidate.max(power);
        let leaps = power > HARMLESS && power > LEAP * self.loudest;
        let allowed = DISAGREEMENT * if self.is_steady { 1.0 } else { ONSET_ALLOWANCE };
        power <= IMPOSSIBLE
            && !(leaps && before.is_some_and(|it| contradicts(now, it, allowed, bank)))
    }

    /// Ends a block.
    pub fn conclude(&mut self, is_admitted: bool) {
        let power = std::mem::take(&mut self.candidate);
        if is_admitted {
            self.is_steady = self.loudest > AUDIBLE && power <= STEADY_RISE * self.loudest;
            self.loudest = power.max(self.loudest * DECAY).max(HARMLESS / LEAP);
        }
    }
}

fn contradicts(now: &Spectrum, before: &Spectrum, allowed: f32, bank: &mut FilterBank) -> bool {
    // An encoder may have left out all of a frame that was nearly silent.
    if before.is_silent {
        return false;
    }
    let mean = |values: &[f32]| energy(values) / values.len() as f32;
    // The part of the overlap in which both windows are well open.
    let (shared, disagreement) = match now.info.window.rises_steeply() {
        true => (bank.length() / 32, allowed * SHORT_ALLOWANCE),
        false => (bank.length() / 6, allowed),
    };

    let folded = bank.folded(before, before.info.windows() - 1);
    let tail = &folded[..folded.len() / 2];
    let expected = mean(&tail[..shared.min(tail.len())]).max(mean(tail)).max(before.power());

    let folded = bank.folded(now, 0);
    let found = mean(&folded[folded.len() - shared..]);
    found > disagreement * expected && found > PRE_ECHO * now.power()
}
