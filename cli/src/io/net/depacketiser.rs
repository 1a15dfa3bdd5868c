//! Takes the transport stream out of datagrams, bare or in RTP. Time is an argument.

use std::time::Duration;

use super::reorder::Reorderer;
use super::rtp::Packet;

pub struct Depacketiser {
    /// Whether the address said RTP. If not, RTP is still recognised.
    is_rtp: bool,
    reorderer: Reorderer,
    bare: Option<Vec<u8>>,
    has_had_bare: bool,
    /// The SSRC of the last datagram that looked like RTP.
    last_source: Option<u32>,
}

impl Depacketiser {
    /// An RTP packet that is out of order is waited for as long as `patience`.
    pub fn new(is_rtp: bool, patience: Duration) -> Self {
        let reorderer = Reorderer::new(patience);
        Self { is_rtp, reorderer, bare: None, has_had_bare: false, last_source: None }
    }

    /// Takes one datagram. Call [`Self::pop`] until it gives nothing, before the next.
    pub fn push(&mut self, datagram: &[u8], now: Duration) {
        match Packet::parse(datagram) {
            Some(packet) if packet.is_report() && self.is_rtp => {}
            Some(packet) if self.is_rtp || self.recognises(packet) => {
                self.reorderer.push(packet, now);
            }
            _ => {
                self.bare = Some(datagram.to_vec());
                self.has_had_bare = true;
            }
        }
    }

    /// A bare stream that is cut in mid-packet can look like RTP by chance, so once there has been
    /// one, it takes two datagrams with the same SSRC. For example, FFmpeg sends datagrams of 64
    /// bytes and three packets. If the first byte is 0x8D, those 64 read as a header with 13 CSRCs.
    fn recognises(&mut self, packet: Packet) -> bool {
        if !packet.holds_whole_packets() {
            return false;
        }
        let is_confirmed = self.last_source.replace(packet.source) == Some(packet.source);
        is_confirmed || !self.has_had_bare
    }

    /// The next bytes of the stream. They are never empty, since that would end the input.
    pub fn pop(&mut self, now: Duration) -> Option<Vec<u8>> {
        loop {
            let chunk = self.reorderer.pop(now).or_else(|| self.bare.take())?;
            if !chunk.is_empty() {
                return Some(chunk);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unpacked(datagrams: &[Vec<u8>]) -> Vec<Vec<u8>> {
        let mut depacketiser = Depacketiser::new(false, Duration::from_secs(1));
        let mut chunks = Vec::new();
        for datagram in datagrams {
            depacketiser.push(datagram, Duration::ZERO);
            chunks.extend(std::iter::from_fn(|| depacketiser.pop(Duration::ZERO)));
        }
        chunks
    }

    #[test]
    fn a_bare_datagram_that_looks_like_rtp_is_kept_whole() {
        let look_alike = [&[0x8D; 64][..], &[0x47; 3 * 188]].concat();
        let datagrams = [vec![0x47; 1472], look_alike, vec![0x47; 188]];
        assert_eq!(unpacked(&datagrams), datagrams);
    }

    #[test]
    fn rtp_is_recognised_at_once_or_by_its_second_datagram_after_a_bare_stream() {
        let packet = vec![0x47; 188];
        let rtp = |sequence| [&[0x80, 33, 0, sequence][..], &[0; 8], &packet].concat();
        assert_eq!(unpacked(&[rtp(1), rtp(2)]), [&packet[..], &packet]);
        assert_eq!(unpacked(&[packet.clone(), rtp(1), rtp(2)]), [&packet[..], &rtp(1), &packet]);
    }
}
