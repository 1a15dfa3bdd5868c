//! Which services to play. Nothing here knows how they are carried.

mod refusal;
mod rules;
mod selector;

pub(crate) use refusal::{not_decoded, refusal};
pub(crate) use rules::Rules;
#[cfg(feature = "conformance")]
pub(crate) use rules::goes_with;
pub(crate) use selector::StreamSelector;
