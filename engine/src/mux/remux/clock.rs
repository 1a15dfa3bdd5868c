//! Tells the time of a place in the stream: by the PCR, or by the audio where that is of no use.

use crate::model::Pts;
use crate::mux::millis;
use crate::ts::packet::Packet;
use crate::ts::pes::read_pts;

/// How long the audio may go on without a PCR that suits it.
const PCR_TIMEOUT: i64 = millis(500);
/// ISO/IEC 13818-1 allows a second between a PCR and a PTS. Real streams take several.
const MAX_DELAY: i64 = millis(10_000);
/// Without a PCR, audio is taken to come this long before it is played.
const USUAL_DELAY: i64 = millis(100);

#[derive(Default)]
pub(super) struct Clock {
    /// The last PCR since the last PES packet of audio.
    pcr: Option<Pts>,
    /// The audio's time when it was first without one.
    unclocked_since: Option<Pts>,
    follows_audio: bool,
}

impl Clock {
    /// The time, if this PCR tells it.
    pub fn at_pcr(&mut self, pcr: Pts) -> Option<Pts> {
        self.pcr = Some(pcr);
        Some(pcr).filter(|_| !self.follows_audio)
    }

    /// The time, if this PES packet of the main audio has to tell it.
    pub fn at_audio(&mut self, pts: Pts, expects_pcr: bool) -> Option<Pts> {
        if self.pcr.take().is_some_and(|pcr| pts.ticks_since(pcr).abs() < MAX_DELAY) {
            self.unclocked_since = None;
            self.follows_audio = false;
        } else {
            let waited = pts.ticks_since(*self.unclocked_since.get_or_insert(pts));
            self.follows_audio |= waited.abs() > PCR_TIMEOUT || !expects_pcr;
        }
        self.follows_audio.then(|| pts.offset(-USUAL_DELAY))
    }
}

/// What the header of a PES packet says, where one starts and has a PTS.
#[derive(Clone, Copy)]
pub(super) struct Stamps {
    pub is_video: bool,
    pub pts: Pts,
    /// The PTS, if there is no DTS.
    pub dts: Pts,
}

impl Stamps {
    pub fn of(packet: Packet) -> Option<Self> {
        let is_legible =
            packet.payload_unit_start() && !packet.scrambled() && !packet.transport_error();
        let [0, 0, 1, id, _, _, 0x80..0xC0, flags @ 0x80..=0xFF, _, fields @ ..] =
            packet.payload().filter(|_| is_legible)?
        else {
            return None;
        };
        let mut stamps = fields.as_chunks().0.iter().map(read_pts);
        let pts = stamps.next()?;
        let dts = stamps.next().filter(|_| flags & 0x40 != 0).unwrap_or(pts);
        Some(Self { is_video: id & 0xF0 == 0xE0, pts, dts })
    }
}
