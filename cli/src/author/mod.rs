//! `rxmix author`: a stream with receiver-mix description, from a programme and its narration.

mod automatic;
mod cues;
mod headers;
mod packets;
mod programme;
mod recording;
mod resample;
mod service;
mod sheet;
mod writing;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use rxmix::mux::{self, Framing, Signalling};
use rxmix::{Choice, Language, Layout, Pid, Speaker};

use self::cues::{Cue, Ramps, Script};
use self::programme::Programme;
use self::service::Service;
use crate::failure::Usage;
use crate::interrupt;
use crate::options::values;
use crate::output::Destination;
use crate::talk::{clock_time, say};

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
        (choice.program, choice.main_pid) = (self.program, self.main_pid);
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
    let ramps = Ramps { attack: args.fades.attack, release: args.fades.release };
    let given = args.fades.cues.as_deref().map(sheet::read).transpose()?;
    interrupt::watch()?;

    let options = &args.stream;
    let (bitrate, is_mono) = (options.narration_bitrate, !options.keep_channels);
    let narration = Service::measure(&args.narration, is_mono, bitrate)?;
    let programme = Programme::measure(&args.main, options.choice(), options.main_bitrate)?;
    if narration.loudness.integrated().is_none() {
        let name = args.narration.display();
        bail!("{name} is silent, or its channels cancel in mono; name the narration's recording");
    }
    let mut cues = given.unwrap_or_else(|| {
        let (programme, narration) = (programme.as_received(), narration.as_received());
        automatic::cues(&programme, &narration, args.fades.margin, ramps)
    });
    let length = duration(programme.frames_with(&narration));
    if duration(narration.loudness.frames) > length + Duration::from_secs(1) {
        say!("The narration is cut at {}, where the programme ends.", clock_time(length));
    }
    restrict(&mut cues, programme.layout(), narration.track.layout, length);
    let count = format!("{} cue{}", cues.len(), if cues.len() == 1 { "" } else { "s" });

    let sheet = cues_out.as_ref().map(|out| draft_sheet(out, &cues)).transpose()?;
    if let Some(out) = stream_out {
        let script = Script::new(cues, ramps);
        writing::write(&programme, &narration, script, &options.signalling(), &out)?;
        say!("Wrote {} with {count} to {}.", clock_time(length), out.name);
    }
    if let Some((sheet, out)) = sheet.zip(cues_out) {
        sheet.keep().with_context(|| format!("cannot finish {}", out.name))?;
        say!("Wrote {count} to {}.", out.name);
    }
    Ok(())
}

/// Where the stream and the cues go.
fn destinations(args: &Args) -> Result<(Option<Destination>, Option<Destination>)> {
    let mut inputs = vec![args.main.as_path(), &args.narration];
    if inputs.iter().any(|path| *path == Path::new("-") || (path.exists() && !path.is_file())) {
        bail!(Usage("--main and --narration are read twice, so they must be files".into()));
    }
    inputs.extend(args.fades.cues.as_deref());
    let outputs = [&args.output, &args.fades.write_cues];
    if let [Some(stream), Some(cues)] = outputs
        && same_place(stream) == same_place(cues)
    {
        bail!(Usage("--output and --write-cues must be different files".into()));
    }
    let [stream, cues] = outputs
        .map(|path| path.as_ref().map(|it| Destination::new(it, &inputs, args.force)).transpose());
    Ok((stream?, cues?))
}

fn same_place(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into())
}

/// The sheet is kept only once the stream has been written too.
fn draft_sheet(destination: &Destination, cues: &[Cue]) -> Result<crate::output::Output> {
    let mut output = destination.create()?;
    let written = output.file.write_all(sheet::text(cues).as_bytes());
    written.with_context(|| format!("cannot write {}", destination.name))?;
    Ok(output)
}

/// Brings the cues within what the stream can carry, and says so.
fn restrict(cues: &mut [Cue], main: Layout, narration: Layout, length: Duration) {
    let (widest, reason) = match narration {
        Layout::MONO if main.contains(Speaker::LeftSurround) => (180.0, ""),
        Layout::MONO => (30.0, "without surround speakers a pan reaches only 30 degrees"),
        _ => (0.0, "only mono narration can be panned"),
    };
    let mut beyond = cues.iter().filter(|cue| cue.pan_degrees.abs() > widest);
    if let Some(first) = beyond.next() {
        let others = if beyond.next().is_some() { " and later rows" } else { "" };
        say!("Row {}{others}, column pan_deg: {reason}, so it is held there.", first.row);
    }
    cues.iter_mut().for_each(|cue| cue.pan_degrees = cue.pan_degrees.clamp(-widest, widest));
    if let Some(late) = cues.iter().find(|cue| cue.start >= length) {
        say!("The cues from {} on come after the programme has ended.", clock_time(late.start));
    }
}

fn duration(frames: u64) -> Duration {
    Duration::from_secs_f64(frames as f64 / f64::from(mux::RATE))
}
