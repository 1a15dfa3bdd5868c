//! The real-time half. Nothing here allocates, frees, locks or waits once it has been built.

mod bus;
mod fader;
mod gains;
mod kernels;
mod limiter;
mod mixer;
mod pan;
mod quantise;
mod routing;
mod stage;

pub(crate) use mixer::MixerLinks;
pub use mixer::{Flow, Mixed, Mixer};
pub use quantise::Quantiser;

use crate::layout::MAX_CHANNELS;

/// One input channel's gain into each output channel.
type Spread = [f32; MAX_CHANNELS];
/// A spread for each input channel.
type Matrix = [Spread; MAX_CHANNELS];

const SILENT: Matrix = [[0.0; MAX_CHANNELS]; MAX_CHANNELS];
