//! An existing stream, with audio added or replaced.
//!
//! Packets go through the [`PidFilter`], which keeps, drops or rewrites them, and wait in the
//! [`Backlog`] for the audio of their time. The [`Interleaver`] then puts the two together.

mod backlog;
mod clock;
mod edit;
mod filter;
mod interleaver;
mod losses;
mod payloads;
mod plan;

use std::collections::VecDeque;
use std::ops::Range;

use self::backlog::MAX_HELD_PACKETS;
use self::edit::{Addition, Edit};
use self::filter::PidFilter;
use self::interleaver::Interleaver;
pub use self::losses::PictureLosses;
use self::losses::starts_picture;
use super::aac::{AacStream, check_narration};
use super::packets::{AudioPes, Bytes};
use super::pictures::Pictures;
use super::s302m::S302mStream;
use super::{Coding, Error, Signalling, Track, descriptors, millis, ticks};
use crate::ts::packet::{PACKET_LEN, Packet};
use crate::ts::psi::Descriptor;
use crate::ts::sync::PacketSync;
use crate::{ControlData, Controls, Faults, Layout, Mixed, Pts, Role, Selection};

/// A step in the audio's time beyond this starts a new run (SMPTE 302M section 6.10).
const MAX_DRIFT: i64 = millis(1) / 2;

/// Rewrites a stream while an engine plays it at 48 kHz.
///
/// Give [`Self::feed`] the bytes that the engine's feeder has just taken, and [`Self::write`] the
/// audio for each block that its mixer gives. Packets are held until the audio of their time has
/// come, which takes some seconds of the stream, and at most 128 MB. Beyond that the oldest are
/// written without waiting, and the audio comes late in the stream with its time stamps right.
pub struct Remux {
    controls: Controls,
    sync: PacketSync,
    /// What came before the engine gave any audio.
    unsorted: VecDeque<Bytes>,
    /// How many packets have left that.
    sorted: u64,
    /// The engine's choices, each with the number of the first packet that it may apply to.
    choices: VecDeque<(u64, Selection)>,
    last_choice: Option<Selection>,
    faults: Faults,
    filter: PidFilter,
    interleaver: Interleaver,
    audio: Audio,
    /// The time of the audio's unbroken run, and its frames so far.
    run: Option<(Pts, u64)>,
}

enum Audio {
    /// The mix's speakers are not known yet.
    Awaited(Coding),
    Aac(Box<AacStream>),
    S302m(S302mStream),
}

impl Remux {
    /// Keeps only the programme that `controls` plays, with the mix as its only audio. Its video,
    /// subtitles and clock are not changed.
    pub fn replace_audio(controls: Controls, coding: Coding) -> Self {
        Self::new(controls, Audio::Awaited(coding), Edit::Replace(None))
    }

    /// Adds narration for the main service that `controls` plays, and keeps all the rest.
    /// `control` is as for [`Author::new`](super::Author::new).
    ///
    /// # Errors
    /// If the standards do not allow the layout, the bit rate or the name.
    pub fn add_narration(
        controls: Controls,
        narration: Track,
        signalling: &Signalling,
        control: impl FnMut(Range<u64>) -> ControlData + Send + 'static,
    ) -> Result<Self, Error> {
        descriptors::check(signalling)?;
        let stream = AacStream::service(narration, signalling.framing, Some(Box::new(control)))?;
        let addition = Addition::new(signalling.clone(), stream.configuration());
        Ok(Self::new(controls, Audio::Aac(Box::new(stream)), Edit::Add(addition)))
    }

    fn new(controls: Controls, audio: Audio, edit: Edit) -> Self {
        Self {
            controls,
            sync: PacketSync::new(),
            unsorted: VecDeque::new(),
            sorted: 0,
            choices: VecDeque::new(),
            last_choice: None,
            faults: Faults::default(),
            interleaver: Interleaver::new(matches!(edit, Edit::Replace(_))),
            filter: PidFilter::new(edit),
            audio,
            run: None,
        }
    }

    /// Leaves out what is shown before the first audio, back to a random access point of the
    /// video. For when the caller skips the start of the mix.
    pub fn trim_start(&mut self) {
        self.interleaver.trims_start = true;
    }

    /// Takes transport stream bytes, cut anywhere, and appends any packets that cannot wait.
    ///
    /// # Errors
    /// If the narration's PID turns out to be in use, or the programme map is full.
    pub fn feed(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
        self.note_choice();
        self.sync.push(bytes, &mut self.faults, |it| self.unsorted.push_back(*it.0));
        self.sort(out)
    }

    /// What the picture of [`Self::replace_audio`] lacks so far.
    pub fn picture_losses(&self) -> PictureLosses {
        // Whole packets may also have gone before the first that could be read, or after the last.
        let has_lost_packets = self.faults.skipped_bytes >= PACKET_LEN as u64;
        let sync_losses = self.faults.sync_losses.max(has_lost_packets.into());
        let mut losses = self.filter.losses;
        losses.damaged = losses.damaged.max(if self.filter.has_video() { sync_losses } else { 0 });
        losses
    }

    /// Takes the audio that goes with `mixed`, and appends the packets that are ready. It is the
    /// mix itself or as many frames of narration, for the speakers `layout`.
    ///
    /// # Errors
    /// If the layout cannot be carried, or as [`Self::feed`].
    pub fn write(
        &mut self,
        samples: &[f32],
        layout: Layout,
        mixed: &Mixed,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let Some(pts) = mixed.pts.filter(|_| mixed.frames > 0) else { return Ok(()) };
        if samples.len() != mixed.frames * layout.channels() {
            return Err(Error::NotAllowed("the audio must have as many frames as were mixed"));
        }
        if self.run.is_none() {
            self.open(layout)?;
            self.run = Some((pts, 0));
            self.sort(out)?;
            let fed = self.controls.received().to_ticks();
            self.interleaver.trim(pts, fed, &mut self.filter.backlog);
            self.start_run(pts);
        }
        let (frame, later_pts) = mixed.splice.unwrap_or((mixed.frames, pts));
        let (before, after) = samples.split_at(frame * layout.channels());
        for (samples, pts) in [(before, pts), (after, later_pts)] {
            self.push(samples, samples.len() / layout.channels(), pts);
        }
        self.interleaver.release(&mut self.filter.backlog, out);
        Ok(())
    }

