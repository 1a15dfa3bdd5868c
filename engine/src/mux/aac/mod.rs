//! From samples to PES packets of AAC-LC.

mod element;
mod encoder;
mod frame;
mod grouping;
mod huffman;
mod protection;
mod spectrum;
mod transform;

use std::collections::VecDeque;

use self::encoder::{EncodedAudio, Encoder};
use self::frame::Framer;
use super::options::ControlSource;
use super::packets::{self, AudioPes};
use super::pictures::Pictures;
use super::{Error, Framing, RATE, Track, millis, ticks};
use crate::model::control::to_private_data;
use crate::model::{ControlData, Layout, Pts, Speaker};
use rxmix_codecs::aac::syntax::{MappedElement, standard_map};

/// Frames in an access unit.
const UNIT: usize = 1024;
const UNIT_TICKS: i64 = ticks(UNIT as u64);
/// 427 ms, within the 500 that SCTE 193-2 section 6.5.4 recommends, and whole PES packets.
const RANDOM_ACCESS_UNITS: u64 = 20;
const STREAM_ID: u8 = 0xC0;
/// Two such packets with their headers fit the smallest buffer that a decoder may have: 3,584
/// bytes up to stereo, and 8,976 beyond (ISO/IEC 13818-1, 2.4.2.4).
const MAX_PACKET_BYTES: [usize; 2] = [1400, 3600];
/// The time left for a packet's way through the multiplex.
const MARGIN: i64 = millis(30);

/// The first channelConfiguration that has all the speakers of `layout`.
pub(super) fn configuration(layout: Layout) -> Result<u8, Error> {
    let has =
        |it, speaker| channel_map(it).iter().any(|entry| entry.speakers.contains(&Some(speaker)));
    let fits = |&it: &u8| layout.speakers().all(|speaker| has(it, speaker));
    [1, 2, 3, 4, 5, 6, 11, 12, 14, 7].into_iter().find(fits).ok_or(Error::Layout(layout))
}

fn channel_map(configuration: u8) -> &'static [MappedElement] {
    standard_map(configuration).unwrap_or_default()
}

/// SCTE 193-2 section 7.4.
pub(super) fn check_narration(main: Layout, narration: Layout) -> Result<(), Error> {
    let channels = |it| channel_map(it).iter().map(|entry| entry.kind.channels()).sum::<usize>();
    let most = configuration(main).map_or(main.channels(), channels).min(6);
    match channels(configuration(narration)?) <= most {
        true => Ok(()),
        false => Err(Error::NotAllowed(
            "the narration cannot have more channels than the programme, or than 5.1",
        )),
    }
}

pub(super) struct AacStream {
    encoder: Encoder,
    framer: Framer,
    control: Option<ControlSource>,
    /// The most access units in a PES packet: 1, 2 or 4.
    pub units_per_packet: u64,
    origin: Pts,
    /// Access units that have been sent since the origin.
    units_sent: u64,
    /// Frames that came before the origin, and since.
    frames_before: u64,
    frames_in_run: u64,
    ready: VecDeque<(EncodedAudio, Option<ControlData>)>,
    has_ended: bool,
}

impl AacStream {
    /// A service with the metadata of SCTE 193-1.
    pub fn service(
        track: Track,
        framing: Framing,
        control: Option<ControlSource>,
    ) -> Result<Self, Error> {
        if !(Track::QUIETEST.0..=0.0).contains(&track.loudness.0) {
            return Err(Error::NotAllowed("the loudness must be from -31.75 to 0 LKFS"));
        }
        let level = (track.loudness.0 * -4.0).round() as u8;
        let full = track.layout.speakers().filter(|&it| it != Speaker::Lfe).count().max(1);
        let per_channel = track.bitrate.map_or(96_000, |bitrate| bitrate / full as u32);
        if !(24_000..=160_000).contains(&per_channel) {
            return Err(Error::NotAllowed(
                "the bit rate must be from 24 to 160 kbit/s for each channel",
            ));
        }
        Ok(Self { control, ..Self::new(track.layout, per_channel, framing, Some(level))? })
    }

