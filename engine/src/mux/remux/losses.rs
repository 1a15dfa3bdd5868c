//! Counts what is missing from the picture.

use std::collections::BTreeMap;

use super::clock::Stamps;
use crate::model::{Pid, Pts};
use crate::mux::pictures::LONGEST_GAP;
use crate::ts::packet::{PACKET_LEN, Packet};
use crate::ts::pes::PesHeader;
use crate::ts::video::stream_type_in;

/// What the output's picture lacks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PictureLosses {
    /// Pictures of the programme's time that were not kept: they came on a PID that is not its
    /// video's, or more than 128 MB before the first sound.
    pub left_out: u64,
    /// Places where the input's video is damaged, so that pictures may be missing or broken.
    pub damaged: u64,
}

/// Whether a picture starts in `packet`, by its stream_id or its payload.
pub(super) fn starts_picture(packet: Packet) -> bool {
    (packet.payload_unit_start() && has_video_id(packet)) || stream_type_in(packet).is_some()
}

fn has_video_id(packet: Packet) -> bool {
    matches!(packet.payload(), Some([0, 0, 1, 0xE0..=0xEF, ..]))
}

#[derive(Default)]
struct Continuity {
    counter: Option<u8>,
    stream_id: Option<u8>,
    /// The last packet was padded, as the last of a picture is.
    was_padded: bool,
    /// The last DTS, and the ticks to it from the one before.
    last_picture: Option<(Pts, i64)>,
}

#[derive(Default)]
pub(super) struct DamageWatch(BTreeMap<Pid, Continuity>);

impl DamageWatch {
    /// Whether `packet`, which is of video, shows damage.
    pub fn shows_damage(&mut self, packet: Packet) -> bool {
        let past = self.0.entry(packet.pid()).or_default();
        let Some(payload) = packet.payload() else { return packet.payload_unit_start() };
        let counter = packet.continuity_counter();
        let step = past.counter.replace(counter).map_or(1, |last| counter.wrapping_sub(last) & 15);
        let was_padded = std::mem::replace(&mut past.was_padded, payload.len() < PACKET_LEN - 4);

        // Where recordings are joined the counter jumps, and yet no picture is missing.
        let mut is_join = packet.discontinuity();
        if let Some(Stamps { dts, .. }) = Stamps::of(packet) {
            let (last, usual) = past.last_picture.unwrap_or((dts, 0));
            let ticks = dts.ticks_since(last);
            is_join |= was_padded && !(usual * 3 / 2..LONGEST_GAP).contains(&ticks);
            past.last_picture = Some((dts, ticks));
        }
        let has_bad_start = match packet.payload_unit_start() {
            _ if packet.scrambled() => false,
            true if PesHeader::strip(payload).is_none() || !starts_picture(packet) => true,
            true => past.stream_id.replace(payload[3]).is_some_and(|id| id != payload[3]),
            false => has_video_id(packet),
        };
        packet.transport_error() || has_bad_start || (step > 1 && !is_join)
    }
}
