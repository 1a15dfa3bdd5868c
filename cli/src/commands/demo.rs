//! `rxmix demo`: the built-in sample, played or written.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{play, render};
use crate::io::device::NoDevice;
use crate::io::input;
use crate::io::output::Destination;
use crate::ui::messages::say;

const WHAT_TO_HEAR: &str = "\
The music dips for the voice, which moves left at 0:06 and right at 0:08.
At 0:14 the narration's packets are cut on purpose, and at 0:17 they return.";

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Write the mix to this .wav file, or - for standard output, and play nothing
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Overwrite FILE if it exists
    #[arg(long, requires = "output")]
    force: bool,

    /// Print one short line for each change, in place of the screen
    #[arg(long)]
    plain: bool,
}

pub fn run(args: &Args) -> Result<()> {
    say!("{WHAT_TO_HEAR}");
    let write =
        |path: &Path| render::to_wav(input::demo(), &Destination::new(path, &[], args.force)?);
    if let Some(path) = &args.output {
        return write(path);
    }
    match play::recording(input::demo(), args.plain) {
        Err(error) if error.is::<NoDevice>() => {
            say!("There is no sound device, so the demo goes to a file.");
            write(&unused_name())
        }
        played => played,
    }
}

/// In the working folder. A file that is there already may be someone's own, so it is left alone.
fn unused_name() -> PathBuf {
    let numbered = (2u64..).map(|number| format!("rxmix-demo-{number}.wav"));
    let mut names = std::iter::once("rxmix-demo.wav".into()).chain(numbered).map(PathBuf::from);
    names.find(|name| name.symlink_metadata().is_err()).expect("the numbers do not run out")
}
