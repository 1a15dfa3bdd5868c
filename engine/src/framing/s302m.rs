//! AES3 data in SMPTE 302M: a PES packet is one access unit.

use std::mem::take;

use super::{Format, Unit};
use crate::bits::BitReader;
use crate::codec::Codec;
use crate::time::Flicks;
use crate::unit::{Payload, Stamp};

pub(crate) const RATE: u32 = 48_000;
pub(crate) const HEADER_BYTES: usize = 4;
const MAX_PAIRS: usize = 4;

/// The SMPTE 337 sync words Pa and Pb of 16-, 20- and 24-bit data, left-justified.
const PREAMBLES: [[u32; 2]; 3] =
    [[0xF872_0000, 0x4E1F_0000], [0x6F87_2000, 0x54E1_F000], [0x96F8_7200, 0xA54E_1F00]];
/// More frames than lie between the starts of two bursts.
const BURST_PERIOD: usize = 8192;

/// The SMPTE AES3 data header (Table 1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    /// audio_packet_size.
    pub size: usize,
    pub channels: usize,
    pub channel_identification: u8,
    /// 16, 20 or 24.
    pub bits: usize,
    /// alignment_bits, which should be 0.
    pub alignment: u8,
}

impl Header {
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

    pub fn frame_bytes(self) -> usize {
        self.pair_bytes() * self.channels / 2
    }

    fn same_format(self, other: Self) -> bool {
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
    fn is_in_step(self, packet: &[u8], pairs: usize) -> bool {
        let all = packet.get(HEADER_BYTES..).unwrap_or_default().chunks_exact(self.pair_bytes());
        all.take(pairs).all(|pair| pair[pair.len() - 1] & 1 == 0)
    }
}

/// What is known of one packet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Packet {
    pub header: Header,
    /// Which pairs carry SMPTE 337 data and must not be played.
    pub is_data: [bool; MAX_PAIRS],
}

impl Packet {
    pub fn codec(&self) -> Codec {
        let only_data = self.is_data[..self.header.channels / 2].iter().all(|&data| data);
        if only_data { Codec::S337 } else { Codec::S302m }
    }
}

/// Follows SMPTE 337 bursts in one AES3 stream.
#[derive(Clone, Copy, Default)]
struct BurstWatch {
    is_data: bool,
    /// Counts down the frames other than zeros since a preamble. Data ends when it runs out.
    credit: usize,
    /// The last two frames, oldest first.
    history: [[u32; 2]; 2],
}

impl BurstWatch {
    /// Whether any of `words` is data.
    fn watch(&mut self, words: impl Iterator<Item = [u32; 2]>) -> bool {
        let mut any = self.is_data;
        for frame in words {
            let [older, last] = self.history;
            // Pa and Pb share a frame, or in subframe mode follow each other in one channel.
            let places = [
                (frame, last == [0, 0]),
                ([last[0], frame[0]], older[0] == 0),
                ([last[1], frame[1]], older[1] == 0),
            ];
            if let Some((_, after_zeros)) = places.iter().find(|(at, _)| PREAMBLES.contains(at)) {
                // Sound can hit the pattern by chance, but not after zeros, nor twice.
                self.is_data |= *after_zeros || self.credit > 0;
                self.credit = BURST_PERIOD;
                any |= self.is_data;
            } else if self.credit > 0 && frame != [0, 0] {
                self.credit -= 1;
                self.is_data &= self.credit > 0;
            }
            self.history = [last, frame];
        }
        any
    }
}

pub(super) struct Aes3Framer {
    /// The PMT, or the payload so far, says 302M.
    expected: bool,
    format: Option<Header>,
    /// A packet in a new format, until the next shows whether its header was damaged.
    doubted: Option<(Stamp, Header, Vec<u8>)>,
    bursts: [BurstWatch; MAX_PAIRS],
    /// The first packets of a stream that may have been joined in the middle of a burst.
    probation: Vec<Unit>,
    lost: bool,
}

impl Aes3Framer {
    pub fn new(expected: bool) -> Self {
        let (bursts, probation) = Default::default();
        Self { expected, format: None, doubted: None, bursts, probation, lost: false }
    }

