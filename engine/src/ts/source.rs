//! One PID: how the tables list it, and what it has been seen to carry.

use std::ops::Range;

use rxmix_codecs::{AccessUnit, Framer, Framing, ac3, name_unframed};

use super::evidence::Evidence;
use super::psi::PmtStream;
use super::signalling::framing;
use crate::model::{Codec, Flicks, Payload};

/// How far a PID's count may trail the others', so that one that pauses soon leads again.
const MAX_TRAIL: Flicks = Flicks::from_millis(1000);
/// How long what one stream sent can still come out after another has begun.
const OVERLAP: Flicks = Flicks::from_millis(1000);

/// Times are the catalogue's.
#[derive(Default)]
pub(super) struct Source {
    pub framer: Framer,
    /// How the tables say that it is framed.
    hint: Option<Framing>,
    entry: Option<PmtStream>,
    /// When the tables listed it as audio, or last changed its entry.
    pub listed_at: Option<Flicks>,
    /// Whether that was a change.
    was_relisted: bool,
    /// The tables call it subtitles or teletext, which share audio's stream_id.
    pub is_text: bool,
    pub received: Flicks,
    /// When its first and its last access unit came.
    heard: Option<Range<Flicks>>,
    /// What its access units have turned out to be, by independent substream.
    pub evidence: [Option<Evidence>; 8],
    pub splitter: ac3::Splitter,
    pub has_carried_control: bool,
    /// The coding of its last packet, if that is one that is only named.
    unframed: Option<Codec>,
}

impl Source {
    pub fn new(entry: &PmtStream) -> Self {
        let hint = framing(entry);
        Self {
            framer: Framer::new(hint.clone()),
            hint,
            entry: Some(entry.clone()),
            ..Self::default()
        }
    }

    pub fn list_as_audio(&mut self, entry: &PmtStream, now: Flicks) {
        self.listed_at.get_or_insert(now);
        self.is_text = false;
        self.set_hint(framing(entry));
    }

    fn set_hint(&mut self, hint: Option<Framing>) {
        // A framer finds any other framing by itself, and may hold part of a frame.
        let is_told =
            |hint: &Option<Framing>| matches!(hint, Some(Framing::Raw(_) | Framing::Lpcm));
        if self.hint != hint && (is_told(&hint) || is_told(&self.hint)) {
            self.framer = Framer::new(hint.clone());
        }
        self.hint = hint;
    }

    /// Under another entry it may be another service, or no audio at all, so it has to show again.
    pub fn follow(&mut self, entry: &PmtStream, now: Flicks) {
        let Some(old) = self.entry.replace(entry.clone()).filter(|old| old != entry) else {
            return;
        };
        self.has_carried_control = false;
        self.listed_at = Some(now);
        self.was_relisted = true;
        if old.stream_type != entry.stream_type {
            self.evidence = Default::default();
            self.heard = None;
            self.set_hint(None);
        }
    }

    /// Whether its frames may still be those of the service that its entry described before.
    pub fn is_changing(&self, now: Flicks) -> bool {
        self.was_relisted && self.listed_at.is_some_and(|at| now - at < OVERLAP)
    }

    /// The access units that `payload` completes.
    pub fn frame(&mut self, payload: &Payload) -> Vec<AccessUnit> {
        if self.is_text { Vec::new() } else { self.framer.push(payload) }
    }

    /// Says whether `payload` shows for the first time a coding that is only named. That takes two
    /// packets running.
    pub fn note_unframed(&mut self, payload: &Payload) -> bool {
        let codec = name_unframed(&payload.bytes).filter(|_| !self.is_text);
        let is_repeated = std::mem::replace(&mut self.unframed, codec) == codec;
        let Some(codec) = codec.filter(|&it| is_repeated && self.codec() != Some(it)) else {
            return false;
        };
        self.evidence = Default::default();
        self.evidence[0] = Some(Evidence::of_codec(codec));
        true
    }

    pub fn codec(&self) -> Option<Codec> {
        self.evidence[0].map(|evidence| evidence.codec)
    }

    fn gather_evidence(&mut self, unit: &AccessUnit) {
        if !unit.codec.is_ac3() {
            let first = Evidence::of_unit(unit, self.evidence[0]);
            self.evidence = Default::default();
            self.evidence[0] = Some(first);
            return;
        }
        for substream in ac3::substreams(&unit.bytes) {
            let evidence = &mut self.evidence[usize::from(substream.id())];
            *evidence = Evidence::of_substream(&substream, unit.codec, *evidence).or(*evidence);
        }
        if !self.codec().is_some_and(Codec::is_ac3) {
            self.evidence[0] = Some(Evidence::of_unit(unit, None));
        }
    }

    /// Says whether `unit` shows anything new.
    pub fn note(&mut self, unit: &AccessUnit, now: Flicks) -> bool {
        let before = (self.evidence, self.has_carried_control);
        self.gather_evidence(unit);
        let is_newly_listed = self.listed_at.is_some_and(|at| now - at < OVERLAP);
        let was_heard_before = self.heard.as_ref().map(|heard| heard.start) < self.listed_at;
        if unit.stamp.control.is_some() {
            self.has_carried_control = true;
        } else if is_newly_listed && was_heard_before && !unit.stamp.expects_control {
            // The control data was the last of the service that had this PID before.
            self.has_carried_control = false;
        }
        self.received = self.received.max(now - MAX_TRAIL) + unit.duration;
        self.heard.get_or_insert(now..now).end = now;
        before != (self.evidence, self.has_carried_control)
    }

    /// Whether it stopped as one of `others` began. Where no table calls it audio, nothing else
    /// shows that its service has moved. For example, PID A is heard from 0 to 5 s and PID B from
    /// 4.9 s on: at 6 s, A is taken to have moved to B.
    pub fn gave_way_to<'a>(&self, others: impl Iterator<Item = &'a Self>) -> bool {
        let (Some(own), None) = (&self.heard, &self.hint) else { return false };
        let alike = others.filter(|other| other.has_carried_control == self.has_carried_control);
        alike.filter_map(|other| other.heard.as_ref()).any(|new| {
            new.start > own.start && own.end - new.start < OVERLAP && new.end - own.end > OVERLAP
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Pid, Pts, Stamp};
    use crate::ts::psi::Descriptor;

    #[test]
    fn bare_frames_are_expected_only_while_the_tables_say_so() {
        let frames_after = |stream_type| {
            // An MPEG-4_audio_extension_descriptor with the configuration of AAC-LC in stereo.
            let config = Descriptor { tag: 46, body: vec![0x80, 2, 0x11, 0x90] };
            let listed = PmtStream { stream_type: 0x1C, pid: Pid::PAT, descriptors: vec![config] };
            let mut source = Source::new(&listed);
            source.follow(&PmtStream { stream_type, ..listed }, Flicks::ZERO);
            let stamp = Stamp { pts: Some(Pts::default()), ..Stamp::default() };
            let payload = Payload { stamp, aligned: true, starts_packet: true, bytes: vec![1; 99] };
            source.frame(&payload).len() + source.framer.finish().len()
        };
        assert_eq!([0x1C, 0x02].map(frames_after), [1, 0]);
    }
}
