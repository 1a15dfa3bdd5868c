//! The gain of each block: compression, and the levelling of dual mono (clauses 6.6 and 6.7).

use super::MAX_BLOCKS;
use crate::ac3::header::Header;
use crate::model::{Compression, Decibels, Dynamics, Lkfs};

/// For one access unit. Of each pair, the second is for the second programme of dual mono.
pub(super) struct Gains {
    dynamics: Dynamics,
    loudness: Lkfs,
    /// What brings each programme to `loudness`.
    levelling: [f32; 2],
    blocks: [Option<[f32; 2]>; MAX_BLOCKS],
}

impl Gains {
    pub fn new(header: &Header, dynamics: &Dynamics) -> Self {
        let [first, second] = header.loudness();
        let mut gains = Self {
            dynamics: *dynamics,
            loudness: first,
            levelling: [1.0; 2],
            blocks: [None; MAX_BLOCKS],
        };
        // The mixer knows one loudness. The louder programme is lowered, so that nothing overloads.
        if dynamics.target.is_some() && first != second {
            gains.loudness = Lkfs(first.0.min(second.0));
            gains.levelling = [first, second].map(|it| Decibels(gains.loudness.0 - it.0).factor());
        }
        gains
    }

    pub fn loudness(&self) -> Lkfs {
        self.loudness
    }

    /// The words of the first substream to ask about a block hold for the others too.
    pub fn of_block(&mut self, index: usize, compr: [Option<u8>; 2], dynrng: [u8; 2]) -> [f32; 2] {
        let gain =
            |it: usize| self.levelling[it] * compression(&self.dynamics, compr[it], dynrng[it]);
        *self.blocks[index].get_or_insert_with(|| [gain(0), gain(1)])
    }
}

fn compression(dynamics: &Dynamics, compr: Option<u8>, dynrng: u8) -> f32 {
    match (dynamics.compression, compr) {
        (Compression::Off, _) => 1.0,
        (Compression::Heavy, Some(compr)) => factor(compr, 4),
        _ if dynrng == 0 => 1.0,
        _ => {
            let whole = factor(dynrng, 5);
            whole.powf(if whole < 1.0 { dynamics.cut } else { dynamics.boost })
        }
    }
}

/// A gain word is a signed number of doublings, and then the fraction of a number from 1 to 2.
fn factor(word: u8, fraction_bits: u32) -> f32 {
    let one = 1 << fraction_bits;
    let doublings = word as i8 >> fraction_bits;
    f32::from(one + word % one) / f32::from(one) * 2f32.powi(doublings.into())
}
