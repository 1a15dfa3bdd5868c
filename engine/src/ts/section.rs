//! Puts table sections together (ISO/IEC 13818-1, 2.4.4).

use crc::{CRC_32_MPEG_2, Crc};

use super::packet::Packet;
use crate::model::Faults;

pub(crate) static SECTION_CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_MPEG_2);

const STUFFING: u8 = 0xFF;
/// The long header and the CRC.
const SHORTEST: usize = 12;
/// Damage does not strike the same way this many times running, so it is the CRC that is wrong.
const COPIES_TO_BELIEVE: u8 = 3;

/// Holds one section, whose 12-bit length keeps it within 4,098 bytes.
#[derive(Default)]
pub(crate) struct SectionAssembler {
    partial: Vec<u8>,
    counter: Option<u8>,
    /// The last section, if its CRC was wrong, and how many times running it has come.
    failed: (Vec<u8>, u8),
}

impl SectionAssembler {
    /// Calls `each` with every whole section that is undamaged.
    pub fn push(&mut self, packet: Packet, faults: &mut Faults, mut each: impl FnMut(&[u8])) {
        let Some(payload) = packet.payload() else { return };
        let repeated =
            self.counter.replace(packet.continuity_counter()) == Some(packet.continuity_counter());
        if !packet.payload_unit_start() {
            let is_duplicate = repeated && self.partial.ends_with(payload);
            if !self.partial.is_empty() && !is_duplicate {
                self.append(payload, faults, &mut each);
            }
            return;
        }
        let parts = payload.split_first().and_then(|(&at, rest)| rest.split_at_checked(at.into()));
        let (end_of_last, start) = parts.unwrap_or_default();
        if !self.partial.is_empty() {
            self.append(end_of_last, faults, &mut each);
            self.partial.clear();
        }
        self.append(start, faults, &mut each);
    }

    fn append(&mut self, bytes: &[u8], faults: &mut Faults, each: &mut impl FnMut(&[u8])) {
        self.partial.extend_from_slice(bytes);
        loop {
            let length = match self.partial[..] {
                [STUFFING, ..] => return self.partial.clear(),
                [_, high, low, ..] => 3 + usize::from(u16::from_be_bytes([high & 0x0F, low])),
                _ => return,
            };
            let Some(section) = self.partial.get(..length) else { return };
            if length < SHORTEST || SECTION_CRC.checksum(section) != 0 {
                faults.bad_sections += 1;
                let copies =
                    if self.failed.0 == section { self.failed.1.saturating_add(1) } else { 1 };
                self.failed = (section.to_vec(), copies);
                if length < SHORTEST || copies < COPIES_TO_BELIEVE {
                    return self.partial.clear();
                }
            } else {
                self.failed.1 = 0;
            }
            each(section);
            self.partial.drain(..length);
        }
    }
}
