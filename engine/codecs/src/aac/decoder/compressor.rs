//! Applies compression gains to one channel's PCM.
//!
//! The standard applies them to the spectrum, where the overlap of the transform windows blends one
//! frame's gains into the next's. The same blend is made here, with the square of the window.
//! With SBR it applies them to the subbands, and blends long frames along a straight line.

use std::f32::consts::FRAC_PI_2;
use std::mem::take;
use std::sync::LazyLock;

use super::shelves::Shelves;
use super::tools::Setup;
use crate::aac::syntax::Window;

const MAX_BANDS: usize = 16;
/// The band tops count this many lines up to half the core's rate.
const LINES: u16 = 1024;
const BLEND_STEPS: usize = 2048;
/// In a frame with SBR.
const SUBBAND_SAMPLES: usize = 32;

/// The square of the rising half of the sine window.
static WINDOWED: LazyLock<[f32; BLEND_STEPS]> = LazyLock::new(|| {
    std::array::from_fn(|step| (FRAC_PI_2 * (step as f32 + 0.5) / BLEND_STEPS as f32).sin().powi(2))
});

static STRAIGHT: LazyLock<[f32; BLEND_STEPS]> =
    LazyLock::new(|| std::array::from_fn(|step| (step as f32 + 0.5) / BLEND_STEPS as f32));

/// A gain for each part of the spectrum.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Gains {
    /// Below each of these lines, the gain differs by this factor from that above it.
    steps: [(u16, f32); MAX_BANDS],
    step_count: usize,
    /// The gain above the last step.
    top: f32,
    /// The last step is the end of the bands that were sent.
    ends_early: bool,
}

impl Gains {
    pub const UNITY: Self = Self::flat(1.0);

    pub const fn flat(factor: f32) -> Self {
        Self { steps: [(0, 1.0); MAX_BANDS], step_count: 0, top: factor, ends_early: false }
    }

    /// From the top line and the factor of each band, lowest first. Lines above them all keep unity.
    pub fn banded(bands: impl Iterator<Item = (u16, f32)>) -> Self {
        let (mut gains, mut reached) = (Self::UNITY, 0);
        for (top, factor, is_sent) in
            bands.map(|(top, factor)| (top, factor, true)).chain([(LINES, 1.0, false)])
        {
            if top <= reached {
                continue;
            }
            if reached > 0 && factor != gains.top {
                gains.steps[gains.step_count] = (reached, gains.top / factor);
                gains.step_count += 1;
                gains.ends_early = !is_sent;
            }
            (gains.top, reached) = (factor, top);
        }
        gains
    }

    /// With SBR, the last band that was sent goes on to the top.
    fn open_ended(mut self) -> Self {
        if self.ends_early {
            self.step_count -= 1;
            self.top = self.steps[self.step_count].1;
            self.ends_early = false;
        }
        self
    }

    /// Among eight short windows, bands are stretches of time and not of frequency. They are too
    /// brief to follow, so the frame takes their mean in decibels.
    fn averaged(self) -> Self {
        let share = |&(top, factor): &(u16, f32)| factor.powf(f32::from(top) / f32::from(LINES));
        Self::flat(self.top * self.steps[..self.step_count].iter().map(share).product::<f32>())
    }
}

/// Gains, ready to apply. There is a filter only if they differ between bands.
struct GainFilter {
    gains: Gains,
    shelves: Option<Shelves>,
}

impl Default for GainFilter {
    fn default() -> Self {
        Self { gains: Gains::UNITY, shelves: None }
    }
}

impl GainFilter {
    fn new(gains: Gains, before: &Self, setup: &Setup) -> Self {
        let line = setup.core_rate as f32 / setup.output_rate as f32 / f32::from(LINES);
        let steps = gains.steps[..gains.step_count].iter();
        let steps = steps.map(|&(top, factor)| (f32::from(top) * line, factor));
        let shelves = (gains.step_count > 0).then(|| Shelves::new(steps, before.shelves.as_ref()));
        Self { gains, shelves }
    }

    fn apply(&mut self, samples: &mut [f32]) {
        if let Some(shelves) = &mut self.shelves {
            shelves.filter(samples);
        }
        if self.gains.top != 1.0 {
            samples.iter_mut().for_each(|sample| *sample *= self.gains.top);
        }
    }
}

/// The way from one frame's gains to the next's.
struct Blend {
    from: GainFilter,
    weights: &'static [f32; BLEND_STEPS],
    /// 8 if it all happens in the middle eighth of the frame, else 1.
    steepness: usize,
    /// Samples up to the half-way point, samples done, and samples in all.
    middle: usize,
    position: usize,
    length: usize,
}

#[derive(Default)]
pub(super) struct Compressor {
    current: GainFilter,
    blend: Option<Blend>,
    has_started: bool,
    scratch: Vec<f32>,
}

impl Compressor {
    /// `samples` are one block's, and `gains` and `window` came with it. They set in only after the
    /// decoder's delay, so a blend may reach into the next block.
    pub fn process(&mut self, samples: &mut [f32], gains: Gains, window: Window, setup: &Setup) {
        let gains = if setup.has_sbr { gains.open_ended() } else { gains };
        let gains = if window == Window::EightShort { gains.averaged() } else { gains };
        if !std::mem::replace(&mut self.has_started, true) {
            self.current = GainFilter::new(gains, &self.current, setup);
        }
        let length = samples.len();
        let (earlier, own) = samples.split_at_mut(setup.delay.min(length));
        self.apply(earlier);
        self.blend = (gains != self.current.gains).then(|| {
            let from = take(&mut self.current);
            self.current = GainFilter::new(gains, &from, setup);
            let (weights, steepness) = match window {
                Window::EightShort => (&*WINDOWED, 8),
                _ if setup.has_sbr => (&*STRAIGHT, 1),
                Window::Stop => (&*WINDOWED, 8),
                Window::Long | Window::Start => (&*WINDOWED, 1),
            };
            // A step between two subband samples lies half of one before the second's own time.
            let early =
                if setup.has_sbr && steepness > 1 { length / (2 * SUBBAND_SAMPLES) } else { 0 };
            Blend { from, weights, steepness, middle: length / 2 - early, position: 0, length }
        });
        self.apply(own);
    }

    fn apply(&mut self, samples: &mut [f32]) {
        let Some(blend) = self.blend.as_mut().filter(|blend| blend.position < blend.length) else {
            return self.current.apply(samples);
        };
        self.scratch.clear();
        self.scratch.extend_from_slice(samples);
        blend.from.apply(&mut self.scratch);
        self.current.apply(samples);

        // In 65536ths of a step of the table.
        let stride = (blend.steepness * (BLEND_STEPS << 16) / blend.length) as i32;
        let from_middle = blend.position as i32 - blend.middle as i32;
        let mut place = ((BLEND_STEPS as i32) << 15) + from_middle * stride;
        for (sample, &old) in samples.iter_mut().zip(&self.scratch) {
            let weight = blend.weights[(place >> 16).clamp(0, BLEND_STEPS as i32 - 1) as usize];
            *sample = old + weight * (*sample - old);
            place += stride;
        }
        blend.position += samples.len();
    }
}
