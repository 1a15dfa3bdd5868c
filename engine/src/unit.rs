//! What travels with coded audio from the PES header to the mixer.

use crate::control::ControlData;
use crate::time::Pts;

/// What the transport knew about a stretch of payload.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stamp {
    /// Belongs to the first access unit that starts in the PES packet (ISO/IEC 13818-1, 2.4.3.7).
    pub pts: Option<Pts>,
    /// Belongs to every access unit that starts in the PES packet (SCTE 193-2 section 7.3).
    pub control: ControlField,
    /// Bytes were lost just before, so time cannot be found by counting.
    pub after_loss: bool,
    /// The sender flagged a discontinuity just before.
    pub discontinuity: bool,
    /// Any number that the framer's caller gives a payload. It comes back on each access unit
    /// that starts there.
    pub packet: u32,
}

/// What a PES header holds in the place of control data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ControlField {
    #[default]
    Absent,
    /// Tagged as control data, but unreadable.
    Invalid,
    Valid(ControlData),
}

/// The payload of a PES packet, or the part of it on one side of a loss.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Payload {
    pub stamp: Stamp,
    /// The bytes follow a PES header whose data_alignment_indicator is set.
    pub aligned: bool,
    /// The bytes follow a PES header, and not a loss in the middle of a packet.
    pub starts_packet: bool,
    pub bytes: Vec<u8>,
}
