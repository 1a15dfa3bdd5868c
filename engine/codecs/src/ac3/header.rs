//! The bit stream information of one sync frame (clauses 4.3.2, D.1.2 and E.1.2.2).

use super::downmix::DownmixCodes;
use super::mixing::MixingMetadata;
use super::speakers::{self, BY_ACMOD, CodedSpeakers};
use super::sync_frame::{StreamType, SyncFrame};
use crate::bits::BitReader;
use crate::model::{Codec, Layout, Lkfs};

/// The bsid of Annex D's alternate syntax.
const ALTERNATE_BSID: u8 = 6;

/// What a sync frame says before its audio. Codes are as they were sent, reserved ones too.
///
/// Of each pair of values, the second is for the second programme of dual mono.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// Its version, size, rate and place in the stream.
    pub frame: SyncFrame,
    /// The kind of service. E-AC-3 may leave it out.
    pub bsmod: Option<u8>,
    /// The channels of full bandwidth (Table 4.3).
    pub acmod: u8,
    /// lfeon.
    pub has_lfe: bool,
    /// A dependent substream's speakers, if they are not those of acmod.
    pub chanmap: Option<u16>,
    /// How far dialogue is below full scale, where 0 is reserved. Alike unless it is dual mono.
    pub dialnorm: [u8; 2],
    /// The gain words of heavy compression.
    pub compr: [Option<u8>; 2],
    /// `None` in E-AC-3 without mixmdate.
    pub downmix: Option<DownmixCodes>,
    /// Only in an independent substream of E-AC-3 with mixmdate.
    pub mixing: Option<MixingMetadata>,
    /// The bits of the frame before its audio.
    pub length_bits: usize,
}

impl Header {
    /// `None` unless `bytes` start with a whole sync frame that has room for its own header.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let frame = SyncFrame::parse(bytes)?;
        let bytes = bytes.get(..frame.length)?;
        let mut header = Self {
            frame,
            bsmod: None,
            acmod: 0,
            has_lfe: false,
            chanmap: None,
            dialnorm: [0; 2],
            compr: [None; 2],
            downmix: None,
            mixing: None,
            length_bits: 0,
        };
        let mut bits = BitReader::new(bytes);
        match frame.codec {
            Codec::Ac3 => header.read_ac3(&mut bits),
            _ => header.read_eac3(&mut bits),
        }
        if let Some(addbsil) = bits.optional(6) {
            bits.skip(8 * (usize::from(addbsil) + 1));
        }
        header.length_bits = bits.position();
        (!bits.overran()).then_some(header)
    }

    fn read_ac3(&mut self, bits: &mut BitReader) {
        bits.skip(45); // As far as bsid.
        self.bsmod = Some(bits.byte(3));
        self.acmod = bits.byte(3);
        let mut downmix = DownmixCodes::read_ac3(bits, self.acmod);
        if self.acmod == 2 {
            bits.skip(2); // dsurmod
        }
        self.has_lfe = bits.flag();
        for programme in 0..self.programmes() {
            self.read_levels(bits, programme);
            bits.optional(8); // langcod
            bits.optional(7); // mixlevel and roomtyp
        }
        bits.skip(2); // copyrightb and origbs
        if bits.flag() {
            match self.frame.bsid {
                ALTERNATE_BSID => downmix.read_alternate(bits, self.acmod),
                _ => bits.skip(14), // timecod1
            }
        }
        if bits.flag() {
            bits.skip(14); // timecod2, or what Annex D puts there
        }
        self.downmix = Some(downmix);
    }

    fn read_eac3(&mut self, bits: &mut BitReader) {
        let SyncFrame { stream_type, blocks, .. } = self.frame;
        bits.skip(36); // As far as numblkscod.
        self.acmod = bits.byte(3);
        self.has_lfe = bits.flag();
        bits.skip(5); // bsid
        for programme in 0..self.programmes() {
            self.read_levels(bits, programme);
        }
        if stream_type == StreamType::Dependent && bits.flag() {
            self.chanmap = Some(bits.read(16) as u16);
        }
        if bits.flag() {
            self.downmix = Some(DownmixCodes::read_eac3(bits, self.acmod, self.has_lfe));
            if stream_type == StreamType::Independent {
                self.mixing = Some(MixingMetadata::read(bits, self.acmod, blocks));
            }
        }
        if bits.flag() {
            self.read_information(bits);
        }
        if stream_type == StreamType::Independent && blocks != 6 {
            bits.skip(1); // convsync
        }
        if stream_type == StreamType::Converted && (blocks == 6 || bits.flag()) {
            bits.skip(6); // frmsizecod
        }
    }

    fn read_levels(&mut self, bits: &mut BitReader, programme: usize) {
        self.dialnorm[programme..].fill(bits.byte(5));
        self.compr[programme] = bits.optional(8);
    }

    fn read_information(&mut self, bits: &mut BitReader) {
        self.bsmod = Some(bits.byte(3));
        bits.skip(2); // copyrightb and origbs
        match self.acmod {
            2 => bits.skip(4),     // dsurmod and dheadphonmod
            6 | 7 => bits.skip(2), // dsurexmod
            _ => {}
        }
        for _ in 0..self.programmes() {
            bits.optional(8); // mixlevel, roomtyp and adconvtyp
        }
        if !self.frame.has_halved_rate() {
            bits.skip(1); // sourcefscod
        }
    }

    /// Two for dual mono, and otherwise one.
    pub fn programmes(&self) -> usize {
        if self.acmod == 0 { 2 } else { 1 }
    }

    /// nfchans: the channels other than LFE.
    pub fn full_channels(&self) -> usize {
        BY_ACMOD[usize::from(self.acmod)].len()
    }

    /// The speakers that acmod and lfeon name.
    pub fn layout(&self) -> Layout {
        Layout::of(speakers::of_acmod(self.acmod, self.has_lfe).as_slice())
    }

    /// dialnorm as a level, with the reserved code read as -31 (clause 4.4.2.8).
    pub fn loudness(&self) -> [Lkfs; 2] {
        self.dialnorm.map(|code| Lkfs(if code == 0 { -31.0 } else { -f32::from(code) }))
    }

    /// `None` if chanmap is wrong, or names a speaker that no layout has.
    pub(super) fn speakers(&self) -> Option<CodedSpeakers> {
        match self.chanmap {
            Some(chanmap) => {
                speakers::of_chanmap(chanmap, self.full_channels() + usize::from(self.has_lfe))
            }
            None => Some(speakers::of_acmod(self.acmod, self.has_lfe)),
        }
    }
}
