//! Temporal noise shaping: an all-pole filter along the spectrum (ISO/IEC 14496-3, 4.6.9).

use std::f64::consts::FRAC_PI_2;
use std::sync::LazyLock;

use super::spectrum::Spectrum;
use crate::aac::syntax::side_info::{MAX_TNS_ORDER, TnsFilter};
use crate::dsp::vector::{Simd, SimdBase, f32x4, vectorised};

/// Far below hearing. It keeps a filter that dies away among zeros clear of subnormal numbers,
/// which are slow.
const BIAS: f32 = 1e-12;

/// Reflection coefficients of 3 and of 4 bits, by their index plus 8.
static REFLECTIONS: LazyLock<[[f32; 16]; 2]> = LazyLock::new(|| {
    [4.0, 8.0].map(|steps: f64| {
        std::array::from_fn(|place| {
            let index = place as f64 - 8.0;
            (FRAC_PI_2 * index / (steps - 0.5f64.copysign(index))).sin() as f32
        })
    })
});

/// TNS_MAX_BANDS of a long window and of a short one (Table 4.156).
pub(super) fn band_limits(rate: u32) -> [usize; 2] {
    match rate {
        75_132.. => [31, 9],
        55_426.. => [34, 10],
        46_009.. => [40, 14],
        37_566.. => [42, 14],
        27_713.. => [51, 14],
        18_783.. => [46, 14],
        9_391.. => [42, 14],
        _ => [39, 14],
    }
}

pub(super) fn apply(spectrum: &mut Spectrum, band_limits: [usize; 2]) {
    let info = spectrum.info;
    let limit = band_limits[usize::from(info.is_short())].min(info.max_band);
    while let Some(filter) = spectrum.filters.pop().filter(|_| !spectrum.is_silent) {
        let edge = |band: usize| info.bands.edge(band.min(limit));
        let range = edge(filter.bands.start)..edge(filter.bands.end);
        let lines = &mut spectrum.window_mut(filter.window)[range];
        let taps = taps(&filter);
        if filter.runs_downwards {
            lines.reverse();
        }
        match filter.coefficients.len() {
            ..=4 => vectorised!(simd => run::<_, 4>(simd, &taps, lines)),
            5..=8 => vectorised!(simd => run::<_, 8>(simd, &taps, lines)),
            9..=12 => vectorised!(simd => run::<_, 12>(simd, &taps, lines)),
            _ => vectorised!(simd => run::<_, MAX_TNS_ORDER>(simd, &taps, lines)),
        }
        if filter.runs_downwards {
            lines.reverse();
        }
    }
}

/// The direct form of the filter. Tap n weighs the output n + 1 lines back.
fn taps(filter: &TnsFilter) -> [f32; MAX_TNS_ORDER] {
    let mut taps = [0.0; MAX_TNS_ORDER];
    for (order, &index) in filter.coefficients.iter().enumerate() {
        let (reflection, lower) = (REFLECTIONS[filter.resolution - 3][(index + 8) as usize], taps);
        for (tap, mirrored) in taps.iter_mut().zip(lower[..order].iter().rev()) {
            *tap += reflection * mirrored;
        }
        taps[order] = reflection;
    }
    taps
}

/// Works out four lines at a time, each as a weighted sum of the four inputs and of the outputs
/// before them, so that a line need not wait for its neighbour.
#[inline(always)]
fn run<S: Simd, const ORDER: usize>(simd: S, taps: &[f32; MAX_TNS_ORDER], lines: &mut [f32]) {
    // What four outputs become if the filter is given these inputs, with nothing before them.
    let response = |mut quad: [f32; 4]| {
        for line in 1..4 {
            quad[line] -= (0..line).map(|tap| taps[tap] * quad[line - 1 - tap]).sum::<f32>();
        }
        quad
    };
    let of_inputs: [[f32; 4]; 4] =
        std::array::from_fn(|input| response(std::array::from_fn(|at| f32::from(at == input))));
    // Oldest first.
    let of_outputs: [[f32; 4]; ORDER] = std::array::from_fn(|place| {
        response(std::array::from_fn(|at| -taps.get(ORDER - 1 - place + at).unwrap_or(&0.0)))
    });
    let mut outputs = [0.0; ORDER];
    for quad in lines.as_chunks_mut::<4>().0 {
        let mut sum = f32x4::splat(simd, BIAS);
        for input in 0..4 {
            sum += f32x4::load_array_ref(simd, &of_inputs[input]) * quad[input];
        }
        // Added in pairs, so that the latest outputs wait for few additions.
        for first in (0..ORDER).step_by(4) {
            let term = |at: usize| f32x4::load_array_ref(simd, &of_outputs[at]) * outputs[at];
            sum += (term(first) + term(first + 1)) + (term(first + 2) + term(first + 3));
        }
        *quad = sum.to_array();
        outputs.copy_within(4.., 0);
        outputs[ORDER - 4..].copy_from_slice(quad);
    }
}
