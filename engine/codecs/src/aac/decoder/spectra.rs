//! Builds the spectra of a block while it is read: scale factors (ISO/IEC 14496-3, 4.6.2), noise
//! substitution (4.6.13) and joint stereo (4.6.8).

use super::noise::Noise;
use super::spectrum::{Quad, Spectrum, gain};
use crate::aac::syntax::channel::{Channels, MidSide};
use crate::aac::syntax::coupling::Coupling;
use crate::aac::syntax::ics_info::Bands;
use crate::aac::syntax::side_info::{
    INTENSITY_BOOK, MAX_BANDS, MAX_LINES, NOISE_BOOK, OPPOSED_INTENSITY_BOOK, SideInfo, ZERO_BOOK,
};
use crate::aac::syntax::spectral::SentLines;
use crate::aac::syntax::{AudioConfig, Malformed};
use crate::dsp::vector::{Simd, SimdBase, f32x4, vectorised};

/// Above the 48 channels and 16 coupling channels of the standard's largest level.
const MAX_CODED_CHANNELS: usize = 64;

/// How the new left and right lines of a band are made of the old.
#[derive(Clone, Copy)]
struct Matrix {
    right_into_left: f32,
    left_into_right: f32,
    right_into_right: f32,
}

impl Matrix {
    const APART: Self = Self { right_into_left: 0.0, left_into_right: 0.0, right_into_right: 1.0 };
    const MID_SIDE: Self =
        Self { right_into_left: 1.0, left_into_right: 1.0, right_into_right: -1.0 };

    fn copy(gain: f32) -> Self {
        Self { right_into_left: 0.0, left_into_right: gain, right_into_right: 0.0 }
    }
}

/// The band of each quad of lines. A loop over quads has no branch to guess at each band's end.
struct QuadBands([u8; MAX_LINES / 4]);

impl QuadBands {
    fn new(bands: Bands) -> Self {
        let mut table = [0; _];
        for band in 0..bands.count() {
            table[bands.edge(band) / 4..].fill(band as u8);
        }
        Self(table)
    }
}

pub(super) struct Spectra {
    sent: Box<SentLines>,
    /// The first `count` are the block's. The rest keep their memory.
    #[allow(clippy::vec_box, reason = "a channel takes its spectrum by swapping boxes")]
    spectra: Vec<Box<Spectrum>>,
    count: usize,
    /// Each with the index of the coupling channel.
    pub couplings: Vec<(usize, Coupling)>,
    /// For a long window and for a short one.
    quad_bands: [QuadBands; 2],
    noise: Noise,
}

impl Spectra {
    pub fn new(config: &AudioConfig) -> Self {
        Self {
            sent: Box::new([0.0; _]),
            spectra: Vec::with_capacity(MAX_CODED_CHANNELS),
            count: 0,
            couplings: Vec::new(),
            quad_bands: Bands::of(config).map(QuadBands::new),
            noise: Noise::default(),
        }
    }

    /// Makes ready for another block.
    pub fn clear(&mut self) {
        self.count = 0;
        self.couplings.clear();
    }

    /// In the order that they were sent.
    pub fn channels(&mut self) -> &mut [Box<Spectrum>] {
        &mut self.spectra[..self.count]
    }

    pub fn channels_and_couplings(&mut self) -> (&mut [Box<Spectrum>], &[(usize, Coupling)]) {
        (&mut self.spectra[..self.count], &self.couplings)
    }

    /// Scales the lines that were sent, and puts each in its window.
    #[inline(always)]
    fn scale<S: Simd>(&mut self, simd: S, side: &SideInfo) {
        let (spectrum, info) = (&mut *self.spectra[self.count], &side.info);
        let mut sent: &[Quad] = self.sent.as_chunks().0;
        let scaled = |quad: &Quad, band: usize| {
            (f32x4::load_array_ref(simd, quad) * gain(side.factors[band % MAX_BANDS])).to_array()
        };
        if !info.is_short() {
            let (coded, rest) = spectrum.lines_mut().split_at_mut(info.bands.edge(info.max_band));
            let quads = coded.as_chunks_mut().0.iter_mut().zip(sent);
            for ((out, quad), &band) in quads.zip(&self.quad_bands[0].0) {
                *out = scaled(quad, band.into());
            }
            return rest.fill(0.0);
        }
        spectrum.lines_mut().fill(0.0);
        for (windows, first_band) in info.groups() {
            for band in 0..info.max_band {
                for window in windows.clone() {
                    let out = spectrum.band_mut(window, band).as_chunks_mut().0;
                    for (out, quad) in out.iter_mut().zip(sent) {
                        *out = scaled(quad, first_band + band);
                    }
                    sent = &sent[out.len()..];
                }
            }
        }
    }

