//! AudioSpecificConfig() (ISO/IEC 14496-3, 1.6.2.1).

use super::program::{MappedElement, ProgramConfig, standard_map};
use super::rates::{RATE_LIMITS, RATES};
use super::usac;
use crate::bits::{BitReader, BitWriter};
use crate::model::{Codec, Flicks};

// Audio object types (Table 1.17).
const MAIN: u8 = 1;
const LC: u8 = 2;
const LTP: u8 = 4;
const SBR: u8 = 5;
const PS: u8 = 29;
const DST: u8 = 35;
const ALS: u8 = 36;
const SLS: u8 = 37;
const SLS_NON_CORE: u8 = 38;
const USAC: u8 = 42;

/// What a stream of MPEG-4 audio is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AudioConfig {
    /// Of the core: never SBR or PS.
    pub object_type: u8,
    /// Of the core, but for USAC of the output.
    pub rate: u32,
    /// Samples in a frame at `rate`.
    pub frame_length: usize,
    pub channel_configuration: u8,
    pub program: Option<ProgramConfig>,
    /// `None` where only the audio can tell: implicit signalling (1.6.5).
    pub sbr: Option<bool>,
    pub ps: Option<bool>,
    /// The output rate that explicit signalling of SBR gives.
    pub sbr_rate: Option<u32>,
    pub usac_loudness: usac::LoudnessData,
    /// As sent, filled up to a whole byte. Empty for ADTS.
    pub bytes: Vec<u8>,
}

impl AudioConfig {
    /// From an AudioSpecificConfig() that fills `bytes`.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        Self::read(bytes, 0, Some(8 * bytes.len())).map(|(config, _)| config)
    }

    /// What an ADTS header amounts to.
    pub fn plain(object_type: u8, rate: u32, channel_configuration: u8) -> Self {
        Self {
            object_type,
            rate,
            frame_length: 1024,
            channel_configuration,
            program: None,
            sbr: None,
            ps: None,
            sbr_rate: None,
            usac_loudness: usac::LoudnessData::default(),
            bytes: Vec::new(),
        }
    }

    /// Reads from bit `start` of `source`, and gives the position of the end too. Without a
    /// `length` in bits, that is known only for the object types that are parsed in full.
    pub(crate) fn read(
        source: &[u8],
        start: usize,
        length: Option<usize>,
    ) -> Option<(Self, Option<usize>)> {
        let bits = &mut BitReader::at(source, start);
        let mut config = Self::plain(object_type(bits), rate(bits)?, bits.byte(4));
        if let SBR | PS = config.object_type {
            (config.sbr, config.ps) = (Some(true), (config.object_type == PS).then_some(true));
            (config.sbr_rate, config.object_type) = (Some(rate(bits)?), object_type(bits));
        }

        let stated_end = length.map(|length| start + length);
        let parsed_end = match config.object_type {
            0 => return None,
            1..=4 => {
                config.read_general_audio(bits, start)?;
                if let Some(end) = stated_end.filter(|_| config.sbr.is_none()) {
                    config.read_sync_extension(bits, end)?;
                }
                Some(bits.position())
            }
            USAC => {
                let timing = usac::Timing::read(bits)?;
                (config.rate, config.frame_length) = (timing.rate, timing.samples);
                config.channel_configuration = bits.peek(5) as u8;
                config.usac_loudness = usac::read_config(bits, timing.has_sbr);
                Some(bits.position())
            }
            _ => None,
        };
        let end = stated_end.or(parsed_end);
        let copied = start..end.unwrap_or(bits.position());
        let sbr_rate_fits =
            config.sbr_rate.is_none_or(|rate| rate == config.rate || rate == 2 * config.rate);
        if bits.position() > copied.end || copied.end > 8 * source.len() || !sbr_rate_fits {
            return None;
        }
        let mut bytes = BitWriter::default();
        bytes.copy(source, copied);
        config.bytes = bytes.bytes().to_vec();
        Some((config, end))
    }

    /// GASpecificConfig() (4.4.1).
    fn read_general_audio(&mut self, bits: &mut BitReader, start: usize) -> Option<()> {
        self.frame_length = if bits.flag() { 960 } else { 1024 };
        if bits.flag() {
            bits.skip(14);
        }
        let has_extension = bits.flag();
        if self.channel_configuration == 0 {
            bits.skip(4);
            self.program = Some(ProgramConfig::read(bits, start)?);
        }
        bits.skip(usize::from(has_extension));
        Some(())
    }

    /// Backward-compatible signalling, in the bits that are left before `end`.
    fn read_sync_extension(&mut self, bits: &mut BitReader, end: usize) -> Option<()> {
        if bits.position() + 16 > end || bits.peek(16) != 0x2B7 << 5 | u32::from(SBR) {
            return Some(());
        }
        bits.skip(16);
        if *self.sbr.insert(bits.flag()) {
            self.sbr_rate = Some(rate(bits)?);
            if bits.position() + 12 <= end && bits.read(11) == 0x548 {
                self.ps = Some(bits.flag());
            }
        }
        Some(())
    }

    pub fn codec(&self) -> Codec {
        match (if self.has_lc_core() { LC } else { self.object_type }, self.sbr) {
            (LC, Some(true)) if self.ps == Some(true) => Codec::HeAacV2,
            (LC, Some(true)) => Codec::HeAac,
            // At these rates there is most likely SBR, but only the audio can tell.
            (LC, None) if self.rate <= 24_000 => Codec::Aac,
            (LC, _) => Codec::AacLc,
            (USAC, _) => Codec::XheAac,
            (ALS, _) => Codec::Als,
            (SLS | SLS_NON_CORE, _) => Codec::Sls,
            (DST, _) => Codec::Dst,
            _ => Codec::Other,
        }
    }

    /// Whether it says that its core is AAC-LC.
    pub fn is_lc(&self) -> bool {
        self.object_type == LC
    }

    /// Whether frames are raw data blocks of AAC-LC, with or without SBR. Many streams that say
    /// Main or LTP are, since those only add a tool that need not be used.
    pub fn has_lc_core(&self) -> bool {
        matches!(self.object_type, MAIN | LC | LTP)
    }

    /// What the stream is if its frames turn out to use prediction; `None` if they may not.
    pub(crate) fn predicting_codec(&self) -> Option<Codec> {
        match self.object_type {
            MAIN => Some(Codec::AacMain),
            LTP => Some(Codec::AacLtp),
            _ => None,
        }
    }

    /// The elements that each block should have; `None` if the blocks have to tell.
    pub fn channel_map(&self) -> Option<&[MappedElement]> {
        let listed = self.program.as_ref().map(|program| &program.map[..]);
        listed.or(standard_map(self.channel_configuration))
    }

    pub fn duration(&self, frames: usize) -> Flicks {
        Flicks::from_samples(frames * self.frame_length, self.rate)
    }

    pub(crate) fn differs_by_one_bit(&self, other: &Self) -> bool {
        let differences = self.bytes.iter().zip(&other.bytes).map(|(a, b)| (a ^ b).count_ones());
        differences.sum::<u32>() == 1
    }
}

