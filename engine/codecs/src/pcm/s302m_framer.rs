//! AES3 data in SMPTE 302M: a PES packet is one access unit.

use std::mem::take;

use super::s302m::{HEADER_BYTES, Header, MAX_PAIRS, Packet, RATE};
use crate::bits::BitReader;
use crate::model::{Flicks, Payload, Stamp};
use crate::seam::AccessUnit;

/// The SMPTE 337 sync words Pa and Pb of 16-, 20- and 24-bit data, left-justified.
const PREAMBLES: [[u32; 2]; 3] =
    [[0xF872_0000, 0x4E1F_0000], [0x6F87_2000, 0x54E1_F000], [0x96F8_7200, 0xA54E_1F00]];
/// More frames than lie between the starts of two bursts.
const BURST_PERIOD: usize = 8192;

/// Follows SMPTE 337 bursts in one AES3 stream.
#[derive(Clone, Copy, Default)]
struct DataDetector {
    is_data: bool,
    /// Counts down the frames other than zeros since a preamble. Data ends when it runs out.
    credit: usize,
    /// The last two frames, oldest first.
    history: [[u32; 2]; 2],
}

impl DataDetector {
    /// Whether any of `words` is data.
    fn finds_data(&mut self, words: impl Iterator<Item = [u32; 2]>) -> bool {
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
                if self.credit == 0 {
                    self.is_data = false;
                }
            }
            self.history = [last, frame];
        }
        any
    }
}

#[derive(Default)]
pub(crate) struct Aes3Framer {
    /// The PMT, or the payload so far, says 302M.
    pub expected: bool,
    format: Option<Header>,
    /// A packet in a new format, until the next shows whether its header was damaged.
    suspect: Option<(Stamp, Header, Vec<u8>)>,
    detectors: [DataDetector; MAX_PAIRS],
    /// The first packets of a stream that may have been joined in the middle of a burst.
    held: Vec<(Stamp, Packet, Vec<u8>)>,
    lost: bool,
}

impl Aes3Framer {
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
        self.format.or(self.suspect.as_ref().map(|suspect| suspect.1))
    }

    pub fn push(&mut self, payload: &Payload, units: &mut Vec<AccessUnit>) {
        self.expected = true;
        let header = Header::parse(&payload.bytes).or(self.last_header());
        let Some(header) = header.filter(|_| payload.starts_packet) else {
            self.lost = true;
            return;
        };
        if let Some((stamp, suspect, bytes)) = self.suspect.take() {
            // With no format to fall back on, the time to the next packet tells which is right.
            let step = payload.stamp.pts.zip(stamp.pts).map(|(to, from)| to.ticks_since(from));
            let error = |it: &Header| {
                Some((Flicks::from_samples(it.frames(&bytes), RATE).to_ticks() - step?).abs())
            };
            let timed = [suspect, header].into_iter().min_by_key(error);
            let kept = self.format.or(timed).filter(|_| !suspect.same_format(header));
            self.emit(stamp, kept.unwrap_or(suspect), bytes, units);
        }
        let after_loss = take(&mut self.lost) || payload.stamp.after_loss;
        let stamp = Stamp { after_loss, ..payload.stamp };
        if self.format.is_some_and(|format| format.same_format(header)) {
            self.emit(stamp, header, payload.bytes.clone(), units);
        } else {
            self.suspect = Some((stamp, header, payload.bytes.clone()));
        }
    }

    fn emit(&mut self, stamp: Stamp, header: Header, bytes: Vec<u8>, units: &mut Vec<AccessUnit>) {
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
        for (pair, detector) in self.detectors[..header.channels / 2].iter_mut().enumerate() {
            is_data[pair] = detector.finds_data(header.words(&bytes, pair));
            may_be_data |= is_first && !is_data[pair] && opens_loudly(header.words(&bytes, pair));
        }
        let packet = Packet { header, is_data };
        if !may_be_data && self.held.is_empty() {
            return units.push(access_unit((stamp, packet, bytes)));
        }

        self.held.push((stamp, packet, bytes));
        let mut frames_held = 0;
        for (_, packet, bytes) in &mut self.held {
            frames_held += packet.header.frames(bytes);
            packet.is_data = std::array::from_fn(|pair| packet.is_data[pair] || is_data[pair]);
        }
        if frames_held >= BURST_PERIOD / 2 {
            units.extend(self.held.drain(..).map(access_unit));
        }
    }

    /// Gives up the packets that were waiting, as no more are coming for now.
    pub fn interrupt(&mut self, units: &mut Vec<AccessUnit>) {
        if let Some((stamp, suspect, bytes)) = self.suspect.take() {
            self.emit(stamp, self.format.unwrap_or(suspect), bytes, units);
        }
        units.extend(self.held.drain(..).map(access_unit));
        self.lost = self.format.is_some();
    }

    /// The PID has turned out to carry something else.
    pub fn forget(&mut self) {
        self.expected = false;
        self.format = None;
        self.detectors = Default::default();
    }
}

fn access_unit((stamp, packet, bytes): (Stamp, Packet, Vec<u8>)) -> AccessUnit {
    let duration = Flicks::from_samples(packet.header.frames(&bytes), RATE);
    let unit = AccessUnit::new(packet.codec(), duration, bytes);
    AccessUnit { stamp, headers: Box::new(packet), ..unit }
}

/// Coded data reads as noise at full scale, so it soon passes half of that.
fn opens_loudly(words: impl Iterator<Item = [u32; 2]>) -> bool {
    words.take(8).flatten().any(|word| (word as i32).unsigned_abs() > 1 << 30)
}
