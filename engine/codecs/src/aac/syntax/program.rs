//! Which speakers a block's elements feed: by channelConfiguration (ISO/IEC 14496-3, Table 1.19)
//! or by program_config_element() (4.4.1.1).

use arrayvec::ArrayVec;

use super::element::ElementKind::{self, Lfe, Pair, Single};
use crate::bits::BitReader;
use crate::model::{MAX_CHANNELS, Speaker};

/// One entry of a channel map: an element, and the speakers that it feeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MappedElement {
    pub kind: ElementKind,
    /// `None` where elements go by their order.
    pub tag: Option<u8>,
    /// Of each of its channels. One that [`Speaker`] has no name for is not played.
    pub speakers: [Option<Speaker>; 2],
}

impl MappedElement {
    const fn single(kind: ElementKind, speaker: Speaker) -> Self {
        Self { kind, tag: None, speakers: [Some(speaker), None] }
    }

    const fn pair([left, right]: [Speaker; 2]) -> Self {
        Self { kind: Pair, tag: None, speakers: [Some(left), Some(right)] }
    }

    /// Two single channels and nothing else are two programmes (ARIB STD-B32).
    pub const DUAL_MONO: [Self; 2] =
        [Self::single(Single, Speaker::DualMain), Self::single(Single, Speaker::DualSub)];
    /// Quadraphonic, which no channelConfiguration has.
    pub const TWO_PAIRS: [Self; 2] = [Self::pair(FRONT), Self::pair(SURROUND)];
}

const FRONT: [Speaker; 2] = [Speaker::Left, Speaker::Right];
const INNER: [Speaker; 2] = [Speaker::LeftCentre, Speaker::RightCentre];
const SURROUND: [Speaker; 2] = [Speaker::LeftSurround, Speaker::RightSurround];
const REAR: [Speaker; 2] = [Speaker::LeftRear, Speaker::RightRear];
const TOP: [Speaker; 2] = [Speaker::LeftTop, Speaker::RightTop];

/// The elements of a channelConfiguration, in the order that they are sent.
pub fn standard_map(channel_configuration: u8) -> Option<&'static [MappedElement]> {
    const C: MappedElement = MappedElement::single(Single, Speaker::Centre);
    const CS: MappedElement = MappedElement::single(Single, Speaker::CentreSurround);
    const LFE: MappedElement = MappedElement::single(Lfe, Speaker::Lfe);
    const L_R: MappedElement = MappedElement::pair(FRONT);
    const LC_RC: MappedElement = MappedElement::pair(INNER);
    const LS_RS: MappedElement = MappedElement::pair(SURROUND);
    const LRS_RRS: MappedElement = MappedElement::pair(REAR);
    const LTF_RTF: MappedElement = MappedElement::pair(TOP);
    Some(match channel_configuration {
        1 => &[C],
        2 => &[L_R],
        3 => &[C, L_R],
        4 => &[C, L_R, CS],
        5 => &[C, L_R, LS_RS],
        6 => &[C, L_R, LS_RS, LFE],
        7 => &[C, LC_RC, L_R, LS_RS, LFE],
        11 => &[C, L_R, LS_RS, CS, LFE],
        12 => &[C, L_R, LS_RS, LRS_RRS, LFE],
        14 => &[C, L_R, LS_RS, LFE, LTF_RTF],
        _ => return None,
    })
}

/// As many elements as a program_config_element() can list.
type List<T> = ArrayVec<T, { 3 * 15 + 3 }>;