    #[inline(always)]
    fn substitute_noise(&mut self, side: &SideInfo) {
        let spectrum = &mut *self.spectra[self.count];
        for (windows, first_band) in side.info.groups() {
            let is_noise = |band: &usize| side.books[first_band + band] == NOISE_BOOK;
            for band in (0..side.info.max_band).filter(is_noise) {
                let magnitude = gain(side.factors[first_band + band]);
                for window in windows.clone() {
                    self.noise.fill(spectrum.band_mut(window, band), magnitude);
                }
            }
        }
    }

    #[inline(always)]
    fn mix_pair<S: Simd>(&mut self, simd: S, sides: &[SideInfo; 2], mid_side: MidSide) {
        let [.., left, right] = &mut self.spectra[..self.count] else { return };
        let info = &sides[1].info;
        let quad_bands = &self.quad_bands[usize::from(info.is_short())].0;
        let quad_bands = &quad_bands[..info.bands.edge(info.max_band) / 4];
        let (mut matrices, mut used) = ([Matrix::APART; MAX_BANDS / 2], mid_side.0);
        for (windows, first_band) in info.groups() {
            for (band, to) in (first_band..).zip(&mut matrices[..info.max_band]) {
                *to = matrix(sides, band, used >> 127 == 1);
                used <<= 1;
            }
            for window in windows {
                let lefts = left.window_mut(window).as_chunks_mut().0.iter_mut();
                let rights = right.window_mut(window).as_chunks_mut().0.iter_mut();
                for ((left, right), &band) in lefts.zip(rights).zip(quad_bands) {
                    let by = matrices[usize::from(band) % matrices.len()];
                    let l = f32x4::load_array_ref(simd, left);
                    let r = f32x4::load_array_ref(simd, right);
                    *left = (l + r * by.right_into_left).to_array();
                    *right = (l * by.left_into_right + r * by.right_into_right).to_array();
                }
            }
        }
        (left.is_silent, right.is_silent) = (false, false);
    }
}

/// What ms_used means depends on the band's codebooks.
#[inline(always)]
fn matrix([left, right]: &[SideInfo; 2], band: usize, ms_used: bool) -> Matrix {
    let books = (left.books[band], right.books[band]);
    if books.0.max(books.1) < NOISE_BOOK {
        return [Matrix::APART, Matrix::MID_SIDE][usize::from(ms_used)];
    }
    let right_gain = gain(right.factors[band]);
    match (books, ms_used) {
        ((_, INTENSITY_BOOK), false) | ((_, OPPOSED_INTENSITY_BOOK), true) => {
            Matrix::copy(right_gain)
        }
        ((_, INTENSITY_BOOK | OPPOSED_INTENSITY_BOOK), _) => Matrix::copy(-right_gain),
        // Both channels take the same noise (4.6.13.3).
        ((NOISE_BOOK, NOISE_BOOK), true) => Matrix::copy(right_gain / gain(left.factors[band])),
        _ => Matrix::APART,
    }
}

impl Channels for Spectra {
    fn lines(&mut self) -> &mut SentLines {
        &mut self.sent
    }

    fn add(&mut self, side: &SideInfo) -> Result<(), Malformed> {
        match self.count {
            MAX_CODED_CHANNELS => return Err(Malformed),
            count if count == self.spectra.len() => self.spectra.push(Spectrum::silent()),
            _ => {}
        }
        let spectrum = &mut self.spectra[self.count];
        let was_silent = spectrum.is_silent;
        spectrum.is_silent = side.sections.iter().all(|section| section.book == ZERO_BOOK);
        spectrum.info = side.info;
        spectrum.filters.clone_from(&side.filters);
        if !(was_silent && spectrum.is_silent) {
            vectorised!(simd => self.scale(simd, side));
        }
        if side.has_noise {
            vectorised!(_simd => self.substitute_noise(side));
        }
        self.count += 1;
        Ok(())
    }

    fn join(&mut self, sides: &[SideInfo; 2], mid_side: MidSide) {
        let has_intensity = || sides[1].sections.iter().any(|section| section.book > NOISE_BOOK);
        let is_silent = self.spectra[self.count - 2..self.count].iter().all(|it| it.is_silent);
        if !is_silent && (mid_side.0 != 0 || has_intensity()) {
            vectorised!(simd => self.mix_pair(simd, sides, mid_side));
        }
    }

    fn couple(&mut self, coupling: &Coupling) {
        self.couplings.push((self.count - 1, coupling.clone()));
    }
}
