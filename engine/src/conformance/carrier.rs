//! The PES packet that a frame starts in.

use crate::model::Flicks;
use crate::ts::pes::PesHeader;

/// What is known of the PES packet that a frame starts in.
#[derive(Clone, Copy)]
pub(super) struct Carrier {
    pub serial: u32,
    pub time: Flicks,
    /// `None` if the packet's header was lost.
    pub header: Option<PesHeader>,
    pub random_access: bool,
    pub starts_with_sync_word: bool,
    /// Frames that have started in it before this one.
    pub earlier_frames: usize,
}
