//! Makes a signal that sounds like the mono one but is uncorrelated with it (ISO/IEC 14496-3,
//! 8.6.4.5): by all-pass filters in the lower bands, and by plain delays above them.

use std::array::from_fn;
use std::f64::consts::PI;

use super::layout::Layout;
use crate::aac::qmf::{MAX_SLOTS, scaled, select, zero};
use crate::dsp::vector::{ComplexLanes, LANES, Lanes, Simd, SimdBase, load};

/// The QMF subbands where the all-pass filters end, and where the long delay does.
const ALL_PASS_END: usize = 23;
const LONG_DELAY_END: usize = 35;
/// In slots: the delay before the all-pass filters, and the two plain ones.
const ALL_PASS_DELAY: usize = 2;
pub(super) const LONG_DELAY: usize = 14;
const SHORT_DELAY: usize = 1;
const FRACTIONAL_DELAY: f64 = 0.39;

/// Each all-pass link's delay in slots, its fractional delay and its feedback.
const LINKS: [(usize, f64, f64); 3] =
    [(3, 0.43, 0.65143905753106), (4, 0.75, 0.56471812200776), (5, 0.347, 0.48954165955695)];
const LONGEST_LINK: usize = 5;
/// How much of the feedback is lost with each subband above the split ones.
const DECAY_SLOPE: f64 = 0.05;
const MAX_ALL_PASS_COLUMNS: usize = 7;
/// A smaller sample in a link is taken as zero, before it can decay to a subnormal number.
const NEGLIGIBLE: f32 = 1e-9;

/// One column's samples in the last slots and in this frame's.
pub(super) type Delayed = [ComplexLanes; LONG_DELAY + MAX_SLOTS];

/// The coefficients of one column.
#[derive(Clone, Copy)]
struct AllPass {
    turn: ComplexLanes,
    link_turns: [ComplexLanes; LINKS.len()],
    feedback: [Lanes; LINKS.len()],
}

pub(super) struct Coefficients([AllPass; MAX_ALL_PASS_COLUMNS]);

impl Coefficients {
    pub fn new(layout: &Layout) -> Self {
        Self(from_fn(|column| {
            let place = |lane: usize| column * LANES + lane;
            let turn =
                |delay: f64| ComplexLanes::polar(1.0, |it| -PI * delay * layout.centre(place(it)));
            let decay = |lane: usize| {
                (1.0 - DECAY_SLOPE * place(lane).saturating_sub(layout.parts().end) as f64).max(0.0)
            };
            AllPass {
                turn: turn(FRACTIONAL_DELAY),
                link_turns: LINKS.map(|link| turn(link.1)),
                feedback: LINKS.map(|link| from_fn(|lane| (link.2 * decay(lane)) as f32)),
            }
        }))
    }
}

pub(super) struct Decorrelator {
    /// For each column: what each link held in the last slots, oldest first.
    links: [[[ComplexLanes; LINKS.len()]; LONGEST_LINK]; MAX_ALL_PASS_COLUMNS],
    /// The same through a frame, for the column in hand.
    scratch: [[ComplexLanes; LINKS.len()]; LONGEST_LINK + MAX_SLOTS],
    filtered: [ComplexLanes; MAX_SLOTS],
}

impl Decorrelator {
    pub fn new() -> Self {
        Self {
            links: Default::default(),
            scratch: [Default::default(); _],
            filtered: Default::default(),
        }
    }

    /// All that the filters of each column hold.
    pub fn links(&mut self) -> impl Iterator<Item = &mut [ComplexLanes]> {
        self.links.iter_mut().map(|links| links.as_flattened_mut())
    }

    /// Decorrelates `slots` slots of a column.
    #[inline(always)]
    pub fn process<'a, S: Simd>(
        &'a mut self,
        simd: S,
        (layout, coefficients): (&Layout, &Coefficients),
        column: usize,
        input: &'a Delayed,
        slots: usize,
    ) -> Decorrelated<'a> {
        let lanes_below = |subband| layout.place_of(subband).saturating_sub(column * LANES);
        let delayed = |delay: usize| &input[LONG_DELAY - delay..][..slots];
        let lower_lanes = lanes_below(ALL_PASS_END);
        if lower_lanes == 0 {
            let (lower, upper) = (delayed(LONG_DELAY), delayed(SHORT_DELAY));
            return Decorrelated { lower_lanes: lanes_below(LONG_DELAY_END), lower, upper };
        }
        self.all_pass(simd, &coefficients.0[column], column, delayed(ALL_PASS_DELAY));
        Decorrelated { lower_lanes, lower: &self.filtered[..slots], upper: delayed(LONG_DELAY) }
    }

    #[inline(always)]
    fn all_pass<S: Simd>(
        &mut self,
        simd: S,
        coefficients: &AllPass,
        column: usize,
        input: &[ComplexLanes],
    ) {
        let links = &mut self.scratch;
        links[..LONGEST_LINK].copy_from_slice(&self.links[column]);
        for (slot, (output, input)) in self.filtered.iter_mut().zip(input).enumerate() {
            let mut signal = input.load(simd) * coefficients.turn.load(simd);
            for (link, (delay, ..)) in LINKS.into_iter().enumerate() {
                let feedback = load(simd, &coefficients.feedback[link]);
                let delayed = links[LONGEST_LINK + slot - delay][link].load(simd);
                let passed =
                    delayed * coefficients.link_turns[link].load(simd) - scaled(signal, feedback);
                links[LONGEST_LINK + slot][link] = (signal + scaled(passed, feedback)).stored();
                signal = passed;
            }
            *output = signal.stored();
        }
        let last = links[input.len()..].as_flattened();
        for (kept, samples) in self.links[column].as_flattened_mut().iter_mut().zip(last) {
            let samples = samples.load(simd);
            let counts = (samples.re.abs() + samples.im.abs()).simd_ge(NEGLIGIBLE);
            *kept = select(counts, samples, zero(simd)).stored();
        }
    }
}

/// A decorrelated column. Its lower lanes may be made in one way, and the others in another.
pub(super) struct Decorrelated<'a> {
    pub lower_lanes: usize,
    pub lower: &'a [ComplexLanes],
    pub upper: &'a [ComplexLanes],
}
