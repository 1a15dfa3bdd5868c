//! Places mono narration at constant power (SCTE 193-2 Table 8 and section 7.6).

use std::f32::consts::FRAC_PI_2;

use super::Spread;
use crate::model::Layout;
use crate::model::Speaker::{self, *};

/// Pan value 0x15, about 30 degrees.
const FRONT: f32 = 21.0;
/// Pan value 0x4E, about 110 degrees.
const SURROUND: f32 = 78.0;
const CIRCLE: f32 = 256.0;

/// Each ring runs from left to right, far enough to take in every pan that can reach it.
type Ring = &'static [(f32, Speaker)];

const STEREO: Ring = &[(-FRONT, Left), (FRONT, Right)];
const DOWNMIX_PAIR: Ring = &[(-FRONT, LeftDownmix), (FRONT, RightDownmix)];
const ALL_ROUND: Ring = &[
    (SURROUND - CIRCLE, RightSurround),
    (-SURROUND, LeftSurround),
    (-FRONT, Left),
    (0.0, Centre),
    (FRONT, Right),
    (SURROUND, RightSurround),
    (CIRCLE - SURROUND, LeftSurround),
];
const ONE_SURROUND: Ring = &[
    (-CIRCLE / 2.0, CentreSurround),
    (-FRONT, Left),
    (0.0, Centre),
    (FRONT, Right),
    (CIRCLE / 2.0, CentreSurround),
];

/// `steps` are those of the pan byte, from -128 on the left to 128 on the right.
pub(super) fn pan(steps: f32, main: Layout, output: Layout) -> Spread {
    let mut spread = Spread::default();
    if output == Layout::MONO {
        spread[0] = 1.0;
        return spread;
    }
    let ring = if main == Layout::STEREO || main == Layout::DUAL_MONO {
        STEREO
    } else if output.contains(CentreSurround) && !output.contains(LeftSurround) {
        ONE_SURROUND
    } else {
        ALL_ROUND
    };
    for ring in [ring, DOWNMIX_PAIR] {
        place(steps, ring, output, &mut spread);
    }
    spread
}

/// Between the two neighbours that `output` has, or on the last one: that is the stereo clamp.
fn place(steps: f32, ring: Ring, output: Layout, spread: &mut Spread) {
    let present = || ring.iter().copied().filter(|&(_, speaker)| output.contains(speaker));
    let mut feed = |speaker, gain| output.channel_of(speaker).map(|channel| spread[channel] = gain);
    match (present().rfind(|&(at, _)| at <= steps), present().find(|&(at, _)| at > steps)) {
        (Some((from, left)), Some((to, right))) => {
            let (sin, cos) = ((steps - from) / (to - from) * FRAC_PI_2).sin_cos();
            feed(right, sin);
            feed(left, cos)
        }
        (Some((_, only)), None) | (None, Some((_, only))) => feed(only, 1.0),
        (None, None) => None,
    };
}
