//! Spectral extension: high frequencies made from lower ones and noise (clause E.2.6).

use crate::ac3::decoder::bands::{Bands, MAX_BANDS, SUB_BAND_BINS};
use crate::ac3::decoder::noise::{Noise, NoiseSource};
use crate::ac3::decoder::{MAX_FULL_CHANNELS, Spectrum, require};
use crate::bits::BitReader;
use crate::dsp::vector::vectorised;
use crate::seam::Outcome;

/// Where sub-band 0 starts.
const FIRST_BIN: usize = 25;
/// Table E.1.10, with sub-band 0 in the lowest bit.
const DEFAULT_STRUCTURE: u32 = 0b1_0101_0101_0000_0000;
/// Uniform noise with this peak has a variance of 1.
const NOISE_PEAK: f32 = 1.732_050_8;

#[derive(Default)]
pub(super) struct Extension {
    is_in_use: bool,
    /// The first bin that is copied from.
    source: usize,
    bands: Bands,
    channels: [ExtendedChannel; MAX_FULL_CHANNELS],
}

#[derive(Default)]
struct ExtendedChannel {
    is_extended: bool,
    has_coordinates: bool,
    /// For each band, the factors of the copy and of noise as strong as the copy.
    copy_gains: [f32; MAX_BANDS],
    noise_gains: [f32; MAX_BANDS],
    /// The factors of the five bins around each seam in the copy.
    notch: Option<[f32; 5]>,
}

impl Extension {
    pub fn start_frame(&mut self, spxattencod: [Option<u8>; MAX_FULL_CHANNELS]) {
        self.bands.structure = DEFAULT_STRUCTURE;
        for (channel, code) in self.channels.iter_mut().zip(spxattencod) {
            // The powers of two that Table E.2.12 lists.
            let notch = code.map(|code| (-f32::from(code + 1) / 15.0).exp2());
            let notch = notch.map(|edge| [1, 2, 3, 2, 1].map(|power| edge.powi(power)));
            *channel = ExtendedChannel { notch, ..ExtendedChannel::default() };
        }
    }

    /// The first bin that is made, if any is.
    pub fn start(&self) -> Option<usize> {
        self.is_in_use.then(|| self.bands.bins().start)
    }

    /// The same for each channel.
    pub fn starts(&self) -> [Option<usize>; MAX_FULL_CHANNELS] {
        self.channels.each_ref().map(|channel| self.start().filter(|_| channel.is_extended))
    }

    pub fn read_strategy(&mut self, bits: &mut BitReader, full_channels: usize) -> Outcome {
        self.is_in_use = bits.flag();
        for channel in &mut self.channels[..full_channels] {
            channel.is_extended = self.is_in_use && (full_channels == 1 || bits.flag());
            channel.has_coordinates &= channel.is_extended;
        }
        if self.is_in_use {
            let (source, spxbegf, spxendf) = (bits.size(2), bits.size(3), bits.size(3));
            let start = if spxbegf < 6 { spxbegf + 2 } else { 2 * spxbegf - 3 };
            let end = if spxendf < 3 { spxendf + 5 } else { 2 * spxendf + 3 };
            require(source < start && start < end)?;
            self.source = FIRST_BIN + SUB_BAND_BINS * source;
            let has_structure = bits.flag();
            self.bands.read(bits, FIRST_BIN, start..end, has_structure);
        }
        Ok(())
    }

    pub fn read_coordinates(&mut self, bits: &mut BitReader) {
        for channel in self.channels.iter_mut().filter(|channel| channel.is_extended) {
            if channel.has_coordinates && !bits.flag() {
                continue;
            }
            channel.has_coordinates = true;
            let blend = f32::from(bits.byte(5)) / 32.0;
            self.bands.read_coordinates(bits, 2, 32.0, &mut channel.copy_gains);
            for (band, bins) in self.bands.iter().enumerate() {
                let middle = (bins.start + bins.end) as f32 / 2.0;
                let noise_share = (middle / self.bands.bins().end as f32 - blend).clamp(0.0, 1.0);
                channel.noise_gains[band] = channel.copy_gains[band] * noise_share.sqrt();
                channel.copy_gains[band] *= (1.0 - noise_share).sqrt();
            }
        }
    }

    pub fn extend(&self, spectra: &mut [Spectrum], noise: &mut NoiseSource) {
        for (channel, spectrum) in self.channels.iter().zip(spectra) {
            if channel.is_extended {
                let noise = noise.draw();
                vectorised!(_simd => {
                    let levels = self.copy_upwards(channel, spectrum);
                    self.blend(channel, &levels, noise, spectrum);
                });
            }
        }
    }

    /// Gives the RMS level of each band, as it was before the notches.
    #[inline(always)]
    fn copy_upwards(&self, channel: &ExtendedChannel, spectrum: &mut Spectrum) -> [f32; MAX_BANDS] {
        let start = self.bands.bins().start;
        let (mut levels, mut is_seam) = ([0.0; MAX_BANDS], [false; MAX_BANDS]);
        let mut from = self.source;
        for (band, bins) in self.bands.iter().enumerate() {
            is_seam[band] = band == 0 || from + bins.len() > start;
            if is_seam[band] {
                from = self.source;
            }
            let mut energies = [0.0; 4];
            for to in bins.clone().step_by(SUB_BAND_BINS) {
                if from == start {
                    from = self.source;
                }
                spectrum.copy_within(from..from + SUB_BAND_BINS, to);
                for values in spectrum[from..from + SUB_BAND_BINS].as_chunks::<4>().0 {
                    energies = std::array::from_fn(|n| energies[n] + values[n] * values[n]);
                }
                from += SUB_BAND_BINS;
            }
            levels[band] = (energies.iter().sum::<f32>() / bins.len() as f32).sqrt();
        }
        if let Some(notch) = channel.notch {
            for (bins, _) in self.bands.iter().zip(is_seam).filter(|(_, is_seam)| *is_seam) {
                spectrum[bins.start - 2..].iter_mut().zip(notch).for_each(|(it, gain)| *it *= gain);
            }
        }
        levels
    }

    #[inline(always)]
    fn blend(
        &self,
        channel: &ExtendedChannel,
        levels: &[f32; MAX_BANDS],
        noise: Noise,
        spectrum: &mut Spectrum,
    ) {
        for (band, bins) in self.bands.iter().enumerate() {
            let gain = channel.copy_gains[band];
            let peak = NOISE_PEAK * levels[band] * channel.noise_gains[band];
            for first in bins.step_by(SUB_BAND_BINS) {
                let noise = noise.run::<SUB_BAND_BINS>(first, peak);
                for (value, noise) in spectrum[first..][..SUB_BAND_BINS].iter_mut().zip(noise) {
                    *value = *value * gain + noise;
                }
            }
        }
    }
}
