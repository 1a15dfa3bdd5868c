//! Decodes and resamples each service, and fills the rings to the mixer.

mod block_writer;
mod decode;
mod identify;
mod missing_control;
mod opening;
mod pair;
mod segment;

pub use decode::Decoder;
pub(crate) use identify::Identifier;
pub(crate) use opening::Opening;
pub(crate) use pair::Pipelines;
