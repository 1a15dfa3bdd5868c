//! The words that codings and the engine share: time, levels, layouts and mixing instructions.

mod codec;
pub mod control;
mod format;
mod layout;
mod level;
mod metadata;
mod pan;
mod stamp;
mod time;

pub use codec::Codec;
pub use control::{ControlData, Instructions, SpeakerGains};
pub use format::Format;
pub use layout::{Layout, MAX_CHANNELS, Speaker, has_front_pair};
pub use level::{Decibels, Lkfs};
pub use metadata::{Compression, DownmixLevels, Dynamics, Levels};
pub use pan::{PANMEAN_STEP_DEGREES, PanLaw, dolby_stereo_pan, dolby_surround_pan};
pub use stamp::{Payload, Stamp};
pub use time::{Flicks, Pts, StreamTime};
