//! The RTP header (RFC 3550 section 5.1) around transport packets (RFC 2250 section 2).

const VERSION: u8 = 2;
const SYNC_BYTE: u8 = 0x47;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Packet<'a> {
    pub payload_type: u8,
    pub sequence: u16,
    /// The SSRC.
    pub source: u32,
    pub payload: &'a [u8],
}

impl<'a> Packet<'a> {
    /// A datagram that starts with a sync byte is never taken for one: its version would be 1.
    pub fn parse(datagram: &'a [u8]) -> Option<Self> {
        let (&[flags, kind, high, low, _, _, _, _, source @ ..], rest) =
            datagram.split_first_chunk::<12>()?;
        if flags >> 6 != VERSION {
            return None;
        }
        let mut payload = rest.get(4 * usize::from(flags & 0x0F)..)?;
        if flags & 0x10 != 0 {
            let (&[_, _, words @ ..], rest) = payload.split_first_chunk::<4>()?;
            payload = rest.get(4 * usize::from(u16::from_be_bytes(words))..)?;
        }
        if flags & 0x20 != 0 {
            payload = &payload[..payload.len().checked_sub(usize::from(*payload.last()?))?];
        }
        let sequence = u16::from_be_bytes([high, low]);
        let source = u32::from_be_bytes(source);
        Some(Self { payload_type: kind & 0x7F, sequence, source, payload })
    }

    /// Whether it is RTCP that shares the port (RFC 5761 section 4).
    pub fn is_report(&self) -> bool {
        (64..=95).contains(&self.payload_type)
    }

    /// Tells RTP from a bare stream that was cut in mid-packet and happens to look like it.
    pub fn holds_whole_packets(&self) -> bool {
        let fits = |size: usize| {
            self.payload.len().is_multiple_of(size)
                && self.payload.chunks(size).all(|packet| packet[0] == SYNC_BYTE)
        };
        !self.payload.is_empty() && (fits(188) || fits(204))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn contributors_extension_and_padding_are_left_out() {
        let header = [0xB1, 0x80 | 33, 0x12, 0x34, 0, 0, 0, 0, 0, 0, 1, 2];
        let extension = [0xBE, 0xDE, 0, 1, 9, 9, 9, 9];
        let datagram = [&header[..], &[7; 4], &extension, &[0x47; 188], &[0, 0, 3]].concat();
        let packet = Packet::parse(&datagram).unwrap();
        let payload = &[0x47; 188];
        assert_eq!(packet, Packet { payload_type: 33, sequence: 0x1234, source: 0x102, payload });
        assert!(packet.holds_whole_packets() && !packet.is_report());
        for length in 0..datagram.len() {
            assert!(Packet::parse(&datagram[..length]).is_none_or(|it| !it.holds_whole_packets()));
        }
        assert_eq!(Packet::parse(&[0x47; 188]), None);
    }
}
