//! The filters that split the lowest QMF subbands further (ISO/IEC 14496-3, 8.6.4.3), and the sums
//! that join them again (8.6.4.7).

use std::array::from_fn;
use std::f64::consts::TAU;

use arrayvec::ArrayVec;

use super::layout::{Layout, MAX_PARTS};
use crate::aac::qmf::{MAX_SLOTS, Slot, zero};
use crate::dsp::vector::{Complex, ComplexLanes, LANES, Simd, SimdBase, f32x8};

/// The slots that a filter looks at on either side.
pub(in crate::aac) const MARGIN: usize = 6;

/// Halves of the symmetric prototypes, from the outside to the middle (Tables 8.37 and 8.38).
type Prototype = [f64; MARGIN + 1];
#[rustfmt::skip]
const PROTOTYPES: [Prototype; 5] = [
    [0.00746082949812, 0.02270420949825, 0.04546865930473, 0.07266113929591, 0.09885108575264,
        0.11793710567217, 0.125],
    [0.0, 0.01899487526049, 0.0, -0.07293139167538, 0.0, 0.30596630545168, 0.5],
    [0.04081179924692, 0.03812810994926, 0.05144908135699, 0.06399831151592, 0.07428313801106,
        0.08100347892914, 0.08333333333333],
    [0.01565675600122, 0.03752716391991, 0.05417891378782, 0.08417044116767, 0.10307344158036,
        0.12222452249753, 0.125],
    [-0.05908211155639, -0.04871498374946, 0.0, 0.07778723915851, 0.16486303567403,
        0.23279856662996, 0.25],
];

/// The weights of the sum and of the difference of the samples 0 to 6 slots before and after.
struct Filter {
    sums: [f32; MARGIN + 1],
    differences: [f32; MARGIN + 1],
}

impl Filter {
    /// `prototype`, moved to each of `centres` and added up. Those are in turns for each slot.
    fn new(prototype: &Prototype, centres: &[f64]) -> Self {
        let weights = |part: fn(f64) -> f64| {
            from_fn(|distance| {
                let sum: f64 = centres.iter().map(|it| part(TAU * it * distance as f64)).sum();
                // What should be zero is made so, or its products could be subnormal.
                if sum.abs() < 1e-9 { 0.0 } else { (prototype[MARGIN - distance] * sum) as f32 }
            })
        };
        Self { sums: weights(f64::cos), differences: weights(f64::sin) }
    }
}

/// A filter for each part.
pub(super) struct Filters(ArrayVec<Filter, MAX_PARTS>);

impl Filters {
    pub fn new(layout: &Layout) -> Self {
        let [eight, two, twelve, other_eight, four] = &PROTOTYPES;
        let mut filters = ArrayVec::new();
        if layout.parameter_bands == 20 {
            // In order of frequency. The outer four of the first subband's eight go in pairs.
            let sixteenths: [&[f64]; 6] =
                [&[-3.0], &[-1.0], &[1.0], &[3.0], &[5.0, -5.0], &[7.0, -7.0]];
            for centres in sixteenths {
                let centres = ArrayVec::<_, 2>::from_iter(centres.iter().map(|it| it / 16.0));
                filters.push(Filter::new(eight, &centres));
            }
            filters.extend([0.5, 0.0, 0.0, 0.5].map(|centre| Filter::new(two, &[centre])));
        } else {
            for (prototype, &parts) in
                [twelve, other_eight, four, four, four].iter().zip(layout.splits)
            {
                let centre = |part: usize| (part as f64 + 0.5) / parts as f64;
                filters.extend((0..parts).map(|part| Filter::new(prototype, &[centre(part)])));
            }
        }
        Self(filters)
    }

    /// Fills in the samples of each part, in vectors of eight slots. `slots` is
    /// a frame with its margins.
    #[inline(always)]
    pub fn split<S: Simd>(
        &self,
        simd: S,
        layout: &Layout,
        slots: &[Slot],
        parts: &mut [[ComplexLanes; MAX_SLOTS / LANES]],
    ) {
        let mut first_part = 0;
        for (subband, &count) in layout.splits.iter().enumerate() {
            let mut samples = [[0.0; MAX_SLOTS + 2 * MARGIN]; 2];
            for (index, slot) in slots.iter().enumerate().take(MAX_SLOTS + 2 * MARGIN) {
                (samples[0][index], samples[1][index]) = (slot.re[subband], slot.im[subband]);
            }
            let range = first_part..first_part + count;
            for block in 0..MAX_SLOTS / LANES {
                let middle = block * LANES + MARGIN;
                let mut sums = [run(simd, &samples, middle); MARGIN + 1];
                let mut differences = [zero(simd); MARGIN + 1];
                for distance in 1..=MARGIN {
                    let before = run(simd, &samples, middle - distance);
                    let after = run(simd, &samples, middle + distance);
                    (sums[distance], differences[distance]) = (before + after, before - after);
                }
                for (filter, part) in self.0[range.clone()].iter().zip(&mut parts[range.clone()]) {
                    let (mut re, mut im) =
                        (sums[0].re * filter.sums[0], sums[0].im * filter.sums[0]);
                    for at in 1..=MARGIN {
                        re += sums[at].re * filter.sums[at]
                            - differences[at].im * filter.differences[at];
                        im += sums[at].im * filter.sums[at]
                            + differences[at].re * filter.differences[at];
                    }
                    part[block] = Complex { re, im }.stored();
                }
            }
            first_part += count;
        }
    }
}

/// Eight slots of one subband.
#[inline(always)]
fn run<S: Simd>(
    simd: S,
    [re, im]: &[[f32; MAX_SLOTS + 2 * MARGIN]; 2],
    first: usize,
) -> Complex<S> {
    Complex {
        re: f32x8::from_slice(simd, &re[first..first + LANES]),
        im: f32x8::from_slice(simd, &im[first..first + LANES]),
    }
}

/// Adds up the parts of each split subband. `columns` are the layout's first, up to and with the
/// one where the unsplit subbands start.
#[inline(always)]
pub(super) fn join(
    layout: &Layout,
    columns: &[[ComplexLanes; MAX_SLOTS]],
    slots: &mut [Slot; MAX_SLOTS],
) {
    for (slot, samples) in slots.iter_mut().zip(&columns[layout.extra_columns]) {
        slot.re[..LANES].copy_from_slice(&samples.re);
        slot.im[..LANES].copy_from_slice(&samples.im);
    }
    let mut first = layout.parts().start;
    for (subband, &count) in layout.splits.iter().enumerate() {
        // Every subband has an even number of parts.
        for place in (first..first + count).step_by(2) {
            let (a, b) = (&columns[place / LANES], &columns[(place + 1) / LANES]);
            let (i, j) = (place % LANES, (place + 1) % LANES);
            for ((slot, a), b) in slots.iter_mut().zip(a).zip(b) {
                let (re, im) = (a.re[i] + b.re[j], a.im[i] + b.im[j]);
                (slot.re[subband], slot.im[subband]) = match place == first {
                    true => (re, im),
                    false => (slot.re[subband] + re, slot.im[subband] + im),
                };
            }
        }
        first += count;
    }
}
