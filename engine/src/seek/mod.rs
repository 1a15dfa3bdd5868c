//! Finds a time in a file without decoding what comes before it.
//!
//! A time stamp alone does not give a time: stamps wrap, and start again where recordings were
//! joined. So a large file is indexed from its start, as far as is needed, and the engine passes
//! over what lies between the nearest mark and the time.

mod index;
mod indexer;
mod seeker;
mod source;

pub use seeker::{Accuracy, Seeker};
