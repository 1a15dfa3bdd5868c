//! One audio block: the fields that both syntaxes share, and the way from them to spectra.
//!
//! A field that a block leaves out keeps its value from the block before.

use std::ops::Range;

use super::allocation::Model;
use super::channel::Channel;
use super::coupling::Coupling;
use super::exponents::Strategy;
use super::mantissas::OpenGroups;
use super::noise::NoiseSource;
use super::{BINS, MAX_FULL_CHANNELS, Spectrum, require};
use crate::ac3::header::Header;
use crate::bits::BitReader;
use crate::seam::Outcome;

/// The index of the coupling channel. LFE comes straight after the channels of full bandwidth.
pub(super) const COUPLING: usize = MAX_FULL_CHANNELS + 1;
pub(super) const CODED_CHANNELS: usize = COUPLING + 1;
pub(super) const STEREO: u8 = 2;
const LFE_BINS: usize = 7;
const HIGHEST_CHBWCOD: usize = 60;
/// The first bin of each rematrixing band, and the end of the last (clause 6.5.2).
const REMATRIXING_EDGES: [usize; 5] = [13, 25, 37, 61, 253];

#[repr(C, align(32))]
pub(super) struct Block {
    /// The result for each channel, and room for the coupling channel.
    pub spectra: [Spectrum; CODED_CHANNELS],
    pub channels: [Channel; CODED_CHANNELS],
    /// blksw: two short transforms in place of the long one.
    pub is_switched: [bool; CODED_CHANNELS],
    pub is_dithered: [bool; CODED_CHANNELS],
    /// The second is for the second programme of dual mono.
    pub dynrng: [u8; 2],
    pub coupling: Coupling,
    pub model: Model,
    pub noise: NoiseSource,
    pub acmod: u8,
    pub full_channels: usize,
    has_lfe: bool,
    is_rematrixed: [bool; 4],
}

impl Default for Block {
    fn default() -> Self {
        Self {
            spectra: [[0.0; BINS]; CODED_CHANNELS],
            channels: Default::default(),
            is_switched: Default::default(),
            is_dithered: Default::default(),
            dynrng: [0; 2],
            coupling: Coupling::default(),
            model: Model::default(),
            noise: NoiseSource::default(),
            acmod: 0,
            full_channels: 0,
            has_lfe: false,
            is_rematrixed: [false; 4],
        }
    }
}

impl Block {
    pub fn start_frame(&mut self, header: &Header, bytes: &[u8]) {
        self.acmod = header.acmod;
        self.full_channels = header.full_channels();
        self.has_lfe = header.has_lfe;
        self.channels.iter_mut().for_each(Channel::start_frame);
        self.is_switched.fill(false);
        self.is_dithered = std::array::from_fn(|channel| channel < self.full_channels);
        self.dynrng = [0; 2];
        self.coupling = Coupling::default();
        self.model = Model { rate_code: header.frame.rate_code as u8, ..Model::default() };
        self.noise = NoiseSource::for_frame(bytes);
        self.is_rematrixed.fill(false);
    }

    pub fn lfe(&self) -> Option<usize> {
        self.has_lfe.then_some(self.full_channels)
    }

    /// The channels in use, in the order of most fields: coupling, full bandwidth, LFE.
    pub fn coded_channels(&self) -> impl Iterator<Item = usize> + use<> {
        let coupling = self.coupling.is_in_use.then_some(COUPLING);
        coupling.into_iter().chain(0..self.full_channels + usize::from(self.has_lfe))
    }

    pub fn read_block_switches(&mut self, bits: &mut BitReader) {
        self.is_switched[..self.full_channels].fill_with(|| bits.flag());
    }

    pub fn read_dither_flags(&mut self, bits: &mut BitReader) {
        self.is_dithered[..self.full_channels].fill_with(|| bits.flag());
    }

    pub fn read_dynrng(&mut self, bits: &mut BitReader) {
        let programmes = if self.acmod == 0 { 2 } else { 1 };
        for dynrng in &mut self.dynrng[..programmes] {
            *dynrng = bits.optional(8).unwrap_or(*dynrng);
        }
    }

    /// There is a flag for each band that starts below coupling, or else below `extension`.
    pub fn read_rematrixing(&mut self, bits: &mut BitReader, extension: Option<usize>) {
        let coupling = self.coupling.is_in_use.then(|| self.coupling.bands.bins().start);
        let end = coupling.or(extension).unwrap_or(BINS);
        for (is_rematrixed, start) in self.is_rematrixed.iter_mut().zip(REMATRIXING_EDGES) {
            *is_rematrixed = start < end && bits.flag();
        }
    }

