//! `rxmix report`: the mix measured, as a page or as JSON.

mod figures;
mod measure;
mod page;
mod plot;
mod true_peak;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use self::figures::Figures;
use crate::failure::Usage;
use crate::input::Input;
use crate::options::{Choosing, Mixing};
use crate::output::Destination;
use crate::talk::{self, say};
use crate::{interrupt, loudness};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The transport stream, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// The .html page to write, or - for standard output
    #[arg(short, long, value_name = "OUT", required_unless_present = "json")]
    output: Option<PathBuf>,

    /// Print the figures as JSON
    #[arg(long)]
    json: bool,

    /// Overwrite OUT if it exists
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    choosing: Choosing,

    #[command(flatten)]
    mixing: Mixing,
}

pub fn run(args: &Args) -> Result<()> {
    let config = args.mixing.config(&args.choosing);
    if config.rate != loudness::RATE {
        bail!(Usage("a report is measured at 48000 Hz; leave out --rate".into()));
    }
    let input = Input::open(&args.input)?;
    // With --json, an OUT that is not a page takes the JSON.
    let is_page = |path: &PathBuf| {
        path.extension()
            .map(|it| it.to_ascii_lowercase())
            .is_some_and(|it| it == "html" || it == "htm")
    };
    let wants_page = args.output.as_ref().is_some_and(|path| !args.json || is_page(path));
    let destination = |path: &PathBuf| Destination::new(path, &[&args.input], args.force);
    let destination = args.output.as_ref().map(destination).transpose()?;
    interrupt::watch()?;

    let name = args.input.file_name().filter(|&it| it != "-");
    let name = name.map_or(input.name.clone(), |it| it.to_string_lossy().into());
    let measured = measure::measure(input, config)?;
    let figures = Figures::new(&measured);
    if let Some(destination) = &destination {
        let text = match wants_page {
            true => page::page(&name, &measured, &figures),
            false => format!("{:#}\n", figures.to_json(&measured)),
        };
        let mut output = destination.create()?;
        let written = output.file.write_all(text.as_bytes()).and_then(|()| output.keep());
        written.with_context(|| format!("cannot write {}", destination.name))?;
        say!("Wrote {}.", destination.name);
    }
    if args.json && (wants_page || destination.is_none()) {
        talk::print_json(&figures.to_json(&measured))?;
    }
    Ok(())
}
