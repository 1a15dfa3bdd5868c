//! Makes a signal that sounds like the mono one but is uncorrelated with it (ISO/IEC 14496-3,
//! 8.6.4.5): by all-pass filters in the lower bands, and by plain delays above them.

use std::array::from_fn;
use std::f64::consts::PI;

use super::layout::Layout;
use crate::aac::qmf::{MAX_SLOTS, scaled, zero};
use crate::dsp::vector::{Complex, ComplexLanes, LANES, Lanes, Select, Simd, SimdBase, load};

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
}

impl Decorrelator {
    pub fn new() -> Self {
        Self { links: Default::default(), scratch: [Default::default(); _] }
    }

    /// All that the filters of each column hold.
    pub fn links(&mut self) -> impl Iterator<Item = &mut [ComplexLanes]> {
        self.links.iter_mut().map(|links| links.as_flattened_mut())
    }

    /// Fills `output`, which is as long as the frame.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        (layout, coefficients): (&Layout, &Coefficients),
        column: usize,
        input: &Delayed,
        output: &mut [ComplexLanes],
    ) {
        let lanes_below = |subband| layout.place_of(subband).saturating_sub(column * LANES);
        let (all_pass_lanes, long_lanes) = (lanes_below(ALL_PASS_END), lanes_below(LONG_DELAY_END));
        if all_pass_lanes > 0 {
            let input = &input[LONG_DELAY - ALL_PASS_DELAY..];
            self.all_pass(simd, &coefficients.0[column], column, input, output);
        }
        if long_lanes > 0 {
            overlay(simd, all_pass_lanes, input, output);
        }
        overlay(simd, long_lanes, &input[LONG_DELAY - SHORT_DELAY..], output);
    }

    #[inline(always)]
    fn all_pass<S: Simd>(
        &mut self,
        simd: S,
        coefficients: &AllPass,
        column: usize,
        input: &[ComplexLanes],
        output: &mut [ComplexLanes],
    ) {
        let links = &mut self.scratch;
        links[..LONGEST_LINK].copy_from_slice(&self.links[column]);
        for (slot, (output, input)) in output.iter_mut().zip(input).enumerate().take(MAX_SLOTS) {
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
        let last = links[output.len()..].as_flattened();
        for (kept, samples) in self.links[column].as_flattened_mut().iter_mut().zip(last) {
            let (samples, nothing) = (samples.load(simd), zero(simd).re);
            let counts = (samples.re.abs() + samples.im.abs()).simd_ge(NEGLIGIBLE);
            let (re, im) = (counts.select(samples.re, nothing), counts.select(samples.im, nothing));
            *kept = Complex { re, im }.stored();
        }
    }
}

/// Replaces the lanes from `first` up.
#[inline(always)]
fn overlay<S: Simd>(simd: S, first: usize, input: &[ComplexLanes], output: &mut [ComplexLanes]) {
    if first >= LANES {
        return;
    }
    let is_new = load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]).simd_ge(first as f32);
    for (output, input) in output.iter_mut().zip(input) {
        let (old, new) = (output.load(simd), input.load(simd));
        *output = Complex { re: is_new.select(new.re, old.re), im: is_new.select(new.im, old.im) }
            .stored();
    }
}
