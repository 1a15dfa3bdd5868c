//! Makes a stream with receiver-mix description from a programme and its narration.
//!
//! Both are read twice. The first pass measures them and settles the cues, and the second codes
//! them.

mod programme;
mod source;

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail};
use rxmix::mux::{Author, RATE, Remux, Signalling};
use rxmix::{Choice, Layout, Speaker};

use self::programme::{Multiplex, Programme};
use self::source::{FRAMES_PER_READ, Source};
use crate::cues::{self, Cue, Ramps, Script};
use crate::render::Step;
use crate::text::clock_time;
use crate::{Notify, time};

/// What to make a stream from.
pub struct Request<'a> {
    /// The programme: an audio file or a transport stream.
    pub main: &'a Path,
    /// Which service of a transport stream to describe.
    pub choice: Choice,
    /// The kbit/s of a programme that is to be coded.
    pub main_kilobits: Option<u32>,
    /// An audio file that starts when the programme does.
    pub narration: &'a Path,
    /// The narration's kbit/s.
    pub narration_kilobits: Option<u32>,
    /// Otherwise the narration is made mono.
    pub keep_channels: bool,
    /// `None` makes cues that follow the speech.
    pub cues: Option<Vec<Cue>>,
    /// How far those put the narration above the programme.
    pub margin_lu: f32,
    /// How fades move between cues.
    pub ramps: Ramps,
}

/// A stream that has been measured, and is ready to write.
pub struct Plan {
    programme: Programme,
    narration: Source,
    cues: Vec<Cue>,
    ramps: Ramps,
}

impl Plan {
    /// The first pass.
    pub fn measure(request: Request, notify: Notify) -> Result<Self> {
        let as_mono = !request.keep_channels;
        let narration =
            Source::measure(request.narration, as_mono, request.narration_kilobits, notify)?;
        let programme =
            Programme::measure(request.main, request.choice, request.main_kilobits, notify)?;
        if narration.loudness.integrated().is_none() {
            let name = request.narration.display();
            bail!(
                "{name} is silent, or its channels cancel in mono; name the narration's recording"
            );
        }
        let cues = request.cues.unwrap_or_else(|| {
            cues::from_speech(
                &programme.as_received(),
                &narration.as_received(),
                request.margin_lu,
                request.ramps,
            )
        });
        let mut plan = Self { programme, narration, cues, ramps: request.ramps };
        let length = plan.length();
        if time::duration(plan.narration.loudness.frames, RATE) > length + Duration::from_secs(1) {
            let end = clock_time(length);
            notify(&format!("The narration is cut at {end}, where the programme ends."));
        }
        plan.restrict_pans(notify);
        if let Some(late) = plan.cues.iter().find(|cue| cue.start >= length) {
            let start = clock_time(late.start);
            notify(&format!("The cues from {start} on come after the programme has ended."));
        }
        Ok(plan)
    }

    /// The cues that the stream will carry.
    pub fn cues(&self) -> &[Cue] {
        &self.cues
    }

    /// The stream's length in frames.
    pub fn frames(&self) -> u64 {
        self.programme.frames_with(&self.narration)
    }

    /// The stream's length in time.
    pub fn length(&self) -> Duration {
        time::duration(self.frames(), RATE)
    }

    /// The second pass. `send` is given the next packets, and the frames coded since its last call.
    pub fn write(
        &self,
        signalling: &Signalling,
        send: impl FnMut(&[u8], usize) -> Result<()>,
    ) -> Result<()> {
        match &self.programme {
            Programme::Recording(main) => self.code_both(main, signalling, send),
            Programme::Stream(multiplex) => self.add_narration(multiplex, signalling, send),
        }
    }

    fn code_both(
        &self,
        main: &Source,
        signalling: &Signalling,
        mut send: impl FnMut(&[u8], usize) -> Result<()>,
    ) -> Result<()> {
        let script = Script::new(self.cues.clone(), self.ramps);
        let control = move |frames| script.control(frames);
        let mut author = Author::new(main.track, self.narration.track, signalling, control)?;
        let mut narration = self.narration.reader()?;
        let mut main = main.reader()?;
        let mut packets = Vec::new();
        let mut frames_left = self.frames();
        while frames_left > 0 {
            let frames = frames_left.min(FRAMES_PER_READ as u64) as usize;
            author.write(main.read(frames)?, narration.read(frames)?, &mut packets)?;
            send(&packets, frames)?;
            packets.clear();
            frames_left -= frames as u64;
        }
        author.finish(&mut packets);
        send(&packets, 0)
    }

    /// The engine plays the main service again, and so gives each frame of narration its time.
    fn add_narration(
        &self,
        multiplex: &Multiplex,
        signalling: &Signalling,
        mut send: impl FnMut(&[u8], usize) -> Result<()>,
    ) -> Result<()> {
        let script = Script::new(self.cues.clone(), self.ramps);
        let control = move |frames| script.control(frames);
        let track = self.narration.track;
        let mut renderer = multiplex.renderer()?;
        let mut remux =
            Remux::add_narration(renderer.controls().clone(), track, signalling, control)?;
        let mut narration = self.narration.reader()?;
        let mut packets = Vec::new();
        while let Some(step) = renderer.step()? {
            let mut frames = 0;
            match step {
                Step::Fed(bytes) => remux.feed(bytes, &mut packets)?,
                Step::Audio(audio) => {
                    frames = audio.mixed.frames;
                    remux.write(
                        narration.read(frames)?,
                        track.layout,
                        &audio.mixed,
                        &mut packets,
                    )?;
                }
            }
            send(&packets, frames)?;
            packets.clear();
        }
        remux.finish(&mut packets)?;
        send(&packets, 0)
    }

    /// Brings the pans within what the stream can carry, and says so.
    fn restrict_pans(&mut self, notify: Notify) {
        let (widest, reason) = if self.narration.track.layout != Layout::MONO {
            (0.0, "only mono narration can be panned")
        } else if !self.programme.layout().contains(Speaker::LeftSurround) {
            (30.0, "without surround speakers a pan reaches only 30 degrees")
        } else {
            return;
        };
        let mut rows = Vec::new();
        for cue in &mut self.cues {
            if cue.pan_degrees.abs() > widest {
                rows.push(cue.row);
                cue.pan_degrees = cue.pan_degrees.clamp(-widest, widest);
            }
        }
        if let Some(first) = rows.first() {
            let others = if rows.len() > 1 { " and later rows" } else { "" };
            notify(&format!("Row {first}{others}, column pan_deg: {reason}, so it is held there."));
        }
    }
}