fn object_type(bits: &mut BitReader) -> u8 {
    match bits.byte(5) {
        31 => 32 + bits.byte(6),
        object_type => object_type,
    }
}

fn rate(bits: &mut BitReader) -> Option<u32> {
    match bits.size(4) {
        15 => Some(bits.read(24)).filter(|rate| RATE_LIMITS.contains(rate)),
        index => RATES.get(index).copied(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summary(bytes: &[u8]) -> Option<(Codec, u32, Option<u32>, u8)> {
        AudioConfig::parse(bytes).map(|c| (c.codec(), c.rate, c.sbr_rate, c.channel_configuration))
    }

    #[test]
    fn sbr_is_signalled_in_three_ways() {
        let he_aac = Some((Codec::HeAac, 24_000, Some(48_000), 2));
        assert_eq!(summary(&[0x2B, 0x11, 0x88, 0x00]), he_aac);
        assert_eq!(summary(&[0x13, 0x10, 0x56, 0xE5, 0x98]), he_aac);
        assert_eq!(summary(&[0x13, 0x10]), Some((Codec::Aac, 24_000, None, 2)));
        assert_eq!(summary(&[0x13, 0x10, 0x56, 0xE5, 0x00]), Some((Codec::AacLc, 24_000, None, 2)));

        let v2 = Some((Codec::HeAacV2, 24_000, Some(48_000), 1));
        assert_eq!(summary(&[0xEB, 0x09, 0x88, 0x00]), v2);
        assert_eq!(summary(&[0x13, 0x08, 0x56, 0xE5, 0x9D, 0x48, 0x80]), v2);
    }

    #[test]
    fn lossless_object_types_are_named() {
        let codec = |bytes: &[u8]| summary(bytes).map(|summary| summary.0);
        assert_eq!(codec(&[0xF8, 0x66, 0x40]), Some(Codec::Dst));
        assert_eq!(codec(&[0xF8, 0x86, 0x40]), Some(Codec::Als));
        assert_eq!(codec(&[0xF8, 0xA6, 0x40]), Some(Codec::Sls));
        assert_eq!(codec(&[0xF8, 0xE6, 0x40]), Some(Codec::Other));
    }

    #[test]
    fn a_cut_or_impossible_configuration_is_refused() {
        assert_eq!(summary(&[]), None);
        assert_eq!(summary(&[0x11]), None);
        assert_eq!(summary(&[0x2B, 0x11, 0x88]), None);
        assert_eq!(summary(&[0x16, 0x90]), None, "reserved rate");
        assert_eq!(summary(&[0x17, 0x80, 0x00, 0x00, 0x10]), None, "0 Hz");
    }
}
