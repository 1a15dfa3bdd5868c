//! Plays the mix on a sound device.
//!
//! Three threads share the work. The [`Session`] reads, decodes and decides when to play; the
//! device calls the [`playout`]; and the caller's thread runs the user interface, so that a slow
//! terminal cannot starve the sound.

mod deck;
mod follower;
mod jitter;
mod playout;
mod session;
mod varispeed;
pub mod view;

use std::time::Duration;

use rxmix::Config;
use rxmix_workbench::time::Span;

pub use self::session::Session;
use crate::io::device::Request;

/// How the input comes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Kind {
    #[default]
    File,
    /// It may be live, or a file that comes as fast as it is read.
    Pipe,
    Network,
}

#[derive(Clone, Default)]
pub struct Options {
    pub kind: Kind,
    pub config: Config,
    pub device: Request,
    pub span: Span,
    pub latency: Duration,
}
