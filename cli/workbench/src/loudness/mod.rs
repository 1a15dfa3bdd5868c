//! Loudness and peaks (ITU-R BS.1770).

mod meter;
mod peak;
mod steps;
mod true_peak;

pub use rxmix::mux::RATE;

pub use self::meter::Meter;
pub use self::peak::sample_peak;
pub use self::steps::{LONGEST_PAUSE, Loudness, STEP, STEP_FRAMES, mean};
pub use self::true_peak::TruePeak;
