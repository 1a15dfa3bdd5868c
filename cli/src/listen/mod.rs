//! `rxmix listen`: listening tests that blind listeners can take.
//!
//! A `definition` gives each listener a `plan` and, through the engine, the `stimuli`. The `server`
//! shows a blind `view` of these and puts each `answer` in the `store`, which `results` sums up.

mod anchor;
mod answer;
mod definition;
mod engine;
mod http;
mod plan;
mod reader;
mod results;
mod server;
mod sources;
mod stimuli;
mod store;
mod view;

use std::fs;
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result, ensure};

use crate::talk::{self, say};
use server::Server;
use sources::Sources;
use stimuli::Stimuli;
use store::Store;

const DEFINITION: &str = "test.toml";

#[derive(clap::Args, Debug)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand, Debug)]
enum Command {
    /// Write an example test, ready to serve or to edit
    Init {
        /// The folder to put it in
        #[arg(default_value = ".")]
        folder: PathBuf,
    },
    /// Render the sounds of a test, and offer it to a browser on this machine
    Serve {
        #[command(flatten)]
        test: Test,
        /// The port on 127.0.0.1; 0 takes any that is free
        #[arg(long, default_value_t = 8193)]
        port: u16,
    },
    /// Write the answers as CSV, and a page of statistics
    Results {
        #[command(flatten)]
        test: Test,
        /// The folder to write them to [default: test.results, beside test.toml]
        #[arg(short, long, value_name = "FOLDER")]
        output: Option<PathBuf>,
        /// Keep listeners who fail the MUSHRA screening in the statistics
        #[arg(long)]
        keep_all: bool,
    },
}

#[derive(clap::Args, Debug)]
struct Test {
    /// The test's TOML file, or the folder that holds test.toml
    #[arg(default_value = ".")]
    test: PathBuf,
}

impl Test {
    fn file(&self) -> PathBuf {
        let file = if self.test.is_dir() { self.test.join(DEFINITION) } else { self.test.clone() };
        file.strip_prefix(".").unwrap_or(&file).into()
    }

    /// A folder named after the file, so that several tests can sit side by side.
    fn folder(&self, contents: &str) -> PathBuf {
        self.file().with_extension(contents)
    }
}

/// Carries out `rxmix listen`.
pub fn run(args: Args) -> Result<()> {
    match args.command {
        Command::Init { folder } => init(&folder),
        Command::Serve { test, port } => serve(&test, port),
        Command::Results { test, output, keep_all } => {
            let output = output.unwrap_or_else(|| test.folder("results"));
            results::write(&test.folder("answers"), &output, keep_all)
        }
    }
}

fn init(folder: &Path) -> Result<()> {
    ensure!(
        folder.is_dir() || folder.extension().is_none_or(|ending| ending != "toml"),
        "name a folder, not a file; the test will be {DEFINITION} in it"
    );
    let example = include_str!("example.toml").as_bytes();
    let files = [(folder.join("demo.ts"), engine::DEMO), (folder.join(DEFINITION), example)];
    for (path, bytes) in &files {
        let free = !path.exists() || fs::read(path).is_ok_and(|present| present == *bytes);
        ensure!(free, "{} exists already; name another folder", path.display());
    }
    for (path, bytes) in &files {
        fs::create_dir_all(folder)
            .and_then(|()| fs::write(path, bytes))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    let path = folder.join(DEFINITION);
    say!("Wrote {0}. Try it with: rxmix listen serve {0}", path.display());
    Ok(())
}

fn serve(test: &Test, port: u16) -> Result<()> {
    let file = test.file();
    ensure!(file.exists(), "there is no {}; `rxmix listen init` writes one", file.display());
    let (definition, text) = reader::read(&file)?;
    let answers = test.folder("answers");
    let sources = file.parent().unwrap_or(Path::new(""));
    let store = Store::open(&answers, &definition, &text)?;
    store.hold_to(Sources::read(&definition, sources)?)?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
        .with_context(|| format!("cannot use port {port}; choose another with --port"))?;
    let stimuli = Stimuli::render(&definition, sources, &test.folder("stimuli"))?;
    say!("Answers go to {}. Stop with Ctrl-C. Open this in a browser:", answers.display());
    talk::print(&format!("http://{}/\n", listener.local_addr()?))?;
    let server = Server { definition, stimuli, store: Mutex::new(store) };
    http::serve(&listener, |request| server.handle(request));
    Ok(())
}
