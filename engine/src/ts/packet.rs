//! The transport packet (ISO/IEC 13818-1, 2.4.3.2 and 2.4.3.4).

use crate::model::Pid;

pub(crate) const PACKET_LEN: usize = 188;
pub(crate) const SYNC_BYTE: u8 = 0x47;

/// A view of one packet.
#[derive(Clone, Copy)]
pub(crate) struct Packet<'a>(pub &'a [u8; PACKET_LEN]);

impl<'a> Packet<'a> {
    pub fn transport_error(self) -> bool {
        self.0[1] & 0x80 != 0
    }

    pub fn payload_unit_start(self) -> bool {
        self.0[1] & 0x40 != 0
    }

    pub fn pid(self) -> Pid {
        Pid::from_bytes(self.0[1], self.0[2])
    }

    pub fn scrambled(self) -> bool {
        self.0[3] & 0xC0 != 0
    }

    pub fn continuity_counter(self) -> u8 {
        self.0[3] & 0x0F
    }

    pub fn discontinuity(self) -> bool {
        self.adaptation_field().first().is_some_and(|flags| flags & 0x80 != 0)
    }

    pub fn random_access(self) -> bool {
        self.adaptation_field().first().is_some_and(|flags| flags & 0x40 != 0)
    }

    /// The base of its PCR, which counts as a PTS does.
    #[cfg(any(feature = "mux", feature = "conformance"))]
    pub fn pcr(self) -> Option<crate::model::Pts> {
        let &[flags, a, b, c, d, e, _] = self.adaptation_field().first_chunk()?;
        let base = u64::from_be_bytes([0, 0, 0, a, b, c, d, e]) >> 7;
        (flags & 0x10 != 0 && !self.transport_error())
            .then_some(crate::model::Pts::from_ticks(base))
    }

    /// What follows adaptation_field_length; empty if there is none or it overruns the packet.
    pub fn adaptation_field(self) -> &'a [u8] {
        if self.0[3] & 0x20 == 0 {
            return &[];
        }
        self.0.get(5..5 + usize::from(self.0[4])).unwrap_or_default()
    }

    /// `None` if the packet has no payload, and so does not advance the continuity counter.
    pub fn payload(self) -> Option<&'a [u8]> {
        match self.0[3] & 0x30 {
            0x10 => Some(&self.0[4..]),
            0x30 => self.0.get(5 + usize::from(self.0[4])..),
            _ => None,
        }
    }
}
