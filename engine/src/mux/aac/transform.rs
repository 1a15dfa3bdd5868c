//! From samples to spectral lines (ISO/IEC 14496-3, 4.6.11). Access unit n spans blocks n and n + 1.

use std::f32::consts::PI;
use std::sync::LazyLock;

use rusty_aac::encode::{analyze_long, analyze_short};

use super::UNIT;
use rxmix_codecs::aac::syntax::Window;

/// The step from one short window to the next.
const SHORT: usize = UNIT / 8;
/// How many times the energy just before it makes an attack.
const ATTACK_RATIO: f32 = 10.0;
/// The echo before an attack below about -70 dBFS is not heard.
const QUIETEST_ATTACK: f32 = SHORT as f32 * 1e-7;
/// 18 dB over full scale.
const LOUDEST: f32 = 8.0;

/// In the order of [`Window`].
static SHAPES: LazyLock<[Vec<f32>; 4]> = LazyLock::new(|| {
    let rise = |len: usize| (0..len).map(move |n| (PI / 2.0 * (n as f32 + 0.5) / len as f32).sin());
    let (long, short) = (Vec::from_iter(rise(UNIT)), Vec::from_iter(rise(SHORT)));
    let flat = (UNIT - SHORT) / 2;
    let steep = [vec![0.0; flat], short.clone(), vec![1.0; flat]].concat();
    [(&long, &long), (&long, &steep), (&short, &short), (&steep, &long)]
        .map(|(rise, fall)| rise.iter().chain(fall.iter().rev()).copied().collect())
});

/// The lines of one long window, or of eight short ones in turn.
pub(super) fn transform(plane: &[f32], unit: usize, window: Window) -> Vec<f32> {
    let [first, second] = [unit, unit + 1].map(|index| {
        let mut block = [0.0; UNIT];
        for (to, from) in block.iter_mut().zip(plane.get(index * UNIT..).unwrap_or_default()) {
            *to = if from.is_nan() { 0.0 } else { from.clamp(-LOUDEST, LOUDEST) };
        }
        block
    });
    let analyse = if window == Window::EightShort { analyze_short } else { analyze_long };
    analyse(&first, &second, &SHAPES[window as usize])
}

/// Whether the treble leaps where the short windows of `unit` would be.
pub(super) fn has_attack(plane: &[f32], unit: usize) -> bool {
    let middle = unit * UNIT + UNIT / 2;
    let near = plane.get(middle.saturating_sub(UNIT)..plane.len().min(middle + UNIT));
    let energy = |part: &[f32]| part.windows(2).map(|it| (it[1] - it[0]).powi(2)).sum::<f32>();
    let energies = Vec::from_iter(near.unwrap_or_default().chunks(SHORT).map(energy));
    energies.array_windows::<9>().any(|[before @ .., now]| {
        *now > QUIETEST_ATTACK && *now > ATTACK_RATIO * before.iter().sum::<f32>() / 8.0
    })
}
