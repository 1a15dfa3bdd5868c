//! From spectral lines to samples: the inverse MDCT, its windows and their overlap (ISO/IEC
//! 14496-3, 4.6.11).
//!
//! The inverse MDCT of N lines has 2N samples, but only N values, which a DCT-IV gives. The upper
//! half of those is mirrored to make the samples under the rising slope, and the lower half to
//! make those under the falling slope.

use super::gains::Gains;
use super::spectrum::{FULL_SCALE, Spectrum};
use crate::aac::rising_slope;
use crate::aac::syntax::side_info::MAX_LINES;
use crate::aac::syntax::{SHORT_WINDOWS, WindowShape};
use crate::dsp::Dct4;
use crate::dsp::vector::{Simd, SimdBase, load, vectorised};

#[repr(align(32))]
struct Aligned<const LENGTH: usize>([f32; LENGTH]);

/// One channel's place in the filter bank.
pub(super) struct Overlap {
    /// A frame of finished samples, and then the half that awaits the next frame.
    buffer: Box<Aligned<{ 2 * MAX_LINES }>>,
    length: usize,
    /// Of the last frame. It also shapes the next one's rising slope.
    shape: WindowShape,
    /// How many frames in a row have been silent. After two, the buffer is all zeros.
    silent_frames: u8,
}

impl Default for Overlap {
    fn default() -> Self {
        let buffer = Box::new(Aligned([0.0; _]));
        Self { buffer, length: 0, shape: WindowShape::Sine, silent_frames: 2 }
    }
}

impl Overlap {
    /// Those of the last frame.
    pub fn samples(&self) -> &[f32] {
        &self.buffer.0[..self.length]
    }

    pub fn add(&mut self, samples: &[f32], gain: f32) {
        self.buffer.0.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += gain * sample);
        self.silent_frames = self.silent_frames.min(1);
    }

    pub fn clear(&mut self) {
        self.buffer.0.fill(0.0);
    }
}

/// The rising slopes of one shape. Read backwards, they fall.
struct Slopes {
    long: Vec<f32>,
    short: Vec<f32>,
    /// The short slope, with zeros before it and ones after it to make it long.
    steep: Vec<f32>,
}

impl Slopes {
    fn new(shape: WindowShape, length: usize) -> Self {
        let short = rising_slope(shape, length / SHORT_WINDOWS);
        let flat = (length - short.len()) / 2;
        let steep = [vec![0.0; flat], short.clone(), vec![1.0; flat]].concat();
        Self { long: rising_slope(shape, length), short, steep }
    }

    fn of_long_window(&self, is_steep: bool) -> &[f32] {
        if is_steep { &self.steep } else { &self.long }
    }
}

pub(super) struct FilterBank {
    length: usize,
    long: Dct4,
    short: Dct4,
    /// By window_shape.
    slopes: [Slopes; 2],
    compressed: Box<Aligned<MAX_LINES>>,
    folded: Box<Aligned<MAX_LINES>>,
}

impl FilterBank {
    pub fn new(length: usize) -> Self {
        let transform = |lines: usize| Dct4::new(lines, 1.0 / (lines as f64 * FULL_SCALE as f64));
        let shapes = [WindowShape::Sine, WindowShape::KaiserBessel];
        Self {
            length,
            long: transform(length),
            short: transform(length / SHORT_WINDOWS),
            slopes: shapes.map(|shape| Slopes::new(shape, length)),
            compressed: Box::new(Aligned([0.0; _])),
            folded: Box::new(Aligned([0.0; _])),
        }
    }

    /// Samples in a frame.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The values of one window before they are mirrored. Both halves have the middle of their
    /// slope at their outer end.
    pub fn folded(&mut self, spectrum: &Spectrum, window: usize) -> &[f32] {
        let transform = if spectrum.info.is_short() { &mut self.short } else { &mut self.long };
        let folded = &mut self.folded.0[..spectrum.info.bands.lines];
        transform.transform(spectrum.window(window), folded);
        folded
    }

