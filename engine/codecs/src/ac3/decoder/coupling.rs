//! High frequencies that several channels share, each at its own level (clause 6.4).

use std::ops::Range;

use super::bands::{Bands, MAX_BANDS, SUB_BAND_BINS};
use super::{MAX_FULL_CHANNELS, Spectrum, require};
use crate::bits::BitReader;
use crate::seam::Outcome;

/// Where sub-band 0 starts.
pub(super) const FIRST_BIN: usize = 37;

#[derive(Default)]
pub(super) struct Coupling {
    pub is_in_use: bool,
    /// chincpl.
    pub includes: [bool; MAX_FULL_CHANNELS],
    /// phsflginu.
    pub uses_phase_flags: bool,
    pub bands: Bands,
    /// Whether the frame has sent a channel's coordinates.
    pub has_coordinates: [bool; MAX_FULL_CHANNELS],
    coordinates: [[f32; MAX_BANDS]; MAX_FULL_CHANNELS],
    /// The bands in which the right channel is negated.
    phase_flags: [bool; MAX_BANDS],
}

impl Coupling {
    pub fn stop(&mut self) {
        self.is_in_use = false;
        self.includes.fill(false);
        self.uses_phase_flags = false;
    }

    /// Starts coupling, or changes its range.
    pub fn read_bands(
        &mut self,
        bits: &mut BitReader,
        sub_bands: Range<usize>,
        has_structure: bool,
    ) -> Outcome {
        require(!sub_bands.is_empty() && self.includes.contains(&true))?;
        self.is_in_use = true;
        self.bands.read(bits, FIRST_BIN, sub_bands, has_structure);
        Ok(())
    }

    /// E-AC-3 sends no flag before a channel's first coordinates: it `implies_first`.
    pub fn read_coordinates(&mut self, bits: &mut BitReader, implies_first: bool) -> Outcome {
        let mut has_new = false;
        for channel in 0..MAX_FULL_CHANNELS {
            let has_coordinates = &mut self.has_coordinates[channel];
            if !self.includes[channel] {
                *has_coordinates &= !implies_first;
                continue;
            }
            if (implies_first && !*has_coordinates) || bits.flag() {
                self.bands.read_coordinates(bits, 4, 8.0, &mut self.coordinates[channel]);
                *has_coordinates = true;
                has_new = true;
            }
            require(*has_coordinates)?;
        }
        if has_new && self.uses_phase_flags {
            self.phase_flags[..self.bands.count()].fill_with(|| bits.flag());
        }
        Ok(())
    }

    /// Writes the share that `channel` has of the `shared` spectrum.
    pub fn decouple(&self, channel: usize, shared: &Spectrum, spectrum: &mut Spectrum) {
        let has_phase = channel == 1 && self.uses_phase_flags;
        for (band, bins) in self.bands.iter().enumerate() {
            let sign = if has_phase && self.phase_flags[band] { -1.0 } else { 1.0 };
            let coordinate = sign * self.coordinates[channel][band];
            let inputs = shared[bins.clone()].as_chunks::<SUB_BAND_BINS>().0;
            for (output, input) in spectrum[bins].as_chunks_mut().0.iter_mut().zip(inputs) {
                *output = input.map(|value| value * coordinate);
            }
        }
    }
}
