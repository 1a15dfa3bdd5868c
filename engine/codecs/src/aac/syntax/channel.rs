//! The elements that are made of individual_channel_stream() (ISO/IEC 14496-3, 4.4.2.1).

use super::config::AudioConfig;
use super::coupling::{Coupling, CouplingHeader};
use super::ics_info::{Bands, IcsInfo};
use super::side_info::SideInfo;
use super::spectral::{SentLines, read_spectrum};
use super::{Malformed, require};
use crate::bits::BitReader;
use crate::dsp::vector::vectorised;

/// ms_used: a bit for each band, group after group, from the top.
#[derive(Clone, Copy)]
pub(crate) struct MidSide(#[cfg_attr(not(feature = "aac"), allow(dead_code))] pub u128);

/// Takes the channels of a block, in the order that they are sent.
pub(crate) trait Channels {
    /// If not, spectra are only stepped over.
    const KEEPS_SPECTRA: bool = true;

    /// Where the lines of the next channel go.
    fn lines(&mut self) -> &mut SentLines;

    /// Those lines have been read.
    fn add(&mut self, _side: &SideInfo) -> Result<(), Malformed> {
        Ok(())
    }

    /// The last two channels are a pair with like windows.
    fn join(&mut self, _sides: &[SideInfo; 2], _mid_side: MidSide) {}

    /// The last channel is to be added to another.
    fn couple(&mut self, _coupling: &Coupling) {}
}

/// For those who need only a block's metadata.
pub(super) struct Skipped(pub SentLines);

impl Channels for Skipped {
    const KEEPS_SPECTRA: bool = false;

    fn lines(&mut self) -> &mut SentLines {
        &mut self.0
    }
}

/// Reads the channel elements of one block.
pub(super) struct ChannelReader<'a, C> {
    bands: [Bands; 2],
    sides: [SideInfo; 2],
    channels: &'a mut C,
    /// How many channels have been read.
    pub count: usize,
    /// Perceptual noise substitution has been seen.
    pub uses_pns: bool,
    /// The prediction of AAC Main or LTP has been seen, and has ended the reading.
    pub uses_prediction: bool,
}

impl<'a, C: Channels> ChannelReader<'a, C> {
    pub fn new(config: &AudioConfig, channels: &'a mut C) -> Self {
        let (bands, sides) = (Bands::of(config), Default::default());
        Self { bands, sides, channels, count: 0, uses_pns: false, uses_prediction: false }
    }

    /// single_channel_element() or lfe_channel_element(), after the tag.
    pub fn single(&mut self, bits: &mut BitReader) -> Result<(), Malformed> {
        self.stream(bits, 0, None)
    }

    /// channel_pair_element(), after the tag. Gives the position of its second channel.
    pub fn pair(&mut self, bits: &mut BitReader) -> Result<usize, Malformed> {
        let common = if bits.flag() { Some(self.info(bits)?) } else { None };
        let mid_side = common.map_or(Ok(MidSide(0)), |info| read_mid_side(bits, &info))?;
        self.stream(bits, 0, common)?;
        let second_start = bits.position();
        self.stream(bits, 1, common)?;
        if self.sides[0].info.is_short() == self.sides[1].info.is_short() {
            self.channels.join(&self.sides, mid_side);
        }
        Ok(second_start)
    }

    /// coupling_channel_element(), after the tag.
    pub fn coupling(&mut self, bits: &mut BitReader) -> Result<(), Malformed> {
        let header = CouplingHeader::read(bits);
        self.stream(bits, 0, None)?;
        header.read_gains(bits, &self.sides[0], |coupling| self.channels.couple(coupling));
        Ok(())
    }

    #[inline(always)]
    fn info(&mut self, bits: &mut BitReader) -> Result<IcsInfo, Malformed> {
        let info = IcsInfo::read(bits, &self.bands)?;
        self.uses_prediction = info.is_predicted;
        require(!info.is_predicted).map(|()| info)
    }

    fn stream(
        &mut self,
        bits: &mut BitReader,
        side: usize,
        common: Option<IcsInfo>,
    ) -> Result<(), Malformed> {
        let global_gain = bits.byte(8);
        let info = common.map_or_else(|| self.info(bits), Ok)?;
        let (side, lines) = (&mut self.sides[side], self.channels.lines());
        // Processors with AVX2 also have quicker shifts.
        vectorised!(_simd => side.read(bits, global_gain, info))?;
        match C::KEEPS_SPECTRA {
            true => vectorised!(_simd => read_spectrum::<true>(bits, side, lines))?,
            false => vectorised!(_simd => read_spectrum::<false>(bits, side, lines))?,
        }
        require(!bits.overran())?;
        self.uses_pns |= side.has_noise;
        self.count += 1;
        self.channels.add(side)
    }
}

fn read_mid_side(bits: &mut BitReader, info: &IcsInfo) -> Result<MidSide, Malformed> {
    match bits.read(2) {
        0 => Ok(MidSide(0)),
        1 => {
            let mut used = 0;
            for first in (0..info.coded_bands()).step_by(32) {
                let count = (info.coded_bands() - first).min(32);
                used |= u128::from(bits.read(count)) << (128 - first - count);
            }
            Ok(MidSide(used))
        }
        2 => Ok(MidSide(u128::MAX)),
        _ => Err(Malformed),
    }
}
