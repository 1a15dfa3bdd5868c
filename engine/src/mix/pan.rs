//! Places mono narration at constant power (SCTE 193-2 Table 8 and section 7.6, and ETSI TS 102 366
//! clause E.2.10.9).

use std::f32::consts::FRAC_PI_2;

use rxmix_codecs::model::{dolby_stereo_pan, dolby_surround_pan};

use super::Spread;
use super::parameters::MixParameters;
use crate::model::Speaker::{self, *};
use crate::model::control::PAN_STEP_DEGREES;
use crate::model::{Layout, PanLaw};

/// Pan value 0x15, about 30 degrees.
const FRONT: f32 = 21.0;
/// Pan value 0x4E, about 110 degrees.
const SURROUND: f32 = 78.0;
const CIRCLE: f32 = 256.0;

/// Each ring runs from left to right, far enough to take in every pan that can reach it.
type Ring = &'static [(f32, Speaker)];
type DolbyTable = fn(f32) -> [(Speaker, f32); 2];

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
pub(super) fn pan(steps: f32, law: PanLaw, parameters: &MixParameters) -> Spread {
    let MixParameters { main, output, .. } = *parameters;
    let mut spread = Spread::default();
    if output == Layout::MONO {
        spread[0] = 1.0;
        return spread;
    }
    let is_stereo = main == Layout::STEREO || main == Layout::DUAL_MONO;
    let is_all_round = [Centre, LeftSurround, RightSurround].iter().all(|&it| output.contains(it));
    // Dolby's tables are for stereo and 5.1. Other layouts take the same angle round their speakers.
    let table: Option<DolbyTable> = match law {
        PanLaw::Dolby if is_stereo || output == Layout::STEREO => Some(dolby_stereo_pan),
        PanLaw::Dolby if is_all_round => Some(dolby_surround_pan),
        _ => None,
    };
    if let Some(table) = table {
        for (speaker, gain) in table(steps * PAN_STEP_DEGREES) {
            output.channel_of(speaker).inspect(|&channel| spread[channel] += gain);
        }
        place(steps, DOWNMIX_PAIR, output, &mut spread);
        return spread;
    }
    let ring = if is_stereo {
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
