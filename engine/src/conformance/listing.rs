//! What the tables say of one audio stream, and so which standard it is held to.

use std::fmt;

use crate::model::{AudioStream, Codec, Pid, Service};
use crate::ts::psi::{Pmt, PmtStream};
use crate::ts::signalling::aac_descriptor::{self, AacDescriptor};
use crate::ts::signalling::ac3_descriptor::Ac3Descriptor;
use crate::ts::signalling::is_scte;

/// What a stream is held to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standard {
    /// SCTE 193-1 and 193-2.
    Scte193,
    /// SCTE 243-1.
    Scte243,
    /// SMPTE 302M.
    Smpte302m,
    /// Only the rules for mixing that DVB shares with SCTE.
    MixingOnly,
    /// ETSI TS 102 366, for AC-3 and E-AC-3, and the rules for mixing.
    Ac3,
}

impl fmt::Display for Standard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Scte193 => "SCTE 193-1 and 193-2",
            Self::Scte243 => "SCTE 243-1",
            Self::Smpte302m => "SMPTE 302M",
            Self::Ac3 => "ETSI TS 102 366 and the mixing rules",
            Self::MixingOnly => "the mixing rules only (it is not SCTE AAC)",
        })
    }
}

pub(super) struct Listing {
    pub program: u16,
    pub pcr_pid: Pid,
    pub video: Option<Pid>,
    pub entry: PmtStream,
    pub descriptor: Option<AacDescriptor>,
    pub ac3_descriptor: Option<Ac3Descriptor>,
    pub standard: Standard,
    pub is_scte: bool,
    /// Of a receiver-mix associated service: what it is, and the mains that it goes with.
    pub associated: Option<Service>,
    pub mains: Vec<Pid>,
}

impl Listing {
    pub fn new(
        pmt: &Pmt,
        entry: &PmtStream,
        service: Option<&AudioStream>,
        mains: Vec<Pid>,
    ) -> Self {
        let is_scte = is_scte(pmt, entry);
        let is_video =
            |it: &&PmtStream| matches!(it.stream_type, 0x01 | 0x02 | 0x10 | 0x1B | 0x24 | 0x33);
        Self {
            program: pmt.program_number,
            pcr_pid: pmt.pcr_pid,
            video: pmt.streams.iter().find(is_video).map(|it| it.pid),
            entry: entry.clone(),
            descriptor: entry.descriptor(aac_descriptor::TAG).and_then(AacDescriptor::parse),
            ac3_descriptor: Ac3Descriptor::of(entry),
            standard: match service.map(|service| service.codec) {
                Some(Codec::S302m) => Standard::Smpte302m,
                Some(Codec::Ac4 | Codec::MpegH) => Standard::Scte243,
                Some(Codec::Ac3 | Codec::Eac3) => Standard::Ac3,
                _ if is_scte && matches!(entry.stream_type, 0x0F | 0x11) => Standard::Scte193,
                _ => Standard::MixingOnly,
            },
            is_scte,
            associated: service.filter(|it| it.receiver_mix && !it.is_main()).map(|it| it.service),
            mains,
        }
    }
}
