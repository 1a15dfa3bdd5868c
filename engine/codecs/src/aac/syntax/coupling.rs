//! The targets and gains of coupling_channel_element() (ISO/IEC 14496-3, 4.4.2.1 and 4.6.8.3).

use arrayvec::ArrayVec;

use super::element::ElementKind;
use super::prefix_code::Cursor;
use super::side_info::{DIFFERENCES, MAX_BANDS, SideInfo, ZERO_BOOK};
use crate::bits::BitReader;

/// Where in its target's decoding a coupling channel is added.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CouplingPoint {
    BeforeTns,
    AfterTns,
    /// It has windows of its own: ind_sw_cce_flag = 1.
    AfterFilterBank,
}

/// Channels of one element that take the same gains.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "aac"), allow(dead_code, reason = "only the decoder reads it"))]
pub(crate) struct Target {
    pub kind: ElementKind,
    pub tag: u8,
    pub sides: [bool; 2],
}

#[derive(Clone)]
#[cfg_attr(not(feature = "aac"), allow(dead_code, reason = "only the decoder reads it"))]
pub(crate) struct Coupling {
    pub point: CouplingPoint,
    pub target: Target,
    /// For each band of the coupling channel, group after group.
    pub gains: [f32; MAX_BANDS],
}

/// What comes before the element's channel.
pub(super) struct CouplingHeader {
    point: CouplingPoint,
    /// One for each list of gains.
    targets: ArrayVec<Target, 16>,
    has_signs: bool,
    /// The step of the gains, in doublings.
    step: f64,
}

impl CouplingHeader {
    pub fn read(bits: &mut BitReader) -> Self {
        let (is_independent, mut targets) = (bits.flag(), ArrayVec::new());
        for _ in 0..=bits.read(3) {
            let kind = if bits.flag() { ElementKind::Pair } else { ElementKind::Single };
            let tag = bits.byte(ElementKind::TAG_BITS);
            let lists: &[_] = match if kind == ElementKind::Pair { bits.read(2) } else { 2 } {
                0 => &[[true, true]],
                1 => &[[false, true]],
                2 => &[[true, false]],
                _ => &[[true, false], [false, true]],
            };
            targets.extend(lists.iter().map(|&sides| Target { kind, tag, sides }));
        }
        let point = match (is_independent, bits.flag()) {
            (true, _) => CouplingPoint::AfterFilterBank,
            (false, true) => CouplingPoint::AfterTns,
            (false, false) => CouplingPoint::BeforeTns,
        };
        Self { point, targets, has_signs: bits.flag(), step: f64::from(1 << bits.read(2)) / 8.0 }
    }

    /// Reads what follows the channel. The first target has a gain of one.
    pub fn read_gains(
        &self,
        bits: &mut BitReader,
        side: &SideInfo,
        mut each: impl FnMut(&Coupling),
    ) {
        let gain = |steps: i32| (-self.step * f64::from(steps)).exp2() as f32;
        for (list, &target) in self.targets.iter().enumerate() {
            let mut gains = [1.0; MAX_BANDS];
            if list > 0 {
                let is_common = self.point == CouplingPoint::AfterFilterBank || bits.flag();
                let mut cursor = Cursor::new(bits.clone());
                if is_common {
                    gains.fill(gain(DIFFERENCES.read(&mut cursor)));
                } else {
                    let bands = gains.iter_mut().zip(&side.books[..side.info.coded_bands()]);
                    let mut sum = 0;
                    for (to, _) in bands.filter(|&(_, &book)| book != ZERO_BOOK) {
                        sum += DIFFERENCES.read(&mut cursor);
                        *to = match (self.has_signs, sum & 1) {
                            (false, _) => gain(sum),
                            (true, 0) => gain(sum >> 1),
                            (true, _) => -gain(sum >> 1),
                        };
                    }
                }
                bits.skip(cursor.bits.position() - bits.position());
            }
            if self.point != CouplingPoint::AfterFilterBank {
                // Temporal noise shaping may have spread into these bands, but they are not added.
                let bands = gains.iter_mut().zip(side.books);
                bands.filter(|&(_, book)| book == ZERO_BOOK).for_each(|(gain, _)| *gain = 0.0);
            }
            each(&Coupling { point: self.point, target, gains });
        }
    }
}
