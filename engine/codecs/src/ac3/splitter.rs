//! Makes a stream of its own of each further independent substream.

use super::substream::substreams;
use crate::model::Codec;
use crate::seam::AccessUnit;

/// Follows one stream. Its first substream needs no unit of its own, since a decoder given the
/// whole unit decodes that one.
#[derive(Default)]
pub struct Splitter {
    /// One bit for each substream that the last unit had, and for each that any has had.
    last: u8,
    ever: u8,
}

impl Splitter {
    /// A unit for each independent substream of `unit` after the first, with its number.
    pub fn further_substreams(&mut self, unit: &AccessUnit) -> Vec<(u8, AccessUnit)> {
        let before = std::mem::take(&mut self.last);
        let mut units = Vec::new();
        if unit.codec != Codec::Eac3 {
            return units;
        }
        for substream in substreams(&unit.bytes).filter(|it| it.id() > 0) {
            let bit = 1 << substream.id();
            // Only damage gives two the same number.
            if self.last & bit == 0 {
                self.last |= bit;
                let mut further = substream.to_unit(unit);
                // It may have begun in the middle of a PES packet, where counting cannot place it.
                further.stamp.after_loss |= before & bit == 0;
                units.push((substream.id(), further));
            }
        }
        self.ever |= self.last;
        units
    }

    /// Whether there has been a further substream.
    pub fn has_split(&self) -> bool {
        self.ever != 0
    }
}
