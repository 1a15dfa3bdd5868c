//! The synthesis filter bank of 32 subbands (ISO/IEC 11172-3, 2.4.3.2.2 and Figure A.2).

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use super::subbands::{SLOTS, SUBBANDS, Subbands};
use crate::dsp::vector::{LANES, Lanes, Simd, SimdBase, f32x8, load, vectorised};

/// The earlier slots that the window covers.
const HISTORY: usize = 15;
/// The vectors in one slot's output. The standard's V has twice as many.
const COLUMNS: usize = SUBBANDS / LANES;

/// The first half of Table B.3, in units of 2^-16.
#[rustfmt::skip]
const HALF_WINDOW: [i32; 257] = [
    0, -1, -1, -1, -1, -1, -1, -2, -2, -2, -2, -3,
    -3, -4, -4, -5, -5, -6, -7, -7, -8, -9, -10, -11,
    -13, -14, -16, -17, -19, -21, -24, -26, -29, -31, -35, -38,
    -41, -45, -49, -53, -58, -63, -68, -73, -79, -85, -91, -97,
    -104, -111, -117, -125, -132, -139, -147, -154, -161, -169, -176, -183,
    -190, -196, -202, -208, 213, 218, 222, 225, 227, 228, 228, 227,
    224, 221, 215, 208, 200, 189, 177, 163, 146, 127, 106, 83,
    57, 29, -2, -36, -72, -111, -153, -197, -244, -294, -347, -401,
    -459, -519, -581, -645, -711, -779, -848, -919, -991, -1064, -1137, -1210,
    -1283, -1356, -1428, -1498, -1567, -1634, -1698, -1759, -1817, -1870, -1919, -1962,
    -2001, -2032, -2057, -2075, -2085, -2087, -2080, -2063, 2037, 2000, 1952, 1893,
    1822, 1739, 1644, 1535, 1414, 1280, 1131, 970, 794, 605, 402, 185,
    -45, -288, -545, -814, -1095, -1388, -1692, -2006, -2330, -2663, -3004, -3351,
    -3705, -4063, -4425, -4788, -5153, -5517, -5879, -6237, -6589, -6935, -7271, -7597,
    -7910, -8209, -8491, -8755, -8998, -9219, -9416, -9585, -9727, -9838, -9916, -9959,
    -9966, -9935, -9863, -9750, -9592, -9389, -9139, -8840, -8492, -8092, -7640, -7134,
    6574, 5959, 5288, 4561, 3776, 2935, 2037, 1082, 70, -998, -2122, -3300,
    -4533, -5818, -7154, -8540, -9975, -11455, -12980, -14548, -16155, -17799, -19478, -21189,
    -22929, -24694, -26482, -28289, -30112, -31947, -33791, -35640, -37489, -39336, -41176, -43006,
    -44821, -46617, -48390, -50137, -51853, -53534, -55178, -56778, -58333, -59838, -61289, -62684,
    -64019, -65290, -66494, -67629, -68692, -69679, -70590, -71420, -72169, -72835, -73415, -73908,
    -74313, -74630, -74856, -74992, 75038,
];

fn window_coefficient(index: usize) -> f32 {
    let units = match index {
        ..=256 => HALF_WINDOW[index],
        _ if index.is_multiple_of(64) => HALF_WINDOW[512 - index],
        _ => -HALF_WINDOW[512 - index],
    };
    units as f32 / 65_536.0
}

struct Tables {
    /// What each subband adds to V.
    matrix: [[Lanes; 2 * COLUMNS]; SUBBANDS],
    /// The weights of this slot and of each before it.
    window: [[Lanes; COLUMNS]; HISTORY + 1],
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| Tables {
    matrix: from_fn(|subband| {
        let cosine = |i: usize| (((16 + i) * (2 * subband + 1)) as f64 * PI / 64.0).cos() as f32;
        from_fn(|column| from_fn(|lane| cosine(LANES * column + lane)))
    }),
    window: from_fn(|age| {
        from_fn(|column| from_fn(|lane| window_coefficient(SUBBANDS * age + LANES * column + lane)))
    }),
});

pub(super) struct Synthesis {
    /// V of each slot, oldest first.
    slots: [[Lanes; 2 * COLUMNS]; HISTORY + SLOTS],
}

impl Default for Synthesis {
    fn default() -> Self {
        Self { slots: [[[0.0; _]; _]; _] }
    }
}

impl Synthesis {
    /// Appends one frame's samples to `output`.
    pub fn join(&mut self, subbands: &Subbands, output: &mut Vec<f32>) {
        vectorised!(simd => self.join_with(simd, subbands, output));
        self.slots.copy_within(SLOTS.., 0);
    }

    #[inline(always)]
    fn join_with<S: Simd>(&mut self, simd: S, subbands: &Subbands, output: &mut Vec<f32>) {
        let (tables, zero) = (&*TABLES, f32x8::splat(simd, 0.0));
        let used = subbands.used();
        for (slot, samples) in subbands.samples.iter().enumerate() {
            let mut sums = [zero; 2 * COLUMNS];
            for (&sample, row) in samples[..used].iter().zip(&tables.matrix) {
                for column in 0..2 * COLUMNS {
                    sums[column] += load(simd, &row[column]) * sample;
                }
            }
            for (stored, sum) in self.slots[HISTORY + slot].iter_mut().zip(sums) {
                *stored = sum.to_array();
            }

            let mut sums = [zero; COLUMNS];
            for (age, weights) in tables.window.iter().enumerate() {
                let half = &self.slots[HISTORY + slot - age][COLUMNS * (age % 2)..];
                for column in 0..COLUMNS {
                    sums[column] += load(simd, &half[column]) * load(simd, &weights[column]);
                }
            }
            for sum in sums {
                output.extend(sum.to_array());
            }
        }
    }
}
