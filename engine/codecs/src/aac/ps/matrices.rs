//! The matrices that mix the mono and the decorrelated signal to left and right (ISO/IEC 14496-3,
//! 8.6.4.6.1 to 8.6.4.6.3).

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4, SQRT_2};

use super::layout::Layout;
use super::parameters::{Envelope, Indices, MAX_BANDS};
use crate::dsp::vector::Lanes;

/// The level differences in dB that the indices from 0 up stand for (Tables 8.25 and 8.26).
const COARSE_IID: [u8; 8] = [0, 2, 4, 7, 10, 14, 18, 25];
const FINE_IID: [u8; 16] = [0, 2, 4, 6, 8, 10, 13, 16, 19, 22, 25, 30, 35, 40, 45, 50];
const MAX_IID_DB: usize = 50;
/// Table 8.28.
const COHERENCE: [f64; 8] = [1.0, 0.937, 0.84118, 0.60092, 0.36764, 0.0, -0.589, -1.0];

/// For each band of one division, the bands of the other that it is the mean of (Tables 8.45 and
/// 8.46).
#[rustfmt::skip]
const FROM_20: [&[usize]; 34] = [
    &[0], &[0, 1], &[1], &[2], &[2, 3], &[3], &[4], &[4], &[5], &[5], &[6], &[7], &[8], &[8], &[9],
    &[9], &[10], &[11], &[12], &[13], &[14], &[14], &[15], &[15], &[16], &[16], &[17], &[17], &[18],
    &[18], &[18], &[18], &[19], &[19],
];
#[rustfmt::skip]
const FROM_34: [&[usize]; 20] = [
    &[0, 0, 1], &[1, 2, 2], &[3, 3, 4], &[4, 5, 5], &[6, 7], &[8, 9], &[10], &[11], &[12, 13],
    &[14, 15], &[16], &[17], &[18], &[19], &[20, 21], &[22, 23], &[24, 25], &[26, 27],
    &[28, 29, 30, 31], &[32, 33],
];

/// For each parameter band: h11, h12, h21 and h22, and then their imaginary parts. That is mono to
/// left and to right, and decorrelated to left and to right.
pub(super) type Matrices = [Lanes; MAX_BANDS];

/// Both sides get the mono signal as it is.
pub(super) const CENTRED: Matrices = [[1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]; MAX_BANDS];

/// The last two IPD and OPD of each band, newest first.
pub(super) type PhaseHistory = [[[i8; 2]; 2]; MAX_BANDS / 2];

pub(super) struct Tables {
    /// By mixing procedure, level difference and coherence.
    real: [[[[f32; 4]; COHERENCE.len()]; 2 * MAX_IID_DB + 1]; 2],
    /// The cosine and sine of a smoothed phase, by the last three sent, newest first.
    phases: [[[[f32; 2]; 8]; 8]; 8],
}

impl Tables {
    pub fn new() -> Self {
        let real = [procedure_a, procedure_b].map(|procedure| {
            from_fn(|level| {
                let ratio = 10f64.powf((level as f64 - MAX_IID_DB as f64) / 20.0);
                COHERENCE.map(|coherence| procedure(ratio, coherence).map(|it| it as f32))
            })
        });
        let smoothed = |phases: [usize; 3]| {
            let sum = |part: fn(f64) -> f64| {
                let [new, old, older] = phases.map(|it| part(it as f64 * FRAC_PI_4));
                new + 0.5 * old + 0.25 * older
            };
            let (re, im) = (sum(f64::cos), sum(f64::sin));
            [re, im].map(|it| (it / re.hypot(im)) as f32)
        };
        Self { real, phases: from_fn(|a| from_fn(|b| from_fn(|c| smoothed([a, b, c])))) }
    }

