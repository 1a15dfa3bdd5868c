//! Sound devices: finding one, agreeing a format with it, and keeping it supplied.
//!
//! On Linux, PulseAudio and ALSA are spoken to directly, because cpal can neither name the player,
//! open a PCM by its name, nor read a channel map. Elsewhere cpal does the work.

#[cfg(target_os = "linux")]
mod alsa_output;
#[cfg(not(target_os = "linux"))]
mod cpal_output;
mod encoder;
mod output;
mod outputs;
mod plan;
#[cfg(target_os = "linux")]
mod pulse_output;
mod speakers;
mod stream;
mod supply;

#[cfg(test)]
pub use self::encoder::Encoder;
pub use self::outputs::{Device, Listed, NoDevice, list};
#[cfg(test)]
pub use self::plan::SampleFormat;
pub use self::plan::{Plan, Request};
pub use self::stream::Stream;
