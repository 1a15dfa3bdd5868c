//! `rxmix demo`: the built-in sample, played or written.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::demo_stream::{STREAM, WHAT_TO_HEAR};
use crate::device::NoDevice;
use crate::input::Input;
use crate::output::Destination;
use crate::talk::say;
use crate::{play, render};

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
    let input = || Input::from_memory("the demo", STREAM);
    let write = |path: &Path| render::to_wav(input(), &Destination::new(path, &[], args.force)?);
    if let Some(path) = &args.output {
        return write(path);
    }
    match play::recording(input(), args.plain) {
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
