//! Takes the transport stream out of datagrams, bare or in RTP. Time is an argument.

use std::time::Duration;

use super::reorder::Reorderer;
use super::rtp::Packet;

pub struct Depacketiser {
    /// Whether the address said RTP. If not, RTP is still recognised.
    is_rtp: bool,
    reorderer: Reorderer,
    bare: Option<Vec<u8>>,
}

impl Depacketiser {
    /// An RTP packet that is out of order is waited for as long as `patience`.
    pub fn new(is_rtp: bool, patience: Duration) -> Self {
        Self { is_rtp, reorderer: Reorderer::new(patience), bare: None }
    }

    /// Takes one datagram. Call [`Self::pop`] until it gives nothing, before the next.
    pub fn push(&mut self, datagram: &[u8], now: Duration) {
        match Packet::parse(datagram) {
            Some(packet) if packet.is_report() && self.is_rtp => {}
            Some(packet) if self.is_rtp || packet.holds_whole_packets() => {
                self.reorderer.push(packet, now);
            }
            _ => self.bare = Some(datagram.to_vec()),
        }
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