    /// The matrices at the end of `envelope`, without its phases.
    pub fn matrices(&self, layout: &Layout, envelope: &Envelope, is_procedure_b: bool) -> Matrices {
        let (iid, icc) = (mapped(&envelope.iid, layout), mapped(&envelope.icc, layout));
        let steps: &[u8] = if envelope.is_fine { &FINE_IID } else { &COARSE_IID };
        let mut matrices = [[0.0; _]; _];
        for (band, matrix) in matrices[..layout.parameter_bands].iter_mut().enumerate() {
            let size = usize::from(steps[usize::from(iid[band].unsigned_abs())]);
            let level = if iid[band] < 0 { MAX_IID_DB - size } else { MAX_IID_DB + size };
            let real = &self.real[usize::from(is_procedure_b)][level][icc[band] as usize];
            matrix[..4].copy_from_slice(real);
        }
        matrices
    }

    /// Turns the left side by the OPD, and the right by the OPD less the IPD.
    pub fn add_phases(
        &self,
        layout: &Layout,
        envelope: &Envelope,
        history: &mut PhaseHistory,
        matrices: &mut Matrices,
    ) {
        let sent = [mapped(&envelope.ipd, layout), mapped(&envelope.opd, layout)];
        for (band, matrix) in matrices[..layout.phase_bands].iter_mut().enumerate() {
            let [ipd, left] = from_fn(|kind| {
                let (new, [old, older]) = (sent[kind][band], history[band][kind]);
                history[band][kind] = [new, old];
                self.phases[new as usize][old as usize][older as usize]
            });
            let right = [left[0] * ipd[0] + left[1] * ipd[1], left[1] * ipd[0] - left[0] * ipd[1]];
            *matrix = from_fn(|at| matrix[at % 4] * [left, right][at % 2][at / 4]);
        }
    }
}

/// `ratio` is that of the left amplitude to the right.
fn procedure_a(ratio: f64, coherence: f64) -> [f64; 4] {
    let right = (2.0 / (1.0 + ratio * ratio)).sqrt();
    let left = ratio * right;
    let alpha = 0.5 * coherence.acos();
    let beta = alpha * (right - left) * FRAC_1_SQRT_2;
    let (to_left, to_right) = (beta + alpha, beta - alpha);
    [left * to_left.cos(), right * to_right.cos(), left * to_left.sin(), right * to_right.sin()]
}

fn procedure_b(ratio: f64, coherence: f64) -> [f64; 4] {
    let coherence = coherence.max(0.05);
    let alpha = 0.5 * (2.0 * ratio * coherence).atan2(ratio * ratio - 1.0);
    let mu = (1.0 + (4.0 * coherence * coherence - 4.0) / (ratio + 1.0 / ratio).powi(2)).sqrt();
    let gamma = ((1.0 - mu) / (1.0 + mu)).sqrt().atan();
    let ((sin_a, cos_a), (sin_g, cos_g)) = (alpha.sin_cos(), gamma.sin_cos());
    [cos_a * cos_g, sin_a * cos_g, -sin_a * sin_g, cos_a * sin_g].map(|it| SQRT_2 * it)
}

fn sources(layout: &Layout) -> &'static [&'static [usize]] {
    if layout.parameter_bands == 34 { &FROM_20 } else { &FROM_34 }
}

/// `indices`, for the parameter bands of `layout`.
fn mapped(indices: &Indices, layout: &Layout) -> [i8; MAX_BANDS] {
    let (bands, old) = match indices.bands {
        10 => (20, from_fn(|band| indices.values[band / 2])),
        bands => (bands, indices.values),
    };
    let mut new = old;
    if bands != layout.parameter_bands {
        for (value, sources) in new.iter_mut().zip(sources(layout)) {
            *value = sources.iter().map(|&band| old[band]).sum::<i8>() / sources.len() as i8;
        }
    }
    new
}

/// `old`, which is for the other layout, as it is for `layout`.
pub(super) fn converted(old: &Matrices, layout: &Layout) -> Matrices {
    let mut new = *old;
    for (matrix, sources) in new.iter_mut().zip(sources(layout)) {
        let sum = |at: usize| sources.iter().map(|&band| old[band][at]).sum::<f32>();
        *matrix = from_fn(|at| sum(at) / sources.len() as f32);
    }
    new
}