    /// Ends the input, and appends all that is held.
    ///
    /// # Errors
    /// As [`Self::feed`].
    pub fn finish(self, out: &mut Vec<u8>) -> Result<(), Error> {
        self.end_at(None, out)
    }

    /// Ends the output where the audio ends, for when the caller stops before the input does.
    ///
    /// # Errors
    /// As [`Self::feed`].
    pub fn cut(self, out: &mut Vec<u8>) -> Result<(), Error> {
        let end = self.run.map(|(origin, frames)| origin.offset(ticks(frames)));
        self.end_at(end, out)
    }

    fn end_at(mut self, end: Option<Pts>, out: &mut Vec<u8>) -> Result<(), Error> {
        self.sync.finish(&mut Faults::default(), |it| self.unsorted.push_back(*it.0));
        self.sort(out)?;
        self.end_run();
        self.interleaver.finish(&mut self.filter.backlog, end, out);
        Ok(())
    }

    fn open(&mut self, layout: Layout) -> Result<(), Error> {
        let Audio::Awaited(coding) = self.audio else {
            let main = self.controls.format(Role::Main);
            return main.map_or(Ok(()), |main| check_narration(main.layout, layout));
        };
        let listing = if coding == Coding::Aac {
            let stream = AacStream::mix(layout)?;
            let stream_type = stream.stream_type();
            self.audio = Audio::Aac(Box::new(stream));
            (stream_type, None)
        } else {
            let word_bits = if coding == Coding::S302m16 { 16 } else { 24 };
            self.audio = Audio::S302m(S302mStream::new(layout, word_bits));
            // SMPTE 302M sections 7.1.1 and 7.2.
            (0x06, Some(Descriptor { tag: 0x05, body: b"BSSD".to_vec() }))
        };
        self.filter.edit = Edit::Replace(Some(listing));
        Ok(())
    }

    fn note_choice(&mut self) {
        let Some(choice) = self.controls.selection().filter(|&it| Some(it) != self.last_choice)
        else {
            return;
        };
        // The first applies to all that came before it too.
        let is_first = self.last_choice.replace(choice).is_none();
        let from = if is_first { 0 } else { self.sorted + self.unsorted.len() as u64 };
        self.choices.push_back((from, choice));
    }

    /// Passes on the packets that have come, once it is known what to do with them.
    fn sort(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        self.note_choice();
        if self.last_choice.is_none() || self.run.is_none() {
            let excess = self.unsorted.len().saturating_sub(MAX_HELD_PACKETS);
            self.sorted += excess as u64;
            for bytes in self.unsorted.drain(..excess) {
                if matches!(self.filter.edit, Edit::Add(_)) {
                    out.extend(bytes);
                } else if !self.interleaver.trims_start {
                    self.filter.losses.left_out += u64::from(starts_picture(Packet(&bytes)));
                }
            }
            return Ok(());
        }
        loop {
            while let Some((_, choice)) =
                self.choices.pop_front_if(|(from, _)| *from <= self.sorted)
            {
                self.filter.follow(choice, self.controls.format(Role::Main), &self.unsorted)?;
            }
            let Some(bytes) = self.unsorted.pop_front() else { break };
            self.sorted += 1;
            self.filter.push(Packet(&bytes))?;
        }
        self.unsorted.shrink_to(1024);
        self.interleaver.make_room(&mut self.filter.backlog, out);
        Ok(())
    }

    fn push(&mut self, samples: &[f32], frames: usize, pts: Pts) {
        let Some((origin, done)) = self.run.filter(|_| frames > 0) else { return };
        if pts.ticks_since(origin.offset(ticks(done))).abs() > MAX_DRIFT {
            self.end_run();
            self.filter.pictures.splice(pts);
            self.start_run(pts);
        }
        self.run = self.run.map(|(origin, done)| (origin, done + frames as u64));
        match &mut self.audio {
            Audio::Aac(stream) => stream.push(samples),
            Audio::S302m(stream) => stream.push(samples),
            Audio::Awaited(_) => {}
        }
        self.collect();
    }

    fn start_run(&mut self, origin: Pts) {
        self.run = Some((origin, 0));
        self.filter.pictures.advance(origin);
        self.interleaver.start_run(origin);
        match &mut self.audio {
            Audio::Aac(stream) => stream.start(origin),
            Audio::S302m(stream) => stream.start(origin),
            Audio::Awaited(_) => {}
        }
    }

    fn end_run(&mut self) {
        match &mut self.audio {
            Audio::Aac(stream) => stream.end(),
            Audio::S302m(stream) => stream.end(),
            Audio::Awaited(_) => {}
        }
        self.collect();
    }

    fn collect(&mut self) {
        while let Some(pes) = self.audio.next_packet(&self.filter.pictures) {
            self.filter.pictures.advance(pes.pts);
            self.interleaver.queue(&pes);
        }
    }
}

impl Audio {
    fn next_packet(&mut self, pictures: &Pictures) -> Option<AudioPes> {
        match self {
            Self::Aac(stream) => stream.next_packet(pictures),
            Self::S302m(stream) => stream.next_packet(pictures),
            Self::Awaited(_) => None,
        }
    }
}
