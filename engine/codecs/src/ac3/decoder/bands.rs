//! The bands of coupling and of spectral extension, and how their coordinates are sent.

use std::ops::Range;

use crate::bits::BitReader;

pub(super) const SUB_BAND_BINS: usize = 12;
pub(super) const MAX_BANDS: usize = 18;

/// Runs of sub-bands that share a coordinate.
#[derive(Default)]
pub(super) struct Bands {
    /// Bit n is set if sub-band n belongs to the band before it.
    pub structure: u32,
    /// The first bin of each band, and the end of the last.
    edges: [u8; MAX_BANDS + 1],
    count: usize,
}

impl Bands {
    /// Takes `sub_bands`, of which number 0 would start at the bin `origin`. The structure is read
    /// if it `is_sent`, and otherwise stays.
    pub fn read(
        &mut self,
        bits: &mut BitReader,
        origin: usize,
        sub_bands: Range<usize>,
        is_sent: bool,
    ) {
        let bin = |sub_band: usize| (origin + SUB_BAND_BINS * sub_band) as u8;
        self.edges[0] = bin(sub_bands.start);
        self.count = 1;
        for sub_band in sub_bands.start + 1..sub_bands.end {
            if is_sent {
                self.structure = self.structure & !(1 << sub_band) | bits.read(1) << sub_band;
            }
            self.edges[self.count] = bin(sub_band);
            self.count += usize::from(self.structure >> sub_band & 1 == 0);
        }
        self.edges[self.count] = bin(sub_bands.end);
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The bins of all the bands.
    pub fn bins(&self) -> Range<usize> {
        self.edges[0].into()..self.edges[self.count].into()
    }

    /// The bins of each band.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Range<usize>> {
        self.edges[..=self.count].windows(2).map(|edges| edges[0].into()..edges[1].into())
    }

    /// Reads a master coordinate, and then one for each band (clauses 6.4.3 and E.2.6.3).
    pub fn read_coordinates(
        &self,
        bits: &mut BitReader,
        mantissa_bits: usize,
        scale: f32,
        coordinates: &mut [f32; MAX_BANDS],
    ) {
        let (master, one) = (3 * bits.read(2), 1 << mantissa_bits);
        for coordinate in &mut coordinates[..self.count] {
            let code = bits.read(4 + mantissa_bits);
            let (exponent, mantissa) = (code >> mantissa_bits, code % one);
            // The leading one is not sent, except with the last exponent.
            let mantissa = if exponent == 15 { 2 * mantissa } else { one + mantissa };
            *coordinate = scale * mantissa as f32 / ((2 * one) << (exponent + master)) as f32;
        }
    }
}
