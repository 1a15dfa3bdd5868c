//! SMPTE 302M.

use std::collections::VecDeque;

use super::log::Place;
use super::rules::*;
use crate::model::{Flicks, Pts, StreamTime};
use crate::ts::pes::{Pes, PesHeader};
use crate::ts::psi::PmtStream;
use rxmix_codecs::AccessUnit;
use rxmix_codecs::pcm::s302m::{HEADER_BYTES, Header};

const BLOCK_FRAMES: usize = 192;
/// Two stamps may each be 1 ms from their samples (section 6.10).
const MOST_STEP_ERROR: Flicks = Flicks::from_millis(2);
const MOST_PICTURE_ERROR_TICKS: i64 = 180;
/// Pictures come out of order, so audio is compared with them only once they are this far on.
const REORDERING_TICKS: i64 = 45_000;
/// A longer gap between pictures is a loss, and not a frame.
const LONGEST_PICTURE_TICKS: i64 = 4500;
const MAX_REMEMBERED: usize = 512;

/// Whether a PES payload is one whole packet.
pub(super) fn is_packet(bytes: &[u8]) -> bool {
    Header::parse(bytes).is_some_and(|header| header.describes(bytes))
}

pub(super) fn check_packet(entry: &PmtStream, header: &PesHeader, pes: &Pes, place: &mut Place) {
    let mut registrations = entry.descriptors.iter().filter(|it| it.tag == 0x05);
    let extra = registrations.find_map(|it| it.body.strip_prefix(b"BSSD"));
    place.expect(S302M_SIGNALLING, entry.stream_type == 0x06, || {
        format!("stream_type is {:#04x}, and not 0x06", entry.stream_type)
    });
    place.expect(S302M_SIGNALLING, extra.is_some(), || "no registration_descriptor says BSSD");
    place.expect(
        S302M_REGISTRATION_EXTRA,
        extra.is_none_or(<[u8]>::is_empty),
        || "the registration_descriptor has additional bytes",
    );
    place.expect(S302M_PES, header.stream_id == 0xBD, || {
        format!("stream_id {:#04x} is not private_stream_1", header.stream_id)
    });
    // Only a PTS and a CRC are allowed.
    place.expect(
        S302M_PES,
        header.flags[1] & 0x7D == 0,
        || "a PES header has a DTS or another optional field",
    );
    place.expect(S302M_PTS, header.pts.is_some(), || "a PES packet has no PTS");
    if pes.is_whole {
        let bytes = &pes.payload.bytes;
        let is_right = Header::parse(bytes).is_some_and(|it| {
            it.size + HEADER_BYTES == bytes.len()
                && it.size.is_multiple_of(it.frame_bytes())
                && it.alignment == 0
        });
        place.expect(
            S302M_HEADER,
            is_right,
            || "the size, word length or alignment bits of the AES3 header are wrong",
        );
    }
}

#[derive(Default)]
pub(super) struct Aes3Check {
    /// For each AES3 stream, the frames since its last F bit and whether there has been one.
    since_block: [(usize, bool); 4],
    next: Option<StreamTime>,
    pictures: VecDeque<Pts>,
    /// Packets that wait for the pictures around them, with their lengths in ticks.
    unmatched: VecDeque<(Pts, i64)>,
}

impl Aes3Check {
    pub fn picture_at(&mut self, pts: Pts) {
        self.pictures.drain(..self.pictures.len().saturating_sub(MAX_REMEMBERED));
        self.pictures.push_back(pts);
    }

    pub fn take(&mut self, unit: &AccessUnit, header: Header, place: &mut Place) {
        let time = unit.stamp.pts.map(StreamTime::from);
        let expected = std::mem::replace(&mut self.next, time.map(|time| time + unit.duration));
        let error =
            time.zip(expected).map_or(Flicks::ZERO, |(time, expected)| (time - expected).abs());
        // An error of nearly a whole packet or more is a hole or a splice.
        if unit.stamp.after_loss
            || unit.stamp.discontinuity
            || error + MOST_STEP_ERROR >= unit.duration.max(MOST_STEP_ERROR + MOST_STEP_ERROR)
        {
            self.since_block = Default::default();
        } else {
            place.expect(S302M_PTS, error <= MOST_STEP_ERROR, || {
                format!(
                    "a PTS is {:.1} ms from the count of samples",
                    error.to_duration().as_secs_f64() * 1e3
                )
            });
        }
        place.expect(
            S302M_FRAMING_BIT,
            self.follows_blocks(&unit.bytes, header),
            || "the F bit is not set on the A subframe of every 192nd frame, and only there",
        );
        self.unmatched.drain(..self.unmatched.len().saturating_sub(MAX_REMEMBERED));
        self.unmatched.extend(unit.stamp.pts.map(|pts| (pts, unit.duration.to_ticks())));
        self.match_pictures(place);
    }

    fn follows_blocks(&mut self, packet: &[u8], header: Header) -> bool {
        // F is the last of the four bits after each word (section 5.8).
        let f_bits = [header.bits + 3, 2 * header.bits + 7];
        let mut is_right = true;
        for (index, pair) in packet[HEADER_BYTES..].chunks_exact(header.pair_bytes()).enumerate() {
            let [a, b] = f_bits.map(|bit| pair[bit / 8] >> (7 - bit % 8) & 1 == 1);
            let (since, has_begun) = &mut self.since_block[index % (header.channels / 2)];
            *since += 1;
            is_right &=
                !b && if a { *since == BLOCK_FRAMES || !*has_begun } else { *since < BLOCK_FRAMES };
            if a {
                (*since, *has_begun) = (0, true);
            }
        }
        is_right
    }

    fn match_pictures(&mut self, place: &mut Place) {
        let Some(&newest) = self.pictures.back() else { return };
        let is_ripe = |(pts, _): &mut (Pts, i64)| {
            !(-10 * REORDERING_TICKS..REORDERING_TICKS).contains(&newest.ticks_since(*pts))
        };
        while let Some((pts, length)) = self.unmatched.pop_front_if(is_ripe) {
            let offsets = || self.pictures.iter().map(|picture| picture.ticks_since(pts));
            let own = offsets().filter(|&offset| offset <= MOST_PICTURE_ERROR_TICKS).max();
            let next = offsets().filter(|&offset| offset > MOST_PICTURE_ERROR_TICKS).min();
            let Some((own, next)) =
                own.zip(next).filter(|(own, next)| next - own <= LONGEST_PICTURE_TICKS)
            else {
                continue;
            };
            place.expect(S302M_VIDEO_FRAME, -own <= MOST_PICTURE_ERROR_TICKS, || {
                format!("a PES packet starts {:.1} ms after its video frame", -own as f64 / 90.0)
            });
            // The next may be the frame's second field.
            place.expect(
                S302M_VIDEO_FRAME,
                length <= 2 * next + MOST_PICTURE_ERROR_TICKS,
                || "a PES packet holds the audio of several video frames",
            );
        }
    }
}
