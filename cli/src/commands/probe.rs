//! `rxmix probe`: what a stream holds, and what would be played.

use std::path::PathBuf;

use anyhow::Result;
use rxmix_workbench::probe;

use super::options::Choosing;
use crate::io::input;
use crate::ui::{messages, survey};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The transport stream, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    choosing: Choosing,
}

pub fn run(args: &Args) -> Result<()> {
    let choice = args.choosing.choice();
    let found = probe::survey(&mut input::open(&args.input)?, choice)?;
    if args.json {
        messages::print_json(&survey::to_json(&found, &choice))?;
    } else {
        messages::print(&survey::to_text(&found, &choice))?;
    }
    Ok(())
}
