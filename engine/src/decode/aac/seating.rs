//! Which speakers a stream's elements feed, as its configuration and its blocks tell.

use crate::codec::Codec;
use crate::decode::DecodeError;
use crate::framing::AudioConfig;
use crate::framing::aac::{Block, Seat, standard_seats};
use crate::layout::Layout;

/// After this many well-formed blocks in a row that contradict the configuration, they are right.
const STRAYS_TO_OVERRULE: u32 = 3;
/// And after this many, no PCE is coming: it is due every two seconds (SCTE 193-2 section 6.5).
const STRAYS_WITHOUT_PCE: u32 = 100;

pub(super) struct Seating {
    /// Empty while unknown.
    seats: Vec<Seat>,
    layout: Layout,
    channel_configuration: u8,
    strays: u32,
}

impl Seating {
    pub fn new(config: &AudioConfig) -> Self {
        let channel_configuration = config.channel_configuration;
        let mut seating =
            Self { seats: Vec::new(), layout: Layout::MONO, channel_configuration, strays: 0 };
        if let Some(seats) = config.seats() {
            seating.adopt(seats);
        }
        seating
    }

    pub fn seats(&self) -> &[Seat] {
        &self.seats
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Finds a seat for each element of `block`. True if that took new seats.
    pub fn follow(&mut self, block: &Block) -> Result<bool, DecodeError> {
        let listed = block.program.as_ref().filter(|_| self.channel_configuration == 0);
        let is_new = match listed.map(|program| &program.seats[..]) {
            Some(seats) if seats != self.seats && block.matches(seats) && self.adopt(seats) => true,
            _ if block.matches(&self.seats) => false,
            _ => self.infer(block)?,
        };
        self.strays = 0;
        Ok(is_new)
    }

    /// Goes by the elements alone.
    fn infer(&mut self, block: &Block) -> Result<bool, DecodeError> {
        if matches!(self.channel_configuration, 0 | 2) && block.matches(&Seat::DUAL_MONO) {
            return Ok(self.adopt(&Seat::DUAL_MONO));
        }
        self.strays = self.strays.saturating_add(1);
        if self.channel_configuration == 0 && self.strays < STRAYS_WITHOUT_PCE {
            return Err(DecodeError::NotConfigured);
        }
        if self.strays < STRAYS_TO_OVERRULE {
            return Err(DecodeError::Damaged);
        }
        // Configurations 12 and 7 have the same elements, and 12 is what 7.1 usually means.
        let mut standard = [1, 2, 3, 4, 5, 6, 11, 12].into_iter().filter_map(standard_seats);
        let seats = standard.find(|seats| block.matches(seats));
        seats.map(|seats| self.adopt(seats)).ok_or(DecodeError::NotDecoded(Codec::Other))
    }

    /// False if `seats` feed no speaker that has a name, and are of no use.
    fn adopt(&mut self, seats: &[Seat]) -> bool {
        let speakers: Vec<_> = seats.iter().flat_map(|seat| seat.speakers).flatten().collect();
        let Some(layout) = Layout::from_speakers(&speakers) else { return false };
        (self.seats, self.layout) = (seats.to_vec(), layout);
        true
    }
}
