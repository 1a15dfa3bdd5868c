//! The work that the `rxmix` command does on files: rendering, measuring, cues, authoring and the
//! report.
//!
//! This crate is internal to the command, and any release may change it. Programs should use
//! `rxmix`. It reads no flags and prints nothing: what the user should know goes to a [`Notify`].

#![deny(clippy::print_stdout, clippy::print_stderr)]

pub mod author;
pub mod cues;
pub mod describe;
pub mod encoding;
pub mod findings;
pub mod html;
pub mod input;
pub mod interrupt;
pub mod loudness;
pub mod probe;
pub mod rationing;
pub mod recording;
pub mod render;
pub mod report;
pub mod status;
pub mod summary;
pub mod text;
pub mod time;
pub mod values;
pub mod wav;

/// Takes one line for the user, such as a warning.
pub type Notify<'a> = &'a (dyn Fn(&str) + Sync);

/// A mistake on the command line that shows only once the arguments are put together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);
