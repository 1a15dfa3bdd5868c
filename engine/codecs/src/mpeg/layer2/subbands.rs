//! Reads the subband samples of a frame (ISO/IEC 11172-3, 2.4.1.6 and 2.4.3.3).

use std::sync::LazyLock;

use super::allocation::choices;
use crate::bits::BitReader;
use crate::mpeg::Header;

pub(super) const SUBBANDS: usize = 32;
/// A frame has three parts, each with a scale factor of its own.
pub(super) const PARTS: usize = 3;
pub(super) const PART_SLOTS: usize = 12;
pub(super) const SLOTS: usize = PARTS * PART_SLOTS;

/// One wrong bit in a sample makes at most one codeword that no encoder writes, and is hardly
/// heard. More of them show that the reader is out of step.
const MAX_UNUSED_CODEWORDS: usize = 2;

/// Table B.1.
static SCALE_FACTORS: LazyLock<[f32; 64]> =
    LazyLock::new(|| std::array::from_fn(|index| (1.0 - index as f64 / 3.0).exp2() as f32));

/// One channel of a frame.
pub(super) struct Subbands {
    /// 0 in a subband that has no bits.
    pub scale_factors: [[f32; SUBBANDS]; PARTS],
    pub samples: [[f32; SUBBANDS]; SLOTS],
}

impl Default for Subbands {
    fn default() -> Self {
        Self { scale_factors: [[0.0; _]; _], samples: [[0.0; _]; _] }
    }
}

impl Subbands {
    /// The subbands up to the highest that has bits.
    pub fn used(&self) -> usize {
        self.scale_factors[0].iter().rposition(|&it| it > 0.0).map_or(0, |highest| highest + 1)
    }
}

/// What reading a frame showed of it.
pub(super) struct Reading {
    /// The length of the allocations and scfsi, which the CRC covers.
    pub side_bits: usize,
    pub is_well_formed: bool,
}

/// Fills in one of `channels` for each that the frame has.
pub(super) fn read(header: &Header, frame: &[u8], channels: &mut [Subbands]) -> Reading {
    channels.fill_with(Subbands::default);
    let mut bits = BitReader::at(frame, header.side_start());
    // From the bound up, the channels share their allocations and samples.
    let is_copy = |subband, channel| channel > 0 && header.bound.is_some_and(|it| subband >= it);

    // Each subband and channel that has bits, with the levels of its quantiser.
    let mut coded = arrayvec::ArrayVec::<_, { 2 * SUBBANDS }>::new();
    for (subband, choices) in choices(header).enumerate() {
        let mut allocation = 0;
        for channel in 0..channels.len() {
            if !is_copy(subband, channel) {
                allocation = bits.size((choices.len() + 1).ilog2() as usize);
            }
            if allocation > 0 {
                coded.push((subband, channel, u32::from(choices[allocation - 1])));
            }
        }
    }
    let mut selections = BitReader::at(frame, bits.position());
    bits.skip(2 * coded.len());
    let side_bits = bits.position() - header.side_start();

    for &(subband, channel, _) in &coded {
        let is_sent = match selections.read(2) {
            0 => [true, true, true],
            1 => [true, false, true],
            2 => [true, false, false],
            _ => [true, true, false],
        };
        let mut factor = 0.0;
        for (factors, is_sent) in channels[channel].scale_factors.iter_mut().zip(is_sent) {
            if is_sent {
                factor = SCALE_FACTORS[bits.size(6)];
            }
            factors[subband] = factor;
        }
    }

    let (mut codes, mut unused_codewords) = ([0; 3], 0);
    for first_slot in (0..SLOTS).step_by(3) {
        for &(subband, channel, levels) in &coded {
            if !is_copy(subband, channel) {
                codes = read_three(&mut bits, levels);
                unused_codewords += usize::from(levels <= 9 && levels != 7 && codes[2] >= levels);
            }
            let Subbands { scale_factors, samples } = &mut channels[channel];
            let step = 2.0 * scale_factors[first_slot / PART_SLOTS][subband] / levels as f32;
            for (slot, code) in samples[first_slot..].iter_mut().zip(codes) {
                slot[subband] = (code as i32 - levels as i32 / 2) as f32 * step;
            }
        }
    }
    let is_well_formed = !bits.overran() && unused_codewords <= MAX_UNUSED_CODEWORDS;
    Reading { side_bits, is_well_formed }
}

/// With 3, 5 or 9 levels, three samples share a codeword (Table B.4).
#[inline(always)]
fn read_three(bits: &mut BitReader, levels: u32) -> [u32; 3] {
    let digits = |word: u32, base: u32| [word % base, word / base % base, word / (base * base)];
    match levels {
        3 => digits(bits.read(5), 3),
        5 => digits(bits.read(7), 5),
        9 => digits(bits.read(10), 9),
        _ => {
            let width = (levels + 1).ilog2() as usize;
            [bits.read(width), bits.read(width), bits.read(width)]
        }
    }
}
