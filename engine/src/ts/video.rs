//! Knows video by the start code that opens its PES payload.

use super::packet::Packet;
use super::pes::PesHeader;

/// The stream_type of the video that starts in `packet`, if its payload shows one.
pub(crate) fn stream_type_in(packet: Packet) -> Option<u8> {
    let is_legible = packet.payload_unit_start() && !packet.scrambled();
    let payload = PesHeader::strip(packet.payload().filter(|_| is_legible)?)?;
    let (has_zero_byte, code) = match payload {
        [0, 0, 0, 1, code @ ..] => (true, code),
        [0, 0, 1, code @ ..] => (false, code),
        _ => return None,
    };
    Some(match code {
        // Access unit delimiters and parameter sets.
        [0x00, 0xA1 | 0x71 | 0x79, ..] if has_zero_byte => 0x33,
        [0x00, 0x01, ..] if has_zero_byte => 0x24,
        [0x46 | 0x40, 0x01..=0x07, ..] => 0x24,
        [0x09 | 0x27 | 0x47 | 0x67, ..] => 0x1B,
        // Sequences, groups and pictures.
        [0xB3 | 0xB8 | 0x00, ..] => 0x02,
        [0xB0 | 0xB6, ..] => 0x10,
        [0x0D | 0x0F, ..] => 0xEA,
        _ => return None,
    })
}
