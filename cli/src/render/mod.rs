//! `rxmix render`: the mix, written to a file or a pipe.

mod ts;
mod wav;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressStyle};
use rxmix::mux::{self, Coding};
use rxmix::{Config, Controls, Error, Role};

use self::ts::TsSink;
use self::wav::WavSink;
use crate::commentary::{self, Commentary};
use crate::failure::Usage;
use crate::input::Input;
use crate::interrupt::{self, Interrupted};
use crate::offline::{Renderer, Step};
use crate::options::{Choosing, Mixing, Span};
use crate::output::Destination;
use crate::talk::{clock_time, say};
use crate::wav::SampleFormat;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The transport stream, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// The .wav or .ts file to write, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,

    /// What to write [default: by the name of OUT, else wav]
    #[arg(long, value_enum)]
    container: Option<Container>,

    /// The audio of a transport stream [default: s302m]
    #[arg(long, value_enum)]
    codec: Option<CodecName>,

    /// The samples of WAV or 302M
    #[arg(long, value_enum, default_value_t)]
    format: SampleFormat,

    #[command(flatten)]
    span: Span,

    /// Overwrite OUT if it exists
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    choosing: Choosing,

    #[command(flatten)]
    mixing: Mixing,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Container {
    /// The mix alone
    Wav,
    /// A transport stream that keeps the video and subtitles
    Ts,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum CodecName {
    /// Lossless PCM (SMPTE 302M)
    S302m,
    /// AAC-LC, which more players take
    Aac,
}

impl Args {
    /// `None` for WAV.
    fn coding(&self) -> Result<Option<Coding>, Usage> {
        const OTHER_KINDS: [&str; 8] = ["aac", "flac", "m4a", "mkv", "mp3", "mp4", "ogg", "opus"];
        let is_named =
            |kind| self.output.extension().is_some_and(|it| it.eq_ignore_ascii_case(kind));
        let is_ts = self.container.map_or(is_named("ts"), |container| container == Container::Ts);
        let wrong = |text: &str| Err(Usage(text.into()));
        match (self.codec, self.format) {
            _ if self.container.is_none() && OTHER_KINDS.into_iter().any(is_named) => {
                wrong("rxmix writes .wav and .ts; for other kinds, pipe `-o -` to ffmpeg")
            }
            (None, _) if !is_ts => Ok(None),
            _ if !is_ts => wrong("--codec is for a transport stream; add --container ts"),
            _ if self.mixing.rate.is_some_and(|rate| rate != mux::RATE) => {
                wrong("a transport stream is written at 48000 Hz; leave out --rate")
            }
            (Some(CodecName::Aac), _) => Ok(Some(Coding::Aac)),
            (_, SampleFormat::S16) => Ok(Some(Coding::S302m16)),
            (_, SampleFormat::S24) => Ok(Some(Coding::S302m24)),
            (_, SampleFormat::F32) => wrong("302M carries integers; use --format s16 or s24"),
        }
    }
}

/// What a render is written as. It makes its output only once there is audio for it.
trait Sink {
    fn write(&mut self, step: &Step, controls: &Controls) -> Result<()>;

    /// Makes what has been written valid, and keeps it.
    fn finish(self: Box<Self>) -> Result<()>;
}

pub fn run(args: &Args) -> Result<()> {
    let coding = args.coding()?;
    let input = Input::open(&args.input)?;
    let destination = Destination::new(&args.output, &[&args.input], args.force)?;
    let config = args.mixing.config(&args.choosing);
    let span = args.span;
    let sink: Box<dyn Sink> = match coding {
        Some(coding) => Box::new(TsSink::new(&destination, coding, span)),
        None => Box::new(WavSink::new(&destination, config.rate, args.format)),
    };
    render(input, config, span, sink, &destination.name)
}

/// Renders all of `input` to WAV with the default settings.
pub fn to_wav(input: Input, destination: &Destination) -> Result<()> {
    let config = Config::default();
    let sink = Box::new(WavSink::new(destination, config.rate, SampleFormat::default()));
    render(input, config, Span::default(), sink, &destination.name)
}

fn render(
    input: Input,
    config: Config,
    span: Span,
    mut sink: Box<dyn Sink + '_>,
    name: &str,
) -> Result<()> {
    interrupt::watch()?;
    let progress = progress_bar(input.len);
    let mut renderer = Renderer::new(input, config, span)?;
    let controls = renderer.controls().clone();
    let (mut commentary, mut frames) = (Commentary::default(), 0);
    // What has been written is kept after Ctrl-C or a full disk, and not after any other failure.
    let stopped_by = loop {
        let step = match renderer.step() {
            Ok(Some(step)) => step,
            Ok(None) => break None,
            Err(error) if error.is::<Interrupted>() => break Some(error),
            Err(error) => return Err(error),
        };
        match &step {
            Step::Fed(bytes) => progress.inc(bytes.len() as u64),
            Step::Audio(block) => {
                frames += block.mixed.frames;
                for line in commentary.news(&controls) {
                    progress.suspend(|| say!("{line}"));
                }
            }
        }
        if let Err(error) = sink.write(&step, &controls) {
            break Some(error);
        }
    };
    drop(progress);
    if stopped_by.is_none() {
        check_outcome(&controls, frames)?;
    }
    let finished = sink.finish().with_context(|| format!("cannot finish {name}"));
    stopped_by.map_or(finished, |error| Err(error.context(format!("{name} is not complete"))))?;
    commentary::damage(&controls).into_iter().for_each(|line| say!("{line}"));
    let length = Duration::from_secs_f64(frames as f64 / f64::from(config.rate));
    say!("Wrote {} to {name}.", clock_time(length));
    Ok(())
}

/// Catches the requests that only the end of the input shows to be wrong.
fn check_outcome(controls: &Controls, frames: usize) -> Result<()> {
    if frames == 0 {
        bail!("no audio: the recording ends before --start; try an earlier time");
    }
    if let Some(pid) = controls.settings().choice.associated_pid {
        let is_listed = controls.programs().iter().any(|program| program.stream(pid).is_some());
        if !is_listed && controls.format(Role::Associated).is_none() {
            bail!(Error::NoSuchStream(pid));
        }
    }
    Ok(())
}

/// It is drawn only on a terminal, and clears itself when dropped.
pub fn progress_bar(bytes: Option<u64>) -> ProgressBar {
    let (bar, template) = match bytes {
        Some(bytes) => (ProgressBar::new(bytes), "{wide_bar} {percent:>3}%, {eta} left"),
        None => (ProgressBar::no_length(), "{bytes} read"),
    };
    bar.with_style(ProgressStyle::with_template(template).expect("the templates are constants"))
}
