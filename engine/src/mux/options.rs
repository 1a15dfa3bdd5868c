//! What the caller chooses, and what can be wrong with it.

use std::ops::Range;

use crate::model::{ControlData, Language, Layout, Lkfs, Pid};

/// Gives the control data for the access unit that holds these frames of the narration.
pub(super) type ControlSource = Box<dyn FnMut(Range<u64>) -> ControlData + Send>;

/// How AAC is wrapped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Framing {
    /// LATM in LOAS, which SCTE 193-2 prefers.
    #[default]
    Loas,
    /// ADTS, with its CRC. It cannot carry 6.1 or the usual 7.1.
    Adts,
}

/// How a mix is carried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coding {
    /// SMPTE 302M with 16-bit words, dithered by a [`Quantiser`](crate::Quantiser).
    S302m16,
    /// The same with 24-bit words.
    S302m24,
    /// AAC-LC at 128 kbit/s for each channel.
    Aac,
}

/// Audio to be coded as AAC-LC.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Track {
    /// Its speakers. Those that the nearest AAC channel configuration has besides are silent.
    pub layout: Layout,
    /// Its measured loudness, which is sent as prog_ref_level.
    pub loudness: Lkfs,
    /// The most bits a second: 24,000 to 160,000 for each channel but LFE. `None` is 96,000 each.
    pub bitrate: Option<u32>,
}

impl Track {
    /// The lowest loudness that prog_ref_level can state. Raise quieter audio first.
    pub const QUIETEST: Lkfs = Lkfs(-31.75);

    /// At the default bit rate.
    pub const fn new(layout: Layout, loudness: Lkfs) -> Self {
        Self { layout, loudness, bitrate: None }
    }
}

/// How the narration is carried and labelled.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Signalling {
    /// The wrapping of all the AAC that is written.
    pub framing: Framing,
    /// `None` takes the language of an existing main service, or else `und`.
    pub language: Option<Language>,
    /// Its component name, up to 127 bytes.
    pub name: Option<String>,
    /// Whether to add DVB's descriptors to SCTE's.
    pub dvb: bool,
    /// `None` takes a free PID.
    pub pid: Option<Pid>,
}

/// Why a stream cannot be written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No channel configuration of SCTE 193-2 Table 3 has all these speakers.
    #[error("no AAC channel configuration has the speakers {0}; mix them down to 5.1")]
    Layout(Layout),
    /// The PID is reserved, or another stream has it.
    #[error("PID {0} is reserved or in use; choose another for the narration")]
    PidInUse(Pid),
    /// Narration cannot be added to audio that no table lists.
    #[error("no programme map lists the main audio, so there is nowhere to list the narration")]
    NoProgramMap,
    /// Something that the standards do not allow. The text says what they do.
    #[error("{0}")]
    NotAllowed(&'static str),
}
