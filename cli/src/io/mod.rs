//! Files, the network, sound devices and signals.

pub mod device;
pub mod input;
pub mod net;
pub mod output;
pub mod signals;
pub mod sink;
pub mod wav;
