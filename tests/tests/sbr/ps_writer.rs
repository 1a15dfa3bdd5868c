//! Writes parametric stereo that follows the syntax, with its values chosen at random.

use std::ops::RangeInclusive;

use rxmix_codecs::aac::syntax::sbr::Codebook;
use rxmix_codecs::aac::syntax::sbr::ps_codebooks::*;
use rxmix_testkit::bits::Bits;
use rxmix_testkit::random::Random;

/// The next mode starts after this many frames.
const HEADER_INTERVAL: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct PsMode {
    /// iid_mode and icc_mode, where they are enabled.
    pub iid: Option<usize>,
    pub icc: Option<usize>,
    pub has_phases: bool,
}

pub struct PsWriter {
    random: Random,
    slots: usize,
    modes: Vec<PsMode>,
    frame: usize,
    /// The last IID, ICC, IPD and OPD. Each is empty after a header.
    last: [Vec<i8>; 4],
}

impl PsWriter {
    /// It goes round `modes`.
    pub fn new(seed: u64, frame_length: usize, modes: &[PsMode]) -> Self {
        let (slots, modes) = (frame_length / 32, modes.to_vec());
        Self { random: Random::new(seed), slots, modes, frame: 0, last: Default::default() }
    }

    /// One ps_data().
    pub fn next(&mut self) -> Bits {
        let (mut bits, mode) =
            (Bits::default(), self.modes[self.frame / HEADER_INTERVAL % self.modes.len()]);
        let has_header = bits.flag(self.frame.is_multiple_of(HEADER_INTERVAL));
        self.frame += 1;
        if has_header {
            bits.put_all(&[mode.iid, mode.icc].map(|it| it.map_or((1, 0), |it| (4, 8 | it))));
            bits.flag(mode.has_phases);
            self.last = Default::default();
        }
        let envelopes = self.borders(&mut bits, has_header);

        if let Some(iid) = mode.iid {
            let (books, largest) = match iid < 3 {
                true => ([&IID_FREQUENCY, &IID_TIME], 7),
                false => ([&FINE_IID_FREQUENCY, &FINE_IID_TIME], 15),
            };
            for _ in 0..envelopes {
                let values = self.values([10, 20, 34][iid % 3], -largest..=largest);
                self.write(&mut bits, 0, books, values);
            }
        }
        for icc in mode.icc.into_iter().cycle().take(envelopes) {
            let values = self.values([10, 20, 34][icc % 3], 0..=7);
            self.write(&mut bits, 1, [&ICC_FREQUENCY, &ICC_TIME], values);
        }
        if let Some(iid) = mode.iid.filter(|_| mode.has_phases) {
            let mut extension = Bits(vec![false, false, true]);
            for _ in 0..envelopes {
                for (kind, books) in
                    [(2, [&IPD_FREQUENCY, &IPD_TIME]), (3, [&OPD_FREQUENCY, &OPD_TIME])]
                {
                    let values = self.values([5, 11, 17][iid % 3], 0..=7);

                    self.write(&mut extension, kind, books, values);
                }
            }
            extension.flag(false);
            bits.put_counted(&extension, 0);
        }
        bits
    }

    /// Returns the number of envelopes.
    fn borders(&mut self, bits: &mut Bits, needs_one: bool) -> usize {
        let is_variable = bits.flag(self.random.below(2) == 0);
        let index = self.random.below(4).max(needs_one.into());
        bits.put(2, index);
        if !is_variable {
            return [0, 1, 2, 4][index];
        }
        let mut first_free = 0;
        for left in (0..=index).rev() {
            let border = first_free + self.random.below(self.slots - left - first_free);
            bits.put(5, border);
            first_free = border + 1;
        }
        index + 1
    }

    /// A random walk with a few leaps, so that the data stays short.
    fn values(&mut self, count: usize, range: RangeInclusive<i8>) -> Vec<i8> {
        let mut value = 0;
        let next = |band: usize| {
            value = match band == 0 || self.random.below(12) == 0 {
                true => range.start() + self.random.below(range.len()) as i8,
                false => {
                    (value + self.random.below(3) as i8 - 1).clamp(*range.start(), *range.end())
                }
            };
            value
        };
        (0..count).map(next).collect()
    }

    fn write(&mut self, bits: &mut Bits, kind: usize, books: [&Codebook; 2], values: Vec<i8>) {
        let is_along_time = bits.flag(!self.last[kind].is_empty() && self.random.below(4) == 0);
        let bases =
            if is_along_time { self.last[kind].clone() } else { [&[0], &values[..]].concat() };
        for (value, base) in values.iter().zip(bases) {
            let step = if kind < 2 { value - base } else { (value - base) & 7 };
            let (length, word) = books[usize::from(is_along_time)].codeword(step).expect("a word");
            bits.put(length, word);
        }
        self.last[kind] = values;
    }
}