    /// A finished mix, whose loudness is not known and so not stated.
    pub fn mix(layout: Layout) -> Result<Self, Error> {
        let framing = if configuration(layout)? < 8 { Framing::Adts } else { Framing::Loas };
        Self::new(layout, 128_000, framing, None)
    }

    fn new(
        layout: Layout,
        per_channel: u32,
        framing: Framing,
        prog_ref_level: Option<u8>,
    ) -> Result<Self, Error> {
        let configuration = configuration(layout)?;
        let encoder = Encoder::new(layout, channel_map(configuration), per_channel, prog_ref_level);
        let unit_bytes = encoder.bitrate() as usize * UNIT / RATE as usize / 8;
        let fitting = MAX_PACKET_BYTES[usize::from(configuration > 2)] / unit_bytes;
        Ok(Self {
            encoder,
            framer: Framer::new(framing, configuration, prog_ref_level)?,
            control: None,
            units_per_packet: 1 << fitting.clamp(1, 4).ilog2(),
            origin: Pts::default(),
            units_sent: 0,
            frames_before: 0,
            frames_in_run: 0,
            ready: VecDeque::new(),
            has_ended: false,
        })
    }

    pub fn channels(&self) -> usize {
        self.encoder.channels()
    }

    pub fn configuration(&self) -> u8 {
        self.framer.configuration
    }

    pub fn stream_type(&self) -> u8 {
        self.framer.framing.stream_type()
    }

    /// In ticks.
    pub fn longest_packet(&self) -> i64 {
        self.units_per_packet as i64 * UNIT_TICKS
    }

    /// Begins an unbroken run, once every packet of the last has been taken.
    pub fn start(&mut self, origin: Pts) {
        self.frames_before += std::mem::take(&mut self.frames_in_run);
        self.origin = origin;
        self.units_sent = 0;
        self.has_ended = false;
    }

    pub fn push(&mut self, samples: &[f32]) {
        self.frames_in_run += (samples.len() / self.channels()) as u64;
        let units = self.encoder.push(samples);
        self.take(units);
    }

    pub fn end(&mut self) {
        self.has_ended = true;
        let units = self.encoder.finish();
        self.take(units);
    }

    fn take(&mut self, units: Vec<EncodedAudio>) {
        for unit in units {
            let index = self.units_sent + self.ready.len() as u64;
            let first = self.frames_before + index * UNIT as u64;
            let control = self.control.as_mut().map(|source| source(first..first + UNIT as u64));
            self.ready.push_back((unit, control));
        }
    }

    /// A packet ends early where the control data changes, or a random access point is due.
    pub fn next_packet(&mut self, pictures: &Pictures) -> Option<AudioPes> {
        let first = self.units_sent;
        let room = (self.units_per_packet - first % self.units_per_packet) as usize;
        let &(_, control) = self.ready.front()?;
        if self.ready.len() < room && !self.has_ended {
            return None;
        }
        let pts_of = |index: u64| self.origin.offset(index as i64 * UNIT_TICKS);
        let is_entry = |index: u64| {
            index.is_multiple_of(RANDOM_ACCESS_UNITS)
                || pictures.random_access_near(pts_of(index), UNIT_TICKS)
        };
        let later = self.ready.iter().zip(first..).take(room).skip(1);
        let count = 1 + later.take_while(|&(it, at)| it.1 == control && !is_entry(at)).count();
        let (pts, is_random_access) = (pts_of(first), is_entry(first));
        let mut payload = Vec::new();
        for (at, (unit, _)) in self.ready.drain(..count).enumerate() {
            payload.extend(self.framer.frame(&unit, is_random_access && at == 0));
        }
        self.units_sent += count as u64;
        let private = control.map(to_private_data);
        Some(AudioPes {
            pts,
            duration: count as i64 * UNIT_TICKS,
            lead: self.longest_packet() + MARGIN,
            is_random_access,
            bytes: packets::pes(STREAM_ID, pts, private, &payload),
        })
    }
}
