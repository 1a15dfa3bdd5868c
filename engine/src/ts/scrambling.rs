//! Finds packets that were descrambled and still say that they are not.

use super::packet::{PACKET_LEN, Packet};
use crate::model::Pid;

/// Scrambling covers a PES header too, so one that can be read shows its whole packet to be clear.
pub(crate) struct StaleScramblingBits {
    is_clear: Box<[bool; Pid::COUNT]>,
}

impl Default for StaleScramblingBits {
    fn default() -> Self {
        Self { is_clear: Box::new([false; Pid::COUNT]) }
    }
}

impl StaleScramblingBits {
    /// `packet` without its scrambling bits, if they are wrong.
    #[inline]
    pub fn corrected(&mut self, packet: Packet) -> Option<[u8; PACKET_LEN]> {
        if packet.payload_unit_start() {
            self.is_clear[packet.pid().index()] =
                packet.scrambled() && packet.payload().is_some_and(is_legible);
        }
        (packet.scrambled() && self.is_clear[packet.pid().index()]).then(|| {
            let mut bytes = *packet.0;
            bytes[3] &= 0x3F;
            bytes
        })
    }
}

/// Whether a PES header has its start code and marker bits, as far as the end of any PTS.
fn is_legible(payload: &[u8]) -> bool {
    match *payload {
        [
            0,
            0,
            1,
            _,
            _,
            _,
            0x80..0xC0,
            0x80..=0xFF,
            5..=0xFF,
            first @ 0x20..0x40,
            _,
            middle,
            _,
            last,
            ..,
        ] => first & middle & last & 1 == 1,
        [0, 0, 1, _, _, _, 0x80..0xC0, ..0x40, ..32, ..] => true,
        _ => false,
    }
}
