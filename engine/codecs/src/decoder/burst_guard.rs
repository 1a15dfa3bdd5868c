//! Refuses frames that damage has made loud. Most coded audio has no checksum, and one wrong bit in
//! a gain can add 96 dB to a frame that is otherwise well formed.

/// No encoder's overshoot comes near this: 12 dB above full scale.
const IMPOSSIBLE_PEAK: f32 = 4.0;
/// A peak above the first figure is a burst if it is also the second times the recent peak.
const ORDINARY_LIMITS: (f32, f32) = (2.5, 4.0);
const LIMITS_AFTER_DAMAGE: (f32, f32) = (0.5, 4.0);
/// For how many frames after damage the stricter limits hold.
const STRICT_FRAMES: u8 = 3;
/// The recent peak falls by 6 dB in some 30 frames.
const DECAY: f32 = 0.977;

#[derive(Default)]
pub(super) struct BurstGuard {
    /// `None` until there is a neighbour to compare with.
    recent_peak: Option<f32>,
    /// The frame before was refused for its jump in level.
    refused_jump: bool,
    strict_frames: u8,
}

impl BurstGuard {
    /// The stream has just shown damage.
    pub fn note_damage(&mut self) {
        self.strict_frames = STRICT_FRAMES;
    }

    /// A stand-in is made from a frame that was admitted, and tells nothing new of the level.
    pub fn admits_stand_in(&self, planes: &[Vec<f32>]) -> bool {
        peak(planes) <= IMPOSSIBLE_PEAK
    }

    pub fn admits(&mut self, planes: &[Vec<f32>]) -> bool {
        let peak = peak(planes);
        if peak.is_nan() || peak > IMPOSSIBLE_PEAK {
            self.note_damage();
            return false;
        }
        let (floor, ratio) =
            if self.strict_frames > 0 { LIMITS_AFTER_DAMAGE } else { ORDINARY_LIMITS };
        self.strict_frames = self.strict_frames.saturating_sub(1);
        let jumps = self.recent_peak.is_some_and(|recent| peak > floor && peak > ratio * recent);
        // A level that is still there after the decoder's reset belongs to the programme.
        self.refused_jump = jumps && !self.refused_jump;
        if !self.refused_jump {
            self.recent_peak = Some(peak.max(self.recent_peak.unwrap_or(0.0) * DECAY));
        }
        !self.refused_jump
    }
}

/// NaN if any sample is. Magnitudes order as their bits do, with NaN on top, and integers vectorise.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn peak(planes: &[Vec<f32>]) -> f32 {
    // `abs` is a float operation, and none of those vectorises on 32-bit Arm.
    const ALL_BUT_SIGN: u32 = 0x7FFF_FFFF;
    let mut highest = 0;
    for plane in planes {
        highest =
            plane.iter().map(|sample| sample.to_bits() & ALL_BUT_SIGN).fold(highest, u32::max);
    }
    f32::from_bits(highest)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admitted<const N: usize>(guard: &mut BurstGuard, peaks: [f32; N]) -> [bool; N] {
        peaks.map(|peak| guard.admits(&[vec![0.0; 8], vec![0.0, -peak, 0.0]]))
    }

    #[test]
    fn overshoot_passes_and_the_impossible_does_not() {
        let peaks = [0.0, 1.8, 3.5, 5.0, 5.0, f32::INFINITY, f32::NAN, 1.0];
        let expected = [true, true, true, false, false, false, false, true];
        assert_eq!(admitted(&mut BurstGuard::default(), peaks), expected);
    }

    #[test]
    fn a_jump_next_to_damage_costs_one_frame_at_most() {
        let mut guard = BurstGuard::default();
        assert_eq!(admitted(&mut guard, [0.05]), [true]);
        guard.note_damage();
        assert_eq!(admitted(&mut guard, [0.9, 0.9, 0.9]), [false, true, true]);
    }
}
