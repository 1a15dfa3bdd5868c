//! Decodes one service, as the mixer makes room for it.

use super::duck::Ducker;
use super::job::{Job, JobQueue, Placed, Task};
use super::piece::{Content, Piece};
use super::resample::Resampler;
use super::writer::Writer;
use crate::control::ControlData;
use crate::decode::StreamDecoder;
use crate::event::Event;
use crate::format::{Format, Role};
use crate::layout::{Layout, MAX_CHANNELS};
use crate::link::{BlockSender, Board, Cue, Epoch, Locked, Progress};
use crate::metadata::Levels;
use crate::settings::{MissingControl, Settings};
use crate::time::{Flicks, StreamTime};
use crate::unit::ControlField;

/// After a gap this long, what the decoder remembers no longer resembles what comes next.
const STALE_AFTER: Flicks = Flicks::from_millis(200);
/// A shorter gap is a piece being put in its exact place, not a loss.
const SHORTEST_LOSS: Flicks = Flicks::from_millis(4);

/// How a lane is tied to the rest of the engine.
#[derive(Clone)]
pub(crate) struct LaneLinks {
    pub jobs: JobQueue,
    /// Pieces that have been played, for the feeder to free. An allocator is slow to take memory
    /// back on another thread than it gave it to.
    pub spent: Locked<Vec<Piece>>,
    pub board: Locked<Board>,
    /// The feeder's epoch.
    pub flushes: Progress,
    /// How far the mixer has read, and how far this lane has sent.
    pub mixed: Progress,
    pub sent: Progress,
}

pub(crate) struct Lane {
    links: LaneLinks,
    /// How far ahead of the mixer to decode, in output frames.
    buffer: i64,
    epoch: Epoch,
    decoder: StreamDecoder,
    service: u32,
    track: Track,
}

/// The part of a lane that takes decoded audio.
struct Track {
    role: Role,
    rate: u32,
    board: Locked<Board>,
    writer: Writer,
    run: Option<Run>,
    /// Where the last piece ended, and the origin that it had.
    last: Option<(Flicks, StreamTime)>,
    format: Option<Format>,
    ducker: Ducker,
    told_of_no_control: bool,
}

/// Audio without a break or a change of shape.
struct Run {
    shape: Shape,
    resampler: Option<Resampler>,
}

#[derive(Clone, Copy, PartialEq)]
struct Shape {
    rate: u32,
    layout: Layout,
    /// Samples before the one that the PTS marks.
    delay: usize,
}

struct Decoded<'a> {
    format: Format,
    delay: usize,
    levels: Levels,
    planes: [&'a [f32]; MAX_CHANNELS],
}

impl Lane {
    pub fn new(
        role: Role,
        rate: u32,
        buffer: Flicks,
        sender: BlockSender,
        links: LaneLinks,
    ) -> Self {
        let track = Track {
            role,
            rate,
            board: links.board.clone(),
            writer: Writer::new(sender, rate),
            run: None,
            last: None,
            format: None,
            ducker: Ducker::default(),
            told_of_no_control: false,
        };
        let (buffer, decoder) = (buffer.to_samples(rate), StreamDecoder::new());
        Self { links, buffer, epoch: Epoch::default(), decoder, service: 0, track }
    }

    /// Works until the mixer has enough or the jobs run out. Says whether it got anything done.
    pub fn run(&mut self) -> bool {
        self.enter(self.links.flushes.epoch());
        let settings = self.links.board.lock().settings;
        let sent_before = self.track.writer.sent;
        let mut has_worked = false;
        loop {
            let has_room = self.track.writer.send();
            let sent = self.track.writer.sent;
            self.links.sent.set(self.epoch, sent);
            if !has_room || sent - self.links.mixed.frames(self.epoch) >= self.buffer {
                break;
            }
            let Some(job) = self.links.jobs.lock().pop_front() else { break };
            self.work(job, &settings);
            has_worked = true;
        }
        has_worked || self.track.writer.sent != sent_before
    }

    fn enter(&mut self, epoch: Epoch) {
        if self.epoch.is_before(epoch) {
            (self.epoch, self.decoder, self.service) = (epoch, StreamDecoder::new(), 0);
            self.track.restart(epoch);
        }
    }

    fn work(&mut self, Job { epoch, output, task }: Job, settings: &Settings) {
        self.enter(epoch);
        self.track.writer.output = output;
        match task {
            Task::Play(placed) => {
                self.play(&placed, settings);
                self.links.spent.lock().push(placed.piece);
            }
            Task::Silence(until) => self.track.silence_to(until),
            Task::End => self.track.end(),
        }
    }

