//! The filter bank of compression in several bands: a steep Butterworth shelf at each band edge.
//!
//! Shelves have minimum phase, so they add no delay and need no later samples, and one of 0 dB does
//! nothing at all. Bands can therefore come and go without moving the sound in time.

use std::f64::consts::PI;

/// Second-order sections in a shelf. With eight, a step of 12 dB is within 0.1 dB of its two levels
/// a quarter of an octave from its edge.
const SECTIONS: usize = 8;

/// A state-variable filter, whose state stays meaningful when its tuning changes.
#[derive(Clone, Copy)]
struct Section {
    tuning: f64,
    damping: f64,
    /// 1 / (1 + tuning x (tuning + damping)).
    scale: f64,
    /// The gain of the band-pass output. That of the low-pass output is its square.
    lift: f64,
    state: [f64; 2],
}

impl Section {
    #[inline]
    fn step(&mut self, input: f64) -> f64 {
        let [first, second] = self.state;
        let high = (input - (self.damping + self.tuning) * first - second) * self.scale;
        let band = self.tuning * high + first;
        let low = self.tuning * band + second;
        self.state = [2.0 * band - first, 2.0 * low - second];
        high + self.lift * (self.damping * band + self.lift * low)
    }
}

pub(super) struct Shelves {
    /// Each with its edge.
    shelves: Vec<(f32, [Section; SECTIONS])>,
}

impl Shelves {
    /// From each edge, as a share of half the sample rate, and the gain below it. A shelf that was
    /// there `before` carries on from where that one is.
    pub fn new(steps: impl Iterator<Item = (f32, f32)>, before: Option<&Self>) -> Self {
        let shelves = steps.map(|(edge, factor)| {
            let earlier = before.and_then(|bank| bank.shelves.iter().find(|shelf| shelf.0 == edge));
            let lift = f64::from(factor).powf(0.5 / SECTIONS as f64);
            // Half the step, in decibels, falls on the edge.
            let tuning = (PI / 2.0 * f64::from(edge)).tan() / lift.sqrt();
            let sections = std::array::from_fn(|index| {
                let damping = 2.0 * (PI * (2 * index + 1) as f64 / (4 * SECTIONS) as f64).sin();
                let scale = 1.0 / (1.0 + tuning * (tuning + damping));
                let state = earlier.map_or([0.0; 2], |shelf| shelf.1[index].state);
                Section { tuning, damping, scale, lift, state }
            });
            (edge, sections)
        });
        Self { shelves: shelves.collect() }
    }

    pub fn filter(&mut self, samples: &mut [f32]) {
        for (_, sections) in &mut self.shelves {
            for sample in &mut *samples {
                // The offset is far below hearing, and keeps a silent filter from going subnormal.
                let input = f64::from(*sample) + 1e-60;
                *sample =
                    sections.iter_mut().fold(input, |value, section| section.step(value)) as f32;
            }
        }
    }
}
