//! `rxmix author`: a stream with receiver-mix description, from a programme and its narration.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use rxmix::mux::{Framing, Signalling};
use rxmix::{Choice, Language, Pid};
use rxmix_workbench::author::{Plan, Request};
use rxmix_workbench::cues::{self, Cue, Ramps};
use rxmix_workbench::text::clock_time;
use rxmix_workbench::{Usage, values};

use crate::io::output::{Destination, Output};
use crate::io::signals;
use crate::ui::messages::{notify, say};
use crate::ui::progress;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The programme: WAV, FLAC, MP3 or M4A, or a transport stream to add the narration to
    #[arg(long, value_name = "FILE")]
    main: PathBuf,

    /// The narration, which starts when the programme does: WAV, FLAC, MP3 or M4A
    #[arg(long, value_name = "FILE")]
    narration: PathBuf,

    /// The .ts file to write, or - for standard output
    #[arg(short, long, value_name = "OUT", required_unless_present = "write_cues")]
    output: Option<PathBuf>,

    /// Overwrite files that exist
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    fades: Fades,

    #[command(flatten)]
    stream: Stream,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Fades")]
struct Fades {
    /// A sheet of start,end,fade_db,pan_deg; without it, the fades follow the speech
    #[arg(long, value_name = "FILE.csv")]
    cues: Option<PathBuf>,

    /// How far automatic fades put the narration above the programme
    #[arg(long, value_name = "LU", default_value = "10", conflicts_with = "cues")]
    #[arg(value_parser = margin, allow_negative_numbers = true)]
    margin: f32,

    /// Write the cues that are used, for editing
    #[arg(long, value_name = "FILE.csv")]
    write_cues: Option<PathBuf>,

    /// How long a fade takes to go down, before its start
    #[arg(long, value_name = "SECONDS", default_value = "0.5", value_parser = values::time)]
    attack: Duration,

    /// How long it takes to come back, after its end
    #[arg(long, value_name = "SECONDS", default_value = "0.5", value_parser = values::time)]
    release: Duration,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "The stream")]
struct Stream {
    /// How the AAC is wrapped
    #[arg(long, value_enum, default_value_t)]
    framing: FramingName,

    /// Add DVB's descriptors to SCTE's
    #[arg(long)]
    dvb: bool,

    /// The language, such as eng [default: that of a transport stream's main service, else und]
    #[arg(long, value_name = "CODE", value_parser = values::language)]
    lang: Option<Language>,

    /// The narration's name in a receiver's menu
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,

    /// The programme's kbit/s, 24 to 160 for each channel [default: 96 for each]
    #[arg(long, value_name = "KBPS", value_parser = clap::value_parser!(u32).range(24..=1120))]
    main_bitrate: Option<u32>,

    /// The narration's kbit/s, 24 to 160 for each channel [default: 96 for each]
    #[arg(long, value_name = "KBPS", value_parser = clap::value_parser!(u32).range(24..=800))]
    narration_bitrate: Option<u32>,

    /// Keep the narration's channels instead of making it mono; it then cannot be panned
    #[arg(long)]
    keep_channels: bool,

    /// The narration's PID [default: a free one]
    #[arg(long, value_name = "PID", value_parser = values::pid)]
    assoc_pid: Option<Pid>,

    /// Which programme of a transport stream to describe
    #[arg(long, value_name = "N", value_parser = values::number)]
    program: Option<u16>,

    /// Which of its audio streams
    #[arg(long, value_name = "PID", value_parser = values::pid)]
    main_pid: Option<Pid>,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum FramingName {
    #[default]
    Loas,
    Adts,
}

fn margin(text: &str) -> Result<f32, String> {
    let margin = text.parse().ok().filter(|margin| (-20.0..=40.0).contains(margin));
    margin.ok_or_else(|| "give loudness units from -20 to 40, such as 10".into())
}

impl Stream {
    fn choice(&self) -> Choice {
        let mut choice = Choice::default();
        choice.program = self.program;
        choice.main_pid = self.main_pid;
        choice
    }

    fn signalling(&self) -> Signalling {
        let mut signalling = Signalling::default();
        signalling.framing = match self.framing {
            FramingName::Loas => Framing::Loas,
            FramingName::Adts => Framing::Adts,
        };
        signalling.language = self.lang;
        signalling.name.clone_from(&self.name);
        signalling.dvb = self.dvb;
        signalling.pid = self.assoc_pid;
        signalling
    }
}

pub fn run(args: &Args) -> Result<()> {
    let (stream_out, cues_out) = destinations(args)?;
    let given = args.fades.cues.as_deref().map(|path| cues::read(path, &notify)).transpose()?;
    signals::watch()?;
    let request = Request {
        main: &args.main,
        choice: args.stream.choice(),
        main_kilobits: args.stream.main_bitrate,
        narration: &args.narration,
        narration_kilobits: args.stream.narration_bitrate,
        keep_channels: args.stream.keep_channels,
        cues: given,
        margin_lu: args.fades.margin,
        ramps: Ramps { attack: args.fades.attack, release: args.fades.release },
    };
    let plan = Plan::measure(request, &notify)?;
    let count = match plan.cues().len() {
        1 => "1 cue".into(),
        count => format!("{count} cues"),
    };

    let sheet = cues_out.as_ref().map(|out| draft_sheet(out, plan.cues())).transpose()?;
    if let Some(out) = stream_out {
        write_stream(&plan, &args.stream.signalling(), &out)?;
        say!("Wrote {} with {count} to {}.", clock_time(plan.length()), out.name);
    }
    if let Some((sheet, out)) = sheet.zip(cues_out) {
        sheet.keep().with_context(|| format!("cannot finish {}", out.name))?;
        say!("Wrote {count} to {}.", out.name);
    }
    Ok(())
}

/// Nothing is kept unless all of it is written.
fn write_stream(plan: &Plan, signalling: &Signalling, destination: &Destination) -> Result<()> {
    let mut output = destination.create()?;
    let progress = progress::bar(Some(plan.frames()));
    plan.write(signalling, |packets, frames| {
        progress.inc(frames as u64);
        output.file.write_all(packets).with_context(|| format!("cannot write {}", destination.name))
    })?;
    output.keep().with_context(|| format!("cannot finish {}", destination.name))
}

/// Where the stream and the cues go.
fn destinations(args: &Args) -> Result<(Option<Destination>, Option<Destination>)> {
    let mut inputs = vec![args.main.as_path(), &args.narration];
    if inputs.iter().any(|path| *path == Path::new("-") || (path.exists() && !path.is_file())) {
        bail!(Usage("--main and --narration are read twice, so they must be files".into()));
    }
    inputs.extend(args.fades.cues.as_deref());
    if let (Some(stream), Some(cues)) = (&args.output, &args.fades.write_cues)
        && same_place(stream) == same_place(cues)
    {
        bail!(Usage("--output and --write-cues must be different files".into()));
    }
    let destination = |path: &PathBuf| Destination::new(path, &inputs, args.force);
    let stream = args.output.as_ref().map(destination).transpose()?;
    let cues = args.fades.write_cues.as_ref().map(destination).transpose()?;
    Ok((stream, cues))
}

fn same_place(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into())
}

/// The sheet is kept only once the stream has been written too.
fn draft_sheet(destination: &Destination, cues: &[Cue]) -> Result<Output> {
    let mut output = destination.create()?;
    let written = output.file.write_all(cues::to_csv(cues).as_bytes());
    written.with_context(|| format!("cannot write {}", destination.name))?;
    Ok(output)
}
