//! Dynamic range compression in the QMF domain (ISO/IEC 14496-3, 4.5.2.7.5).
//!
//! Each gain lands on the slots and subbands that its spectral lines would have reached, had it
//! been applied before the core's transform.

use crate::aac::qmf::{CORE_SUBBANDS, MAX_SLOTS, PerSubband, SUBBANDS};
use crate::aac::syntax::SHORT_WINDOWS;

/// The slots from a core sample going in to its subband samples coming out.
const DELAY: usize = 10;
/// The short windows of a block reach half a frame into the next.
const SPAN: usize = DELAY + MAX_SLOTS + MAX_SLOTS / 2;
const UNITY: PerSubband = [1.0; SUBBANDS];

/// The gain of a run of spectral lines, which starts where the band before ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct GainBand {
    /// The first line above it. Short windows count their lines one window after another.
    pub top: usize,
    /// An amplitude ratio.
    pub gain: f32,
}

/// The compression of one channel in one block.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FrameGains<'a> {
    /// From low to high. The last one covers all above it too, and none means no compression.
    pub bands: &'a [GainBand],
    /// The block has eight short windows.
    pub is_short: bool,
    /// drc_interpolation_scheme: 0 moves to the new gains over a frame. 1 to 8 step to them, after
    /// 0 to 7 eighths of a frame.
    pub interpolation_scheme: u8,
}

pub(super) struct Compression {
    slots: usize,
    /// The gains of each slot from the start of the frame that is put out next.
    timeline: [PerSubband; SPAN],
    /// The frames until all of `timeline` is the same.
    frames_to_settle: u8,
}

impl Compression {
    pub fn new(slots: usize) -> Self {
        Self { slots, timeline: [UNITY; SPAN], frames_to_settle: 0 }
    }

    pub fn set(&mut self, gains: &FrameGains) {
        let (slots, old) = (self.slots, self.timeline[SPAN - 1]);
        let is_flat = gains.bands.len() <= 1;
        let whole = by_subband(gains.bands, 0, slots * CORE_SUBBANDS);
        if self.frames_to_settle == 0 && whole == old && (is_flat || !gains.is_short) {
            return;
        }
        self.frames_to_settle = 2;
        let timeline = &mut self.timeline[DELAY..];
        if gains.is_short {
            let lines = slots * CORE_SUBBANDS / SHORT_WINDOWS;
            let start = |window: usize| slots / 2 + (window * slots).div_ceil(SHORT_WINDOWS);
            for window in 0..SHORT_WINDOWS {
                let end =
                    if window + 1 < SHORT_WINDOWS { start(window + 1) } else { timeline.len() };
                timeline[start(window)..end].fill(by_subband(gains.bands, window * lines, lines));
            }
            return;
        }
        let step = match usize::from(gains.interpolation_scheme) {
            scheme @ 1..=8 => Some(((scheme - 1) * slots + 4) / 8),
            _ => None,
        };
        for (slot, gains) in timeline[..slots].iter_mut().enumerate() {
            let share = step.map_or(slot as f32 / slots as f32, |step| f32::from(slot >= step));
            *gains = std::array::from_fn(|at| old[at] + share * (whole[at] - old[at]));
        }
        timeline[slots..].fill(whole);
    }

    /// The gains of each slot of this frame. `None` if all are 1.
    pub fn gains(&self) -> Option<&[PerSubband]> {
        (self.frames_to_settle > 0 || self.timeline[0] != UNITY)
            .then(|| &self.timeline[..self.slots])
    }

    /// Moves on by a frame.
    pub fn advance(&mut self) {
        if self.frames_to_settle > 0 {
            self.frames_to_settle -= 1;
            let last = self.timeline[SPAN - 1];
            self.timeline.copy_within(self.slots.., 0);
            self.timeline[SPAN - self.slots..].fill(last);
        }
    }
}

/// The gains of a window that has `lines` lines from `first` on. A subband takes the gain of its
/// highest line, and the replicated subbands that of the window's highest.
fn by_subband(bands: &[GainBand], first: usize, lines: usize) -> PerSubband {
    let (mut gains, mut start) = (UNITY, 0);
    for band in bands {
        let gain = if band.gain.is_finite() { band.gain } else { 1.0 };
        gains[start..].fill(gain);
        start = start.max(band.top.saturating_sub(first).min(lines) * CORE_SUBBANDS / lines);
        if start == CORE_SUBBANDS {
            break;
        }
    }
    gains
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The gains of two frames, of which only the first sets any.
    fn two_frames(
        bands: &[(usize, f32)],
        is_short: bool,
        interpolation_scheme: u8,
    ) -> Vec<PerSubband> {
        let bands = Vec::from_iter(bands.iter().map(|&(top, gain)| GainBand { top, gain }));
        let mut compression = Compression::new(32);
        assert!(compression.gains().is_none());
        compression.set(&FrameGains { bands: &bands, is_short, interpolation_scheme });
        let mut gains = compression.gains().unwrap().to_vec();
        compression.advance();
        gains.extend(compression.gains().unwrap());
        gains
    }

    #[test]
    fn a_long_block_ramps_or_steps_and_its_last_band_covers_the_high_band() {
        let ramp = two_frames(&[(256, 0.5), (512, 2.0)], false, 0);
        assert_eq!([10, 26, 42, 63].map(|slot| ramp[slot][7]), [1.0, 0.75, 0.5, 0.5]);
        assert_eq!([7, 8, 31, 63].map(|subband| ramp[50][subband]), [0.5, 2.0, 2.0, 2.0]);
        let step = two_frames(&[(1024, 0.5)], false, 3);
        assert_eq!([17, 18].map(|slot| step[slot][40]), [1.0, 0.5]);
    }

    #[test]
    fn the_bands_of_a_short_block_divide_it_in_time() {
        let gains = two_frames(&[(320, 0.5), (1024, 0.25)], true, 0);
        assert_eq!([25, 26, 33, 34, 63].map(|slot| gains[slot][40]), [1.0, 0.5, 0.5, 0.25, 0.25]);
        assert_eq!([gains[34][15], gains[34][16], gains[38][15]], [0.5, 0.25, 0.25]);
    }
}