    fn play(&mut self, placed: &Placed, settings: &Settings) {
        let track = &mut self.track;
        if std::mem::replace(&mut self.service, placed.service) != placed.service {
            self.decoder = StreamDecoder::new();
            track.told_of_no_control = false;
            track.end_run();
        } else if track.last.is_some_and(|(end, _)| placed.at - end > STALE_AFTER) {
            self.decoder.reset();
        }
        if track.last.is_some_and(|(_, origin)| origin != placed.origin) {
            self.decoder.splice();
        }
        match &placed.piece.content {
            Content::Pcm(pcm) => {
                let format = Format { codec: None, rate: pcm.rate, layout: pcm.layout };
                let planes = planes(pcm.layout, |n| &pcm.samples[n * pcm.frames..][..pcm.frames]);
                let decoded = Decoded { format, delay: 0, levels: Levels::default(), planes };
                track.play(placed, &decoded, settings);
            }
            Content::Coded(unit) => {
                let Ok(frame) = self.decoder.decode(unit, &settings.dynamics(track.writer.output))
                else {
                    // What only primes the decoder is not missed.
                    track.board.lock().faults.concealed_frames +=
                        u64::from(placed.at >= Flicks::ZERO);
                    return track.silence_to(placed.at + placed.piece.duration);
                };
                let decoded = Decoded {
                    format: Format {
                        codec: Some(frame.codec),
                        rate: frame.rate,
                        layout: frame.layout,
                    },
                    delay: frame.delay,
                    levels: frame.levels,
                    planes: planes(frame.layout, |channel| frame.plane(channel)),
                };
                track.play(placed, &decoded, settings);
            }
        }
    }
}

fn planes<'a>(layout: Layout, plane: impl Fn(usize) -> &'a [f32]) -> [&'a [f32]; MAX_CHANNELS] {
    std::array::from_fn(|channel| if channel < layout.channels() { plane(channel) } else { &[] })
}

impl Track {
    fn restart(&mut self, epoch: Epoch) {
        (self.run, self.last, self.ducker) = (None, None, Ducker::default());
        (self.format, self.told_of_no_control) = (None, false);
        self.writer.restart(epoch);
    }

    fn play(&mut self, placed: &Placed, decoded: &Decoded, settings: &Settings) {
        let Format { rate, layout, .. } = decoded.format;
        let planes = &decoded.planes[..layout.channels()];
        if self.format.replace(decoded.format) != Some(decoded.format) {
            let mut board = self.board.lock();
            board.formats[self.role as usize] = Some(decoded.format);
            board.post(Event::FormatChanged(self.role, decoded.format));
        }
        if self.last.is_some_and(|(end, _)| placed.at - end >= SHORTEST_LOSS) {
            self.mark_loss();
        }
        let (audible, control) = match self.role {
            Role::Main => (true, None),
            Role::Associated => self.control(placed.piece.stamp.control, planes, rate, settings),
        };
        let cue = Cue { levels: decoded.levels, origin: placed.origin, audible, control };
        self.writer.mark(placed.at.to_samples(self.rate), cue);

        let shape = Shape { rate, layout, delay: decoded.delay };
        // Across a splice, a codec's overlapping windows make their own cross-fade.
        let follows =
            |(end, origin)| end == placed.at && (origin == placed.origin || !placed.piece.is_pcm());
        if !(self.last.is_some_and(follows)
            && self.run.as_ref().is_some_and(|it| it.shape == shape))
        {
            self.start_run(placed.at, shape);
        }
        self.last = Some((placed.at + placed.piece.duration, placed.origin));
        match self.run.as_mut().and_then(|run| run.resampler.as_mut()) {
            Some(resampler) => resampler.push(planes, |out| self.writer.write(layout, out)),
            None => self.writer.write(layout, planes),
        }
    }

    /// Whether a piece of the associated service is heard, and what it does to the main.
    fn control(
        &mut self,
        field: ControlField,
        planes: &[&[f32]],
        rate: u32,
        settings: &Settings,
    ) -> (bool, Option<ControlData>) {
        let control = match (field, settings.missing_control) {
            (ControlField::Valid(control), _) => return (true, Some(control)),
            (_, MissingControl::Mute) | (ControlField::Invalid, MissingControl::Auto) => {
                return (false, None);
            }
            (_, MissingControl::Duck) => Some(self.ducker.follow(planes, rate)),
            // A fade may be in force, and is let go as gently as after a loss.
            (ControlField::Invalid, MissingControl::Unity) => None,
            (ControlField::Absent, _) => Some(ControlData::default()),
        };
        if !std::mem::replace(&mut self.told_of_no_control, true) {
            self.board.lock().post(Event::MixingWithoutControl);
        }
        (true, control)
    }

    fn start_run(&mut self, at: Flicks, shape: Shape) {
        self.end_run();
        let start = at - Flicks::from_samples(shape.delay, shape.rate);
        self.writer.start_run(start.to_samples(self.rate));
        let convert = || Resampler::new(shape.rate, self.rate, shape.layout.channels());
        let mut resampler = (shape.rate != self.rate).then(convert).flatten();
        resampler.iter_mut().for_each(|resampler| resampler.align(start));
        self.run = Some(Run { shape, resampler });
    }

    fn drain_run(&mut self) {
        if let Some(Run { shape, resampler: Some(resampler) }) = self.run.take() {
            resampler.finish(|out| self.writer.write(shape.layout, out));
        }
    }

    fn end_run(&mut self) {
        self.drain_run();
        self.writer.end_run();
    }

    fn mark_loss(&mut self) {
        if let (Some((end, _)), Role::Associated) = (self.last, self.role) {
            let cue = Cue { audible: false, control: None, ..self.writer.latest_cue() };
            self.writer.mark(end.to_samples(self.rate), cue);
        }
    }

    fn silence_to(&mut self, until: Flicks) {
        self.mark_loss();
        self.end_run();
        self.writer.silence_to(until.to_samples(self.rate));
    }

    fn end(&mut self) {
        self.drain_run();
        self.writer.end_stream();
    }
}
