//! One PID: how the tables list it, and what it has been seen to carry.

use std::sync::Arc;

use crate::codec::Codec;
use crate::framing::{AudioConfig, Framer, Framing, Unit};
use crate::signalling::Carriage;
use crate::time::Flicks;
use crate::transport::PmtStream;
use crate::unit::ControlField;

/// How far a PID's count may trail the others', so that one that pauses soon leads again.
const MAX_TRAIL: Flicks = Flicks::from_millis(1000);
/// How long what one stream sent can still come out after another has begun.
const OVERLAP: Flicks = Flicks::from_millis(1000);

/// Times are the catalogue's.
pub(super) struct Source {
    pub framer: Framer,
    carriage: Carriage,
    entry: Option<PmtStream>,
    /// When the tables listed it as audio, or last changed its entry.
    pub listed_at: Option<Flicks>,
    /// The tables call it subtitles or teletext, which share audio's stream_id.
    pub is_text: bool,
    pub received: Flicks,
    /// When its first and its last access unit came.
    heard: Option<(Flicks, Flicks)>,
    /// What its access units have turned out to be.
    pub codec: Option<Codec>,
    pub has_carried_control: bool,
}

impl Source {
    pub fn new(carriage: Carriage) -> Self {
        Self {
            framer: Framer::new(framing_hint(&carriage)),
            carriage,
            entry: None,
            listed_at: None,
            is_text: false,
            received: Flicks::ZERO,
            heard: None,
            codec: None,
            has_carried_control: false,
        }
    }

    pub fn listed_as(&mut self, carriage: &Carriage, now: Flicks) {
        self.listed_at.get_or_insert(now);
        self.is_text = false;
        self.carry(carriage);
    }

    fn carry(&mut self, carriage: &Carriage) {
        if self.carriage != *carriage {
            // A framer finds any other wrapping by itself, and may hold part of a frame.
            if matches!(carriage, Carriage::Raw(_)) || matches!(self.carriage, Carriage::Raw(_)) {
                self.framer = Framer::new(framing_hint(carriage));
            }
            self.carriage = carriage.clone();
        }
    }

    /// Under another entry it may be another service, or no audio at all, so it has to show again.
    pub fn follow(&mut self, entry: &PmtStream, now: Flicks) {
        let Some(old) = self.entry.replace(entry.clone()).filter(|old| old != entry) else {
            return;
        };
        (self.has_carried_control, self.listed_at) = (false, Some(now));
        if old.stream_type != entry.stream_type {
            (self.codec, self.heard) = (None, None);
            self.carry(&Carriage::Unstated);
        }
    }

    pub fn restart(&mut self) {
        let found = self.framer.framing().cloned();
        self.framer = Framer::new(found.or_else(|| framing_hint(&self.carriage)));
    }

    /// Says whether `unit` shows anything new.
    pub fn note(&mut self, unit: &Unit, now: Flicks) -> bool {
        let before = (self.codec.replace(unit.codec()), self.has_carried_control);
        match unit.stamp.control {
            ControlField::Valid(_) => self.has_carried_control = true,
            // That may have been the last of the service that had the PID before.
            ControlField::Absent if self.listed_at.is_some_and(|at| now - at < OVERLAP) => {
                self.has_carried_control &=
                    self.heard.is_some_and(|it| Some(it.0) >= self.listed_at);
            }
            _ => {}
        }
        self.received = self.received.max(now - MAX_TRAIL) + unit.duration;
        self.heard = Some((self.heard.map_or(now, |(first, _)| first), now));
        before != (self.codec, self.has_carried_control)
    }

    /// Whether it stopped as one of `others` began. Where no table calls it audio, nothing else
    /// shows that its service has moved.
    pub fn gave_way_to<'a>(&self, others: impl Iterator<Item = &'a Self>) -> bool {
        let (Some((began, stopped)), Carriage::Unstated) = (self.heard, &self.carriage) else {
            return false;
        };
        let alike = others.filter(|other| other.has_carried_control == self.has_carried_control);
        alike.filter_map(|other| other.heard).any(|(first, last)| {
            first > began && stopped - first < OVERLAP && last - stopped > OVERLAP
        })
    }
}

fn framing_hint(carriage: &Carriage) -> Option<Framing> {
    Some(match carriage {
        Carriage::Unstated => return None,
        Carriage::Loas => Framing::Loas,
        Carriage::Adts => Framing::Adts,
        Carriage::MpegAudio => Framing::MpegAudio,
        Carriage::S302m => Framing::S302m,
        Carriage::Ac3 => Framing::Ac3,
        Carriage::Ac4 => Framing::Ac4,
        Carriage::Mhas => Framing::Mhas,
        Carriage::Raw(config) => Framing::Raw(Arc::new(AudioConfig::parse(config)?)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::Pts;
    use crate::transport::Pid;
    use crate::unit::{Payload, Stamp};

    #[test]
    fn bare_frames_are_expected_only_while_the_tables_say_so() {
        let frames_after = |stream_type| {
            let entry = |stream_type| PmtStream { stream_type, pid: Pid::PAT, descriptors: vec![] };
            let mut source = Source::new(Carriage::Raw(vec![0x11, 0x90]));
            source.follow(&entry(0x1C), Flicks::ZERO);
            source.follow(&entry(stream_type), Flicks::ZERO);
            let stamp = Stamp { pts: Some(Pts::default()), ..Stamp::default() };
            let payload = Payload { stamp, aligned: true, starts_packet: true, bytes: vec![1; 99] };
            let mut units = Vec::new();
            source.framer.push(&payload, &mut units);
            source.framer.finish(&mut units);
            units.len()
        };
        assert_eq!([0x1C, 0x02].map(frames_after), [1, 0]);
    }
}
