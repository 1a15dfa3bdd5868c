//! What travels with coded audio from the PES header to the decoder.

use super::control::ControlData;
use super::time::Pts;

/// What is known of a stretch of payload, apart from its bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp {
    /// Belongs to the first access unit that starts in the PES packet (ISO/IEC 13818-1, 2.4.3.7).
    pub pts: Option<Pts>,
    /// Belongs to every access unit that starts in the PES packet (SCTE 193-2 section 7.3).
    pub control: Option<ControlData>,
    /// Control data was promised or has been sent, readable or not, so a lack of it is a fault.
    pub expects_control: bool,
    /// Bytes were lost just before, so time cannot be found by counting.
    pub after_loss: bool,
    /// The only sign of that loss is a continuity counter that jumped between two whole PES
    /// packets, as it does where segments are joined.
    pub loss_is_doubtful: bool,
    /// The sender flagged a discontinuity just before.
    pub discontinuity: bool,
    /// Any number that the framer's caller gives a payload. It comes back on each access unit
    /// that starts there.
    pub packet: u32,
    /// Goes up by one when another service takes over, such as another language. The new service
    /// was sent alongside the old, so its first units may cover the same time again.
    pub service: u32,
}

/// The payload of a PES packet, or the part of it on one side of a loss.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Payload {
    /// What is known of it.
    pub stamp: Stamp,
    /// The bytes follow a PES header whose data_alignment_indicator is set.
    pub aligned: bool,
    /// The bytes follow a PES header, and not a loss in the middle of a packet.
    pub starts_packet: bool,
    /// The bytes.
    pub bytes: Vec<u8>,
}
