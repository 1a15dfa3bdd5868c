//! The `rxmix` command: flags, files, sockets, devices and the terminal.

mod commands;
mod io;
mod player;
mod ui;

use std::process::ExitCode;

fn main() -> ExitCode {
    commands::run().unwrap_or_else(|error| ui::failure::report(&error))
}
