//! Makes a stand-in for a lost frame out of the last good one.
//!
//! A spectrum that is simply repeated buzzes at the frame rate. With random signs it keeps its
//! colour and loses that pitch.

use super::noise::Noise;
use super::spectrum::Spectrum;
use crate::aac::syntax::ics_info::{Bands, IcsInfo};
use crate::aac::syntax::{AudioConfig, SHORT_WINDOWS, Window};

/// The gain of each stand-in in a row: -3, -9 and -18 dB. Silence follows.
pub(super) const FADE: [f32; 3] = [0.707, 0.355, 0.126];

pub(super) struct Concealer {
    bands: Bands,
    noise: Noise,
    stand_in: Box<Spectrum>,
}

impl Concealer {
    pub fn new(config: &AudioConfig) -> Self {
        Self { bands: Bands::of(config)[0], noise: Noise::default(), stand_in: Spectrum::silent() }
    }

    /// One long window like `last`. `is_first` if it has to overlap `last` itself.
    pub fn stand_in(&mut self, last: &Spectrum, is_first: bool) -> &Spectrum {
        let is_steep = is_first && last.info.window.falls_steeply();
        let window = if is_steep { Window::Stop } else { Window::Long };
        self.stand_in.info = IcsInfo::long(window, last.info.shape, self.bands);
        self.stand_in.is_silent = last.is_silent;
        let lines = self.stand_in.lines_mut();
        if last.is_silent {
            lines.fill(0.0);
        } else if last.info.is_short() {
            // An attack is not to be repeated, so each line is the median over the windows.
            for (line, lines) in lines.chunks_exact_mut(SHORT_WINDOWS).enumerate() {
                let mut sizes: [f32; SHORT_WINDOWS] =
                    std::array::from_fn(|window| last.window(window)[line].abs());
                sizes.sort_unstable_by(f32::total_cmp);
                lines.fill(sizes[SHORT_WINDOWS / 2] * (SHORT_WINDOWS as f32).sqrt());
            }
        } else {
            lines.copy_from_slice(last.lines());
        }
        for quad in lines.as_chunks_mut::<4>().0 {
            quad.iter_mut().zip(self.noise.quad()).for_each(|(line, by)| *line = line.copysign(by));
        }
        &self.stand_in
    }
}
