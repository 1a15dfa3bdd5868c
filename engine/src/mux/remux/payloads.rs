//! What each PID has shown itself to carry, which outranks what the tables say of it.

use std::collections::BTreeMap;

use rxmix_codecs::starts_with_frame;

use super::clock::Stamps;
use crate::model::{Pid, Pts};
use crate::mux::millis;
use crate::ts::packet::Packet;
use crate::ts::pes::PesHeader;
use crate::ts::psi::{Pmt, PmtStream};
use crate::ts::video::stream_type_in;

/// A picture that is further than this from the sound is of another programme.
const NEAR: i64 = millis(10_000);

pub(super) fn is_video_type(stream_type: u8) -> bool {
    matches!(stream_type, 0x01 | 0x02 | 0x10 | 0x1B..=0x33 | 0x42 | 0xD1 | 0xD2 | 0xEA)
        && !matches!(stream_type, 0x1C | 0x1D | 0x26 | 0x27 | 0x2C..=0x30)
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Audio,
    /// Of this stream_type.
    Video(u8),
}

struct Shown {
    /// What the last PES packet was, and what two running last were. One alone may be damage, or
    /// have strayed from another PID.
    latest: Content,
    confirmed: Option<Content>,
    pts: Option<Pts>,
    has_pcr: bool,
    /// The places of its first and last packet among all that have shown anything.
    first: u64,
    last: u64,
}

#[derive(Default)]
pub(super) struct Payloads {
    shown: BTreeMap<Pid, Shown>,
    count: u64,
    /// The last PTS of the main audio.
    pub sound_time: Option<Pts>,
    /// The unlisted video that goes with it.
    adopted: Option<Pid>,
}

impl Payloads {
    /// Says whether `packet` shows anything new.
    pub fn note(&mut self, packet: Packet) -> bool {
        let Some(content) = content(packet) else { return false };
        self.count += 1;
        let (pts, has_pcr, last) =
            (Stamps::of(packet).map(|it| it.pts), packet.pcr().is_some(), self.count);
        let new = Shown { latest: content, confirmed: None, pts, has_pcr, first: last, last };
        let Some(old) = self.shown.get_mut(&packet.pid()) else {
            self.shown.insert(packet.pid(), new);
            return true;
        };
        let confirmed = if old.latest == content { Some(content) } else { old.confirmed };
        let is_new =
            (content, confirmed) != (old.latest, old.confirmed) || (has_pcr && !old.has_pcr);
        *old = Shown { confirmed, has_pcr: has_pcr || old.has_pcr, first: old.first, ..new };
        is_new
    }

    /// A PID whose stream_type has changed has to show again.
    pub fn follow(&mut self, old: &Pmt, new: &Pmt) {
        let has_changed = |it: &&PmtStream| {
            old.streams.iter().any(|old| old.pid == it.pid && old.stream_type != it.stream_type)
        };
        for stream in new.streams.iter().filter(has_changed) {
            self.shown.remove(&stream.pid);
        }
    }

    /// Whether `pid` has shown audio, and no video since.
    pub fn is_audio(&self, pid: Pid) -> bool {
        self.shown.get(&pid).is_some_and(|it| it.confirmed.unwrap_or(it.latest) == Content::Audio)
    }

    /// Whether `pid` has shown video whose time is that of the sound.
    pub fn is_near_video(&self, pid: Pid) -> bool {
        self.video(pid).is_some()
            && (self.adopted == Some(pid) || self.is_near(self.shown[&pid].pts))
    }

    pub fn is_near(&self, time: Option<Pts>) -> bool {
        time.zip(self.sound_time).is_some_and(|(time, sound)| time.ticks_since(sound).abs() < NEAR)
    }

    /// `map` with the video that its PIDs really carry. If they carry none, or it has given way to
    /// video on a PID that nothing lists, that is added.
    pub fn correct(&mut self, map: &Pmt, main: Pid, is_listed: impl Fn(Pid) -> bool) -> Pmt {
        let mut map = map.clone();
        for stream in &mut map.streams {
            let Some(shown) = self.video(stream.pid) else { continue };
            let is_confirmed = self.shown[&stream.pid].confirmed.is_some();
            // Only these three cannot be mistaken for one another.
            let is_other = |types: [u8; 2]| {
                types[0] != types[1] && types.iter().all(|it| [0x02, 0x1B, 0x24].contains(it))
            };
            if !is_video_type(stream.stream_type) {
                *stream =
                    PmtStream { stream_type: shown, pid: stream.pid, descriptors: Vec::new() };
            } else if is_confirmed && is_other([stream.stream_type.max(0x02), shown]) {
                stream.stream_type = shown;
            }
        }

        let is_own = |pid: &Pid| map.streams.iter().any(|it| it.pid == *pid);
        let is_free = |pid: &Pid| self.is_near_video(*pid) && !is_listed(*pid) && !is_own(pid);
        let free = Vec::from_iter(self.shown.keys().copied().filter(is_free));
        let goes_on = |pid: &Pid| {
            let began_after =
                |it: &Shown| it.confirmed.is_some() && it.first > self.shown[pid].last;
            self.video(*pid).is_some() && !free.iter().any(|new| began_after(&self.shown[new]))
        };
        let has_video = map.streams.iter().any(|it| goes_on(&it.pid));
        let rank = |pid: &Pid| {
            let is_doubtful = self.shown[pid].confirmed.is_none();
            (is_doubtful, Some(*pid) != self.adopted, pid.get().abs_diff(main.get()))
        };
        self.adopted = free.iter().copied().filter(|it| !has_video && goes_on(it)).min_by_key(rank);
        if let Some((pid, stream_type)) = self.adopted.and_then(|pid| Some((pid, self.video(pid)?)))
        {
            map.streams.insert(0, PmtStream { stream_type, pid, descriptors: Vec::new() });
            if self.shown[&pid].has_pcr && !is_listed(map.pcr_pid) {
                map.pcr_pid = pid;
            }
        }
        map
    }

    fn video(&self, pid: Pid) -> Option<u8> {
        let shown = self.shown.get(&pid)?;
        match shown.confirmed.unwrap_or(shown.latest) {
            Content::Video(stream_type) => Some(stream_type),
            Content::Audio => None,
        }
    }
}

fn content(packet: Packet) -> Option<Content> {
    if !packet.payload_unit_start() || packet.scrambled() || packet.transport_error() {
        return None;
    }
    let bytes = packet.payload()?;
    let is_audio =
        starts_with_frame(PesHeader::strip(bytes)?) || matches!(bytes[3], 0xBD | 0xC0..=0xDF);
    stream_type_in(packet).map(Content::Video).or(is_audio.then_some(Content::Audio))
}