/// program_config_element().
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProgramConfig {
    pub map: List<MappedElement>,
    pub matrix_mixdown_idx: Option<u8>,
    pub pseudo_surround: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Zone {
    Front,
    Side,
    Back,
    Low,
    TopFront,
    Elsewhere,
}

impl ProgramConfig {
    /// Reads on from the tag. Its padding counts from the position `origin`.
    pub(super) fn read(bits: &mut BitReader, origin: usize) -> Option<Self> {
        bits.skip(6);
        let counts = [(Zone::Front, 4), (Zone::Side, 4), (Zone::Back, 4), (Zone::Low, 2)]
            .map(|(zone, width)| (zone, bits.size(width)));
        let other_bits = 4 * bits.size(3) + 5 * bits.size(4);
        bits.optional(4);
        bits.optional(4);
        let matrix = bits.optional(3);

        let (mut map, mut zones) = (List::new(), List::new());
        for (zone, count) in counts {
            for _ in 0..count {
                let kind = if zone == Zone::Low { Lfe } else { [Single, Pair][bits.size(1)] };
                map.push(MappedElement { kind, tag: Some(bits.byte(4)), speakers: [None; 2] });
                zones.push(zone);
            }
        }
        bits.skip(other_bits);
        bits.align_to(origin);
        let comment: ArrayVec<u8, 255> = (0..bits.size(8)).map(|_| bits.byte(8)).collect();
        apply_heights(&comment, &mut zones[..map.len() - counts[3].1]);
        assign_speakers(&mut map, &zones);

        (!bits.overran() && !map.is_empty()).then_some(Self {
            map,
            matrix_mixdown_idx: matrix.map(|field| field >> 1),
            pseudo_surround: matrix.is_some_and(|field| field & 1 == 1),
        })
    }
}

/// The height extension, which hides in the comment behind a sync byte and a CRC.
fn apply_heights(comment: &[u8], zones: &mut [Zone]) {
    const CRC: crc::Crc<u8, crc::NoTable> =
        crc::Crc::<u8, crc::NoTable>::new(&crc::Algorithm { init: 0xFF, ..crc::CRC_8_SMBUS });
    let Some([covered @ .., crc]) = comment.get(..2 + zones.len().div_ceil(4)) else { return };
    if covered[0] != 0xAC || CRC.checksum(covered) != *crc {
        return;
    }
    let mut heights = BitReader::at(covered, 8);
    for zone in zones {
        *zone = match (heights.read(2), *zone) {
            (0, zone) => zone,
            (1, Zone::Front) => Zone::TopFront,
            _ => Zone::Elsewhere,
        };
    }
}

/// An entry's index, and one of its channels.
type Channel = (usize, usize);

/// The left and right pairs of a zone in order, and the single channel that has no partner.
fn group(
    map: &[MappedElement],
    zones: &[Zone],
    zone: Zone,
) -> (List<[Channel; 2]>, Option<Channel>) {
    let members = || (0..map.len()).filter(|&index| zones[index] == zone);
    let singles: List<usize> = members().filter(|&index| map[index].kind != Pair).collect();
    let lone = match zone {
        Zone::Low => singles.first(),
        _ if singles.len().is_multiple_of(2) => None,
        // Front channels are listed from the centre outwards, and the others towards it.
        Zone::Front | Zone::TopFront => singles.first(),
        _ => singles.last(),
    };
    let (mut pairs, mut left) = (List::new(), None);
    for index in members().filter(|index| Some(index) != lone) {
        if map[index].kind == Pair {
            pairs.push([(index, 0), (index, 1)]);
        } else if let Some(left) = left.take() {
            pairs.push([left, (index, 0)]);
        } else {
            left = Some((index, 0));
        }
    }
    (pairs, lone.map(|&index| (index, 0)))
}

fn assign_speakers(map: &mut [MappedElement], zones: &[Zone]) {
    if zones == [Zone::Front; 2] && map.iter().all(|entry| entry.kind == Single) {
        for (entry, dual) in map.iter_mut().zip(MappedElement::DUAL_MONO) {
            entry.speakers = dual.speakers;
        }
        return;
    }
    let [(front, centre), (side, lone_side), (back, lone_back), (_, lfe), (top, _)] =
        [Zone::Front, Zone::Side, Zone::Back, Zone::Low, Zone::TopFront]
            .map(|zone| group(map, zones, zone));
    // No speaker is alone at the side. FFmpeg's encoder lists the LFE there.
    let singles = [
        (centre, Speaker::Centre),
        (lfe.or(lone_side), Speaker::Lfe),
        (lone_back, Speaker::CentreSurround),
    ];
    let mut free = MAX_CHANNELS;
    for (channel, speaker) in singles {
        if let Some((entry, index)) = channel {
            map[entry].speakers[index] = Some(speaker);
            free -= 1;
        }
    }
    let mut around = side.iter().chain(&back);
    let mut ahead = front.iter().rev();
    let pairs = [
        (ahead.next(), FRONT),
        (around.next(), SURROUND),
        (around.next(), REAR),
        (ahead.next(), INNER),
        (top.last(), TOP),
    ];
    for (pair, speakers) in
        pairs.into_iter().filter_map(|(pair, to)| Some((pair?, to))).take(free / 2)
    {
        for (&(entry, index), speaker) in pair.iter().zip(speakers) {
            map[entry].speakers[index] = Some(speaker);
        }
    }
}
