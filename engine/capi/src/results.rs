//! What functions return. The numbers never change.

use std::ffi::{CStr, c_char};

use rxmix::Error;

/// Done.
pub const RXMIX_OK: i32 = 0;
/// The feeder has no room for all of the input. Offer the rest again once the mixer has run.
pub const RXMIX_FULL: i32 = 1;
/// The mixer had too little audio to fill the buffer.
pub const RXMIX_STARVED: i32 = 2;
/// The stream has been finished, and its last sample is out; or a probe has seen enough.
pub const RXMIX_FINISHED: i32 = 3;
/// There is no such item, or none just now.
pub const RXMIX_NONE: i32 = 4;
/// A null pointer, a wrong handle, a wrong `size` or a value out of range.
pub const RXMIX_ERROR_ARGUMENT: i32 = -1;
/// A fault in the library. The handle can only be freed.
pub const RXMIX_ERROR_INTERNAL: i32 = -2;
/// The caller's buffer is too small.
pub const RXMIX_ERROR_BUFFER_TOO_SMALL: i32 = -3;
/// Nothing was fed.
pub const RXMIX_ERROR_EMPTY: i32 = -4;
/// The input has no transport packets.
pub const RXMIX_ERROR_NOT_TRANSPORT_STREAM: i32 = -5;
/// The audio is scrambled.
pub const RXMIX_ERROR_SCRAMBLED: i32 = -6;
/// No audio came.
pub const RXMIX_ERROR_NO_AUDIO: i32 = -7;
/// This build does not decode the audio's coding.
pub const RXMIX_ERROR_NOT_DECODED: i32 = -8;
/// The programme, PID or preselection that was asked for is not there.
pub const RXMIX_ERROR_NOT_FOUND: i32 = -9;

/// A result that ends a call early.
pub(crate) struct Code(pub i32);

pub(crate) const WRONG_ARGUMENT: Code = Code(RXMIX_ERROR_ARGUMENT);

impl From<Error> for Code {
    fn from(error: Error) -> Self {
        Self(match error {
            Error::Empty => RXMIX_ERROR_EMPTY,
            Error::NotTransportStream => RXMIX_ERROR_NOT_TRANSPORT_STREAM,
            Error::Scrambled => RXMIX_ERROR_SCRAMBLED,
            Error::NoAudio { .. } => RXMIX_ERROR_NO_AUDIO,
            Error::NotDecoded { .. } => RXMIX_ERROR_NOT_DECODED,
            Error::InvalidArgument(_) => RXMIX_ERROR_ARGUMENT,
            _ => RXMIX_ERROR_NOT_FOUND,
        })
    }
}

/// A result in words. The string is static.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub extern "C" fn rxmix_strerror(result: i32) -> *const c_char {
    let text: &CStr = match result {
        RXMIX_OK => c"done",
        RXMIX_FULL => c"the feeder is full",
        RXMIX_STARVED => c"the mixer is short of audio",
        RXMIX_FINISHED => c"the stream has finished",
        RXMIX_NONE => c"there is none",
        RXMIX_ERROR_ARGUMENT => c"a null pointer, wrong handle, wrong size or value out of range",
        RXMIX_ERROR_INTERNAL => c"a fault in rxmix; free the handles and open new ones",
        RXMIX_ERROR_BUFFER_TOO_SMALL => c"the buffer is too small",
        RXMIX_ERROR_EMPTY => c"the input is empty",
        RXMIX_ERROR_NOT_TRANSPORT_STREAM => c"the input is not a transport stream",
        RXMIX_ERROR_SCRAMBLED => c"the audio is scrambled",
        RXMIX_ERROR_NO_AUDIO => c"no audio was found in the input",
        RXMIX_ERROR_NOT_DECODED => c"codec not decoded by this build",
        RXMIX_ERROR_NOT_FOUND => c"there is no such programme, PID or preselection",
        _ => c"an unknown result",
    };
    text.as_ptr()
}

/// The library's version, such as "0.1.0". The string is static.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub extern "C" fn rxmix_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
