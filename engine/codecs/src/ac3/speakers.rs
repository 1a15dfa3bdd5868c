//! The speaker of each coded channel.

use crate::model::Speaker::{self, *};

/// The most channels in one sync frame: five of full bandwidth, and LFE.
const MAX_CODED: usize = 6;

/// By acmod, in the order of coding (Table 4.3).
pub(super) const BY_ACMOD: [&[Speaker]; 8] = [
    &[DualMain, DualSub],
    &[Centre],
    &[Left, Right],
    &[Left, Centre, Right],
    &[Left, Right, CentreSurround],
    &[Left, Centre, Right, CentreSurround],
    &[Left, Right, LeftSurround, RightSurround],
    &[Left, Centre, Right, LeftSurround, RightSurround],
];

/// By the bits of chanmap, from the top (Table E.1.4). Places that have no [`Speaker`] are empty.
const BY_CHANMAP: [&[Speaker]; 16] = [
    &[Left],
    &[Centre],
    &[Right],
    &[LeftSurround],
    &[RightSurround],
    &[LeftCentre, RightCentre],
    &[LeftRear, RightRear],
    &[CentreSurround],
    &[],
    &[],
    &[],
    &[LeftTop, RightTop],
    &[],
    &[],
    &[],
    &[Lfe],
];

/// The speakers of one sync frame, in the order of coding.
#[derive(Clone, Copy)]
pub(super) struct CodedSpeakers {
    speakers: [Speaker; MAX_CODED],
    count: usize,
}

impl CodedSpeakers {
    /// Dual mono's LFE belongs to neither programme, and is left out.
    pub fn of_acmod(acmod: u8, has_lfe: bool) -> Self {
        let full = BY_ACMOD[usize::from(acmod)];
        let mut speakers = [Lfe; MAX_CODED];
        speakers[..full.len()].copy_from_slice(full);
        Self { speakers, count: full.len() + usize::from(has_lfe && acmod != 0) }
    }

    /// `None` unless `chanmap` names `count` speakers, all of which a layout can hold.
    pub fn of_chanmap(chanmap: u16, count: usize) -> Option<Self> {
        let mut coded = Self { speakers: [Lfe; MAX_CODED], count: 0 };
        for (bit, place) in BY_CHANMAP.into_iter().enumerate() {
            if chanmap << bit & 0x8000 != 0 {
                let room = coded.speakers.get_mut(coded.count..coded.count + place.len());
                room.filter(|room| !room.is_empty())?.copy_from_slice(place);
                coded.count += place.len();
            }
        }
        (coded.count == count).then_some(coded)
    }

    pub fn as_slice(&self) -> &[Speaker] {
        &self.speakers[..self.count]
    }
}
