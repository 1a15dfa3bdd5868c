//! Which speaker each channel of an audio file is for.

use rxmix::Speaker::{self, *};

/// The bits of a WAV channel mask that AAC has speakers for.
const BITS: [(u32, Speaker); 13] = [
    (0, Left),
    (1, Right),
    (2, Centre),
    (3, Lfe),
    (4, LeftRear),
    (5, RightRear),
    (6, LeftCentre),
    (7, RightCentre),
    (8, CentreSurround),
    (9, LeftSurround),
    (10, RightSurround),
    (12, LeftTop),
    (14, RightTop),
];
const SIDE_PAIR: u64 = 0x600;
/// For files of one to eight channels that have no mask.
const USUAL_MASKS: [u64; 8] = [0x4, 0x3, 0x7, 0x107, 0x37, 0x3F, 0x13F, 0x63F];

/// By the channel mask, or else by what is usual for that many channels.
pub fn of_channels(channels: usize, mask: u64) -> Option<Vec<Speaker>> {
    let usual = *USUAL_MASKS.get(channels.checked_sub(1)?)?;
    let mask = if channels > 2 && mask != 0 { mask } else { usual };
    let has_sides = mask & SIDE_PAIR != 0;
    let mut speakers = Vec::new();
    for (bit, speaker) in BITS {
        if mask & (1 << bit) == 0 {
            continue;
        }
        // Without a pair at the sides, the pair at the back is the surround pair of 5.1.
        speakers.push(match speaker {
            LeftRear if !has_sides => LeftSurround,
            RightRear if !has_sides => RightSurround,
            _ => speaker,
        });
    }
    (speakers.len() == channels).then_some(speakers)
}
