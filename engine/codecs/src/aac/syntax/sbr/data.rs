//! sbr_single_channel_element() and sbr_channel_pair_element() (ISO/IEC 14496-3, Tables 4.65 and
//! 4.66), as they are sent. Nothing here depends on an earlier frame.

use super::bands::{Bands, MAX_BANDS, MAX_NOISE_BANDS};
use super::codebooks::*;
use super::grid::{Grid, MAX_ENVELOPES};
use super::header::Header;
use super::huffman::Codebook;
use crate::bits::BitReader;

const EXTENSION_ID_PS: u32 = 2;

#[derive(Clone, Debug, Default)]
pub struct Data {
    /// The first channel has the level of both, and the second their balance.
    pub is_coupled: bool,
    pub channels: [ChannelData; 2],
    /// The position of ps_data(), if there is any.
    pub ps_start: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct ChannelData {
    pub grid: Grid,
    /// Envelopes are in steps of 3 dB, and not of 1.5 dB.
    pub is_coarse: bool,
    /// bs_invf_mode of each noise band.
    pub inverse_filtering: [u8; MAX_NOISE_BANDS],
    pub envelopes: [Deltas<MAX_BANDS>; MAX_ENVELOPES],
    pub noise_floors: [Deltas<MAX_NOISE_BANDS>; 2],
    /// bs_add_harmonic, as a bit for the subband in the middle of each band that has it.
    pub sinusoids: u64,
}

/// Each band's difference from the band below, or from the same band earlier.
#[derive(Clone, Copy, Debug)]
pub struct Deltas<const BANDS: usize> {
    pub is_along_time: bool,
    pub steps: [i8; BANDS],
}

impl<const BANDS: usize> Default for Deltas<BANDS> {
    fn default() -> Self {
        Self { is_along_time: false, steps: [0; BANDS] }
    }
}

/// The width of a first value, and the codes along frequency and along time.
type Coding = (usize, &'static Codebook, &'static Codebook);

impl<const BANDS: usize> Deltas<BANDS> {
    fn read(&mut self, bits: &mut BitReader, bands: usize, (width, frequency, time): Coding) {
        let book = if self.is_along_time { time } else { frequency };
        self.steps[0] = if self.is_along_time { book.read(bits) } else { bits.byte(width) as i8 };
        self.steps[1..bands].fill_with(|| book.read(bits));
    }
}

impl Data {
    /// Leaves `bits` after the extended data. `None` if a grid breaks the rules.
    pub(crate) fn read(
        bits: &mut BitReader,
        header: &Header,
        bands: &Bands,
        is_pair: bool,
        time_slots: usize,
    ) -> Option<Self> {
        let mut data = Self::default();
        bits.optional(if is_pair { 8 } else { 4 });
        data.is_coupled = is_pair && bits.flag();
        let channels = &mut data.channels[..1 + usize::from(is_pair)];

        if data.is_coupled {
            channels[0].grid = Grid::read(bits, time_slots)?;
            channels[1].grid = channels[0].grid.clone();
            channels.iter_mut().for_each(|it| it.read_directions(bits));
            channels[0].read_inverse_filtering(bits, bands);
            channels[1].inverse_filtering = channels[0].inverse_filtering;
            for (channel, is_balance) in channels.iter_mut().zip([false, true]) {
                channel.read_envelopes(bits, header, bands, is_balance);
                channel.read_noise_floors(bits, bands, is_balance);
            }
        } else {
            for channel in channels.iter_mut() {
                channel.grid = Grid::read(bits, time_slots)?;
            }
            channels.iter_mut().for_each(|it| it.read_directions(bits));
            channels.iter_mut().for_each(|it| it.read_inverse_filtering(bits, bands));
            channels.iter_mut().for_each(|it| it.read_envelopes(bits, header, bands, false));
            channels.iter_mut().for_each(|it| it.read_noise_floors(bits, bands, false));
        }
        channels.iter_mut().for_each(|it| it.read_sinusoids(bits, bands));

        // Any other extension takes up all of the extended data, so PS can only come first.
        let extension_bytes = if bits.flag() { bits.escaped(&[4, 8]) } else { 0 };
        let has_ps = !is_pair && extension_bytes > 0 && bits.peek(2) == EXTENSION_ID_PS;
        data.ps_start = has_ps.then(|| bits.position() + 2);
        bits.skip(8 * extension_bytes);
        Some(data)
    }
}

impl ChannelData {
    /// sbr_dtdf().
    fn read_directions(&mut self, bits: &mut BitReader) {
        for envelope in &mut self.envelopes[..self.grid.envelopes()] {
            envelope.is_along_time = bits.flag();
        }
        for floor in &mut self.noise_floors[..self.grid.noise_floors()] {
            floor.is_along_time = bits.flag();
        }
    }

    fn read_inverse_filtering(&mut self, bits: &mut BitReader, bands: &Bands) {
        self.inverse_filtering[..bands.noise.len() - 1].fill_with(|| bits.byte(2));
    }

    fn read_envelopes(
        &mut self,
        bits: &mut BitReader,
        header: &Header,
        bands: &Bands,
        is_balance: bool,
    ) {
        self.is_coarse = header.is_coarse && !(self.grid.is_fixed && self.grid.envelopes() == 1);
        let coding = match (is_balance, self.is_coarse) {
            (false, false) => (7, &FINE_LEVEL_FREQUENCY, &FINE_LEVEL_TIME),
            (false, true) => (6, &LEVEL_FREQUENCY, &LEVEL_TIME),
            (true, false) => (6, &FINE_BALANCE_FREQUENCY, &FINE_BALANCE_TIME),
            (true, true) => (5, &BALANCE_FREQUENCY, &BALANCE_TIME),
        };
        for (envelope, &resolution) in self.envelopes.iter_mut().zip(&self.grid.resolutions) {
            envelope.read(bits, bands.envelope[resolution].len() - 1, coding);
        }
    }

    fn read_noise_floors(&mut self, bits: &mut BitReader, bands: &Bands, is_balance: bool) {
        let coding = match is_balance {
            false => (5, &LEVEL_FREQUENCY, &NOISE_LEVEL_TIME),
            true => (5, &BALANCE_FREQUENCY, &NOISE_BALANCE_TIME),
        };
        for floor in &mut self.noise_floors[..self.grid.noise_floors()] {
            floor.read(bits, bands.noise.len() - 1, coding);
        }
    }

    fn read_sinusoids(&mut self, bits: &mut BitReader, bands: &Bands) {
        if bits.flag() {
            for band in bands.envelope[1].windows(2) {
                self.sinusoids |= u64::from(bits.flag()) << band[0].midpoint(band[1]);
            }
        }
    }
}
