//! The speaker of each coded channel.

use arrayvec::ArrayVec;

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
pub(super) type CodedSpeakers = ArrayVec<Speaker, MAX_CODED>;

/// Dual mono's LFE belongs to neither programme, and is left out.
pub(super) fn of_acmod(acmod: u8, has_lfe: bool) -> CodedSpeakers {
    let lfe = (has_lfe && acmod != 0).then_some(Lfe);
    BY_ACMOD[usize::from(acmod)].iter().copied().chain(lfe).collect()
}

/// `None` unless `chanmap` names `count` speakers, all of which a layout can hold.
pub(super) fn of_chanmap(chanmap: u16, count: usize) -> Option<CodedSpeakers> {
    let mut coded = CodedSpeakers::new();
    for (bit, place) in BY_CHANMAP.into_iter().enumerate() {
        let is_named = chanmap << bit & 0x8000 != 0;
        if is_named && (place.is_empty() || coded.try_extend_from_slice(place).is_err()) {
            return None;
        }
    }
    (coded.len() == count).then_some(coded)
}
