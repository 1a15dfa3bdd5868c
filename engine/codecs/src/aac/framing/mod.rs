//! Makes access units of AAC, in each of the three ways that it is carried.

mod adts;
mod loas;
mod prediction;
mod raw;

pub use adts::ADTS;
pub use loas::LOAS;
pub(crate) use prediction::PredictionWatch;
pub(crate) use raw::RawFramer;

/// Whether `bytes` are nothing but whole ADTS or LOAS frames.
pub(crate) fn is_whole_frames(mut bytes: &[u8]) -> bool {
    let Some(syntax) = [&LOAS, &ADTS].into_iter().find(|it| it.starts(bytes)) else { return false };
    while let Some(rest) = syntax.header(bytes).ok().and_then(|header| bytes.get(header.length..)) {
        bytes = rest;
    }
    bytes.is_empty()
}