    /// Reads the bandwidths and the exponents. `extensions` says where spectral extension takes
    /// over from each channel.
    pub fn read_exponents(
        &mut self,
        bits: &mut BitReader,
        strategies: &[Strategy; CODED_CHANNELS],
        extensions: [Option<usize>; MAX_FULL_CHANNELS],
    ) -> Outcome {
        let mut ranges: [Range<usize>; CODED_CHANNELS] = std::array::from_fn(|_| 0..LFE_BINS);
        ranges[COUPLING] = self.coupling.bands.bins();
        for channel in 0..self.full_channels {
            ranges[channel].end = match extensions[channel] {
                _ if self.coupling.includes[channel] => ranges[COUPLING].start,
                Some(start) => start,
                None if strategies[channel] == Strategy::Reuse => {
                    self.channels[channel].exponents.bins.end
                }
                None => {
                    let chbwcod = bits.size(6);
                    require(chbwcod <= HIGHEST_CHBWCOD)?;
                    73 + 3 * chbwcod
                }
            };
        }
        for index in self.coded_channels() {
            let (channel, bins) = (&mut self.channels[index], ranges[index].clone());
            if strategies[index] == Strategy::Reuse {
                require(!bins.is_empty() && channel.exponents.bins == bins)?;
                continue;
            }
            channel.read_exponents(bits, strategies[index], bins)?;
            if index < self.full_channels {
                bits.skip(2); // gainrng, which floating point does not need
            }
        }
        Ok(())
    }

    pub fn read_model(&mut self, bits: &mut BitReader) {
        self.model.codes = bits.read(Model::CODE_BITS) as u16;
    }

    pub fn read_leaks(&mut self, bits: &mut BitReader) {
        self.channels[COUPLING].parameters.leaks = [bits.byte(3), bits.byte(3)];
    }

    pub fn read_deltas(&mut self, bits: &mut BitReader) -> Outcome {
        let lfe = self.lfe();
        let mut deltbae = [0; CODED_CHANNELS];
        for index in self.coded_channels().filter(|&index| Some(index) != lfe) {
            deltbae[index] = bits.byte(2);
        }
        self.coded_channels()
            .try_for_each(|index| self.channels[index].parameters.read_deltas(bits, deltbae[index]))
    }

    pub fn skip_padding(&self, bits: &mut BitReader) {
        if bits.flag() {
            let bytes = bits.size(9);
            bits.skip(8 * bytes);
        }
    }

    /// Has `read` fill in the mantissas of each channel, given its index, and makes the spectra.
    /// The coupling channel comes after the first channel that uses it.
    pub fn read_spectra(
        &mut self,
        mut read: impl FnMut(usize, &mut Channel, &Model, &mut OpenGroups) -> Outcome,
    ) -> Outcome {
        self.model.is_empty =
            self.coded_channels().all(|index| self.channels[index].parameters.snr_offset == 0);
        let first_coupled = self.coupling.includes.iter().position(|&is_coupled| is_coupled);
        let count = self.full_channels + usize::from(self.has_lfe);
        let mut open = OpenGroups::default();
        for index in 0..count {
            read(index, &mut self.channels[index], &self.model, &mut open)?;
            if first_coupled == Some(index) {
                read(COUPLING, &mut self.channels[COUPLING], &self.model, &mut open)?;
            }
        }
        (0..count).for_each(|index| self.write_spectrum(index));
        if self.acmod == STEREO {
            self.rematrix();
        }
        Ok(())
    }

    fn write_spectrum(&mut self, index: usize) {
        let [spectra @ .., shared] = &mut self.spectra;
        let dither = self.is_dithered[index].then(|| self.noise.draw());
        self.channels[index].write_spectrum(dither, &mut spectra[index]);
        // Each channel has dither of its own in the coupled bins too (clause 6.3.4).
        if self.coupling.includes.get(index) == Some(&true) {
            self.channels[COUPLING].write_spectrum(dither, shared);
            self.coupling.decouple(index, shared, &mut spectra[index]);
        }
    }

    /// Turns sum and difference back into left and right (clause 6.5.4).
    fn rematrix(&mut self) {
        let end = self.channels[0].exponents.bins.end.min(self.channels[1].exponents.bins.end);
        let [left, right, ..] = &mut self.spectra;
        for band in (0..4).filter(|&band| self.is_rematrixed[band]) {
            let bins = REMATRIXING_EDGES[band].min(end)..REMATRIXING_EDGES[band + 1].min(end);
            for (left, right) in left[bins.clone()].iter_mut().zip(&mut right[bins]) {
                (*left, *right) = (*left + *right, *left - *right);
            }
        }
    }
}