    /// Whether `payload` is 302M: beyond doubt, or damaged where 302M is expected.
    pub fn claims(&self, payload: &Payload) -> bool {
        let bytes = &payload.bytes;
        if !payload.starts_packet || bytes.len() < HEADER_BYTES {
            return self.last_header().is_some();
        }
        let header = Header::parse(bytes);
        let size_fits = BitReader::new(bytes).size(16) == bytes.len() - HEADER_BYTES;
        let as_before = header.zip(self.last_header()).is_some_and(|(new, old)| {
            new == Header { size: new.size, ..old } && new.size.is_multiple_of(new.frame_bytes())
                || new.same_format(old) && bytes.len() == old.size + HEADER_BYTES
        });
        header.is_some_and(|header| header.describes(bytes))
            || self.expected && (size_fits || as_before)
    }

    fn last_header(&self) -> Option<Header> {
        self.format.or(self.doubted.as_ref().map(|doubted| doubted.1))
    }

    pub fn push(&mut self, payload: &Payload, units: &mut Vec<Unit>) {
        self.expected = true;
        let header = Header::parse(&payload.bytes).or(self.last_header());
        let Some(header) = header.filter(|_| payload.starts_packet) else {
            self.lost = true;
            return;
        };
        if let Some((stamp, doubted, bytes)) = self.doubted.take() {
            // With no format to fall back on, the time to the next packet tells which is right.
            let step = payload.stamp.pts.zip(stamp.pts).map(|(to, from)| to.ticks_since(from));
            let error = |it: &Header| {
                Some((Flicks::from_samples(it.frames(&bytes), RATE).to_ticks() - step?).abs())
            };
            let timed = [doubted, header].into_iter().min_by_key(error);
            let kept = self.format.or(timed).filter(|_| !doubted.same_format(header));
            self.emit(stamp, kept.unwrap_or(doubted), bytes, units);
        }
        let after_loss = take(&mut self.lost) || payload.stamp.after_loss;
        let stamp = Stamp { after_loss, ..payload.stamp };
        if self.format.is_some_and(|format| format.same_format(header)) {
            self.emit(stamp, header, payload.bytes.clone(), units);
        } else {
            self.doubted = Some((stamp, header, payload.bytes.clone()));
        }
    }

    fn emit(&mut self, stamp: Stamp, header: Header, bytes: Vec<u8>, units: &mut Vec<Unit>) {
        let frames = header.frames(&bytes);
        // Sixteen lost packets leave no gap in the count, and what follows them would be noise.
        let is_cut = header.size + HEADER_BYTES != bytes.len();
        if frames == 0 || (is_cut && !header.is_in_step(&bytes, usize::MAX)) {
            self.lost = true;
            return;
        }
        let is_first = self.format.replace(header).is_none();
        let mut is_data = [false; MAX_PAIRS];
        let mut may_be_data = false;
        for (pair, watch) in self.bursts[..header.channels / 2].iter_mut().enumerate() {
            is_data[pair] = watch.watch(header.words(&bytes, pair));
            may_be_data |= is_first && !is_data[pair] && opens_loudly(header.words(&bytes, pair));
        }
        let duration = Flicks::from_samples(frames, RATE);
        let format = Format::S302m(Packet { header, is_data });
        let unit = Unit::new(stamp, duration, bytes, format);
        if !may_be_data && self.probation.is_empty() {
            return units.push(unit);
        }

        self.probation.push(unit);
        let mut waited = Flicks::ZERO;
        for unit in &mut self.probation {
            waited += unit.duration;
            if let Format::S302m(packet) = &mut unit.format {
                packet.is_data = std::array::from_fn(|pair| packet.is_data[pair] || is_data[pair]);
            }
        }
        if waited >= Flicks::from_samples(BURST_PERIOD / 2, RATE) {
            units.append(&mut self.probation);
        }
    }

    /// Gives up the packets that were waiting, as no more are coming for now.
    pub fn interrupt(&mut self, units: &mut Vec<Unit>) {
        if let Some((stamp, doubted, bytes)) = self.doubted.take() {
            self.emit(stamp, self.format.unwrap_or(doubted), bytes, units);
        }
        units.append(&mut self.probation);
        self.lost = self.format.is_some();
    }

    /// The PID has turned out to carry something else.
    pub fn stand_down(&mut self) {
        (self.expected, self.format, self.bursts) = (false, None, Default::default());
    }
}

/// Coded data reads as noise at full scale, so it soon passes half of that.
fn opens_loudly(words: impl Iterator<Item = [u32; 2]>) -> bool {
    words.take(8).flatten().any(|word| (word as i32).unsigned_abs() > 1 << 30)
}