    /// Moves `overlap` on by the frame `spectrum`, which is compressed by `gains`.
    pub fn synthesise(
        &mut self,
        spectrum: &Spectrum,
        gains: Option<&Gains>,
        overlap: &mut Overlap,
    ) {
        let (length, info) = (self.length, &spectrum.info);
        let rising = &self.slopes[std::mem::replace(&mut overlap.shape, info.shape) as usize];
        let falling = &self.slopes[info.shape as usize];
        overlap.length = length;
        if spectrum.is_silent && overlap.silent_frames == 2 {
            return;
        }
        overlap.silent_frames = if spectrum.is_silent { overlap.silent_frames + 1 } else { 0 };
        let buffer = &mut overlap.buffer.0[..2 * length];
        if spectrum.is_silent || info.is_short() {
            buffer.copy_within(length.., 0);
            buffer[length..].fill(0.0);
        }
        if spectrum.is_silent {
            return;
        }

        let mut lines = spectrum.lines();
        if let Some(gains) = gains.filter(|gains| !gains.is_unity()) {
            vectorised!(_simd => gains.apply(lines, &mut self.compressed.0));
            lines = &self.compressed.0[..length];
        }
        let folded = &mut self.folded.0[..info.bands.lines];
        if !info.is_short() {
            self.long.transform(lines, folded);
            let rise = rising.of_long_window(info.window.rises_steeply());
            let fall = falling.of_long_window(info.window.falls_steeply());
            return vectorised!(simd => overlap_long(simd, folded, rise, fall, buffer));
        }
        let step = folded.len();
        for (window, lines) in lines.chunks_exact(step).enumerate() {
            self.short.transform(lines, folded);
            let rise = if window == 0 { &rising.short } else { &falling.short };
            let out = &mut buffer[(length - step) / 2 + window * step..][..2 * step];
            vectorised!(_simd => add_window(folded, rise, &falling.short, out));
        }
    }
}

/// Moves `buffer` on by a frame and adds a long window to it, in one pass.
#[inline(always)]
fn overlap_long<S: Simd>(simd: S, folded: &[f32], rise: &[f32], fall: &[f32], buffer: &mut [f32]) {
    let folded = folded.as_chunks().0;
    let rows = folded.len();
    let (rise, fall) = (&rise.as_chunks().0[..rows], &fall.as_chunks().0[..rows]);
    let (out, kept) = buffer.as_chunks_mut().0[..2 * rows].split_at_mut(rows);
    for early in 0..rows / 2 {
        let late = rows - 1 - early;
        let head = load(simd, &folded[rows / 2 + early]);
        out[early] = (load(simd, &kept[early]) + head * load(simd, &rise[early])).to_array();
        out[late] = (load(simd, &kept[late]) - head.reverse() * load(simd, &rise[late])).to_array();
        let tail = -load(simd, &folded[rows / 2 - 1 - early]);
        kept[early] = (tail * load(simd, &fall[late])).reverse().to_array();
        kept[late] = (tail * load(simd, &fall[early]).reverse()).to_array();
    }
}

/// Mirrors `folded` to twice its length, and adds it to `out` under a window.
#[inline(always)]
fn add_window(folded: &[f32], rise: &[f32], fall: &[f32], out: &mut [f32]) {
    let half = folded.len() / 2;
    let ((tail, head), (rise, fall)) =
        (folded.split_at(half), (rise.split_at(half), fall.split_at(half)));
    let (first, second) = out.split_at_mut(2 * half);
    let (first, second) = (first.split_at_mut(half), second.split_at_mut(half));
    for (out, (value, weight)) in first.0.iter_mut().zip(head.iter().zip(rise.0)) {
        *out += value * weight;
    }
    for (out, (value, weight)) in first.1.iter_mut().zip(head.iter().rev().zip(rise.1)) {
        *out -= value * weight;
    }
    for (out, (value, weight)) in second.0.iter_mut().rev().zip(tail.iter().zip(fall.1)) {
        *out -= value * weight;
    }
    for (out, (value, weight)) in second.1.iter_mut().zip(tail.iter().zip(fall.0.iter().rev())) {
        *out -= value * weight;
    }
}
