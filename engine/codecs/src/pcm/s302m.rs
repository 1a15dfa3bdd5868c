//! The syntax of AES3 data in SMPTE 302M.

use crate::bits::BitReader;
use crate::model::Codec;

pub(super) const RATE: u32 = 48_000;
/// The size of [`Header`].
pub const HEADER_BYTES: usize = 4;
pub(super) const MAX_PAIRS: usize = 4;

/// The SMPTE AES3 data header (Table 1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// audio_packet_size.
    pub size: usize,
    /// 2, 4, 6 or 8.
    pub channels: usize,
    /// The number of its first channel.
    pub channel_identification: u8,
    /// 16, 20 or 24.
    pub bits: usize,
    /// alignment_bits, which should be 0.
    pub alignment: u8,
}

impl Header {
    /// The header that `bytes` start with.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut bits = BitReader::new(bytes.get(..HEADER_BYTES)?);
        let header = Self {
            size: bits.size(16),
            channels: 2 + 2 * bits.size(2),
            channel_identification: bits.byte(8),
            bits: 16 + 4 * bits.size(2),
            alignment: bits.byte(4),
        };
        (header.bits <= 24).then_some(header)
    }

    /// Two words, each followed by its V, U, C and F bits (section 5.9).
    pub fn pair_bytes(self) -> usize {
        self.bits / 4 + 1
    }

    /// One sample of every channel.
    pub fn frame_bytes(self) -> usize {
        self.pair_bytes() * self.channels / 2
    }

    pub(super) fn same_format(self, other: Self) -> bool {
        (self.channels, self.bits) == (other.channels, other.bits)
    }

    /// The number of whole sample frames in `packet`.
    pub fn frames(self, packet: &[u8]) -> usize {
        packet.len().saturating_sub(HEADER_BYTES) / self.frame_bytes()
    }

    /// The left-justified words of subframes A and B of one AES3 stream in `packet`.
    pub fn words(self, packet: &[u8], pair: usize) -> impl Iterator<Item = [u32; 2]> {
        let first = HEADER_BYTES + pair * self.pair_bytes();
        (0..self.frames(packet)).map(move |frame| {
            let start = first + frame * self.frame_bytes();
            // Words are sent least significant bit first (section 5.8).
            let both = BitReader::at(packet, 8 * start).window().reverse_bits();
            [both, both >> (self.bits + 4)].map(|word| (word as u32) << (32 - self.bits))
        })
    }

    /// Whether `packet` has the stated size, and F = 0 in its B subframes (section 5.7).
    pub fn describes(self, packet: &[u8]) -> bool {
        self.size > 0
            && self.size == packet.len() - HEADER_BYTES
            && self.size.is_multiple_of(self.frame_bytes())
            && self.alignment == 0
            && self.is_in_step(packet, 64)
    }

    /// Whether F = 0 in the B subframes of the first `pairs`. Read out of step, those bits are sound.
    pub(super) fn is_in_step(self, packet: &[u8], pairs: usize) -> bool {
        let all = packet.get(HEADER_BYTES..).unwrap_or_default().chunks_exact(self.pair_bytes());
        all.take(pairs).all(|pair| pair[pair.len() - 1] & 1 == 0)
    }
}

/// What is known of one packet.
#[derive(Clone, Copy, Debug)]
pub struct Packet {
    /// Its header, or the last one if that was damaged.
    pub header: Header,
    /// Which pairs carry SMPTE 337 data and must not be played.
    pub is_data: [bool; MAX_PAIRS],
}

impl Packet {
    pub(super) fn codec(&self) -> Codec {
        let only_data = self.is_data[..self.header.channels / 2].iter().all(|&data| data);
        if only_data { Codec::S337 } else { Codec::S302m }
    }
}
