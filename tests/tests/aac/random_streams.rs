//! Well-formed AAC-LC made of random fields, which uses the tools that no encoder at hand does.

use rxmix_codecs::aac::syntax::{
    Alphabet, Codeword, SCALE_FACTOR_CODE, SPECTRUM_CODES, band_edges,
};
use rxmix_codecs::bits::BitWriter;
use rxmix_testkit::random::Random;

const RATES: [u32; 12] =
    [96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000];

#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    pub rate_index: usize,
    pub frame_length: usize,
    pub has_coupling: bool,
}

/// ics_info().
#[derive(Clone)]
struct Info {
    sequence: usize,
    shape: usize,
    edges: Vec<usize>,
    max_band: usize,
    groups: Vec<usize>,
}

pub fn write(bits: &mut BitWriter, fields: &[(usize, usize)]) {
    fields.iter().for_each(|&(width, value)| bits.write(width, value as u32));
}

/// A LOAS frame with its configuration, which is `config`.
pub fn loas(config: impl Fn(&mut BitWriter), block: &[u8]) -> Vec<u8> {
    let mut bits = BitWriter::default();
    write(&mut bits, &[(2, 0), (1, 1), (13, 0)]);
    config(&mut bits);
    write(&mut bits, &[(3, 0), (8, 255), (2, 0)]);
    (0..block.len() / 255).for_each(|_| bits.write(8, 255));
    bits.write(8, (block.len() % 255) as u32);
    bits.copy(block, 0..8 * block.len());
    [&(0x2B7 << 13 | bits.bytes().len() as u32).to_be_bytes()[1..], bits.bytes()].concat()
}

/// Stereo in LOAS.
pub fn stream(recipe: Recipe, seed: u64, frames: usize) -> Vec<u8> {
    let config = |bits: &mut BitWriter| {
        let (index, is_960) = (recipe.rate_index, usize::from(recipe.frame_length == 960));
        write(bits, &[(5, 2), (4, index), (4, 0), (1, is_960), (2, 0)]);
        // A program_config_element() with one pair, and perhaps one coupling channel.
        let couplings = usize::from(recipe.has_coupling);
        write(
            bits,
            &[(4, 0), (2, 1), (4, index), (4, 1), (13, 0), (4, couplings), (3, 0), (5, 16)],
        );
        write(bits, &[(5 * couplings, 16 * (seed as usize % 2))]);
        write(bits, &[(bits.position().wrapping_neg() % 8, 0), (8, 0)]);
    };
    let mut writer = Writer {
        recipe,
        random: Random::new(seed),
        bits: BitWriter::default(),
        spectrum: SPECTRUM_CODES.iter().map(|code| code.codewords()).collect(),
        differences: SCALE_FACTOR_CODE.codewords(),
        sequence: 0,
    };
    (0..frames).flat_map(|_| loas(config, &writer.block(seed % 2 == 1))).collect()
}

struct Writer {
    recipe: Recipe,
    random: Random,
    bits: BitWriter,
    spectrum: Vec<Vec<Codeword>>,
    differences: Vec<Codeword>,
    sequence: usize,
}

impl Writer {
    fn put(&mut self, fields: &[(usize, usize)]) {
        write(&mut self.bits, fields);
    }

    /// Writes a field of any value below `limit`, and gives it.
    fn below(&mut self, width: usize, limit: usize) -> usize {
        let value = self.random.below(limit);
        self.put(&[(width, value)]);
        value
    }

    fn any(&mut self, width: usize) -> usize {
        self.below(width, 1 << width)
    }

    /// Moves `value` to within `spread` of `centre`, and writes the difference.
    fn step(&mut self, value: &mut usize, centre: usize, spread: usize) {
        let next = centre - spread + self.random.below(2 * spread + 1);
        let word = self.differences[60 + next - std::mem::replace(value, next)];
        self.bits.write(word.length, word.value);
    }

    fn block(&mut self, is_independent: bool) -> Vec<u8> {
        self.bits.clear();
        self.sequence = [[0, 1], [2, 3], [2, 3], [0, 1]][self.sequence][self.random.below(2)];
        let info = self.choose_info();
        self.put(&[(3, 1), (4, 0)]);
        if self.any(1) == 1 {
            self.info(&info);
            if self.below(2, 3) == 1 {
                (0..info.groups.len() * info.max_band).for_each(|_| _ = self.any(1));
            }
            self.channel(&info, true, false);
            self.channel(&info, true, true);
        } else {
            let other = self.choose_info();
            self.channel(&info, false, false);
            self.channel(&other, false, false);
        }
        if self.recipe.has_coupling {
            self.coupling(is_independent);
        }
        self.put(&[(3, 7)]);
        self.bits.bytes().to_vec()
    }

    fn coupling(&mut self, is_independent: bool) {
        self.put(&[(3, 2), (4, 0), (1, is_independent.into()), (3, 0), (1, 1), (4, 0)]);
        let has_two_lists = self.any(2) == 3;
        self.below(1, if is_independent { 1 } else { 2 });
        self.any(3);
        let info = self.choose_info();
        let coded_bands = self.channel(&info, false, false);
        if has_two_lists {
            let mut gain = 10;
            let count = if is_independent || self.any(1) == 1 { 1 } else { coded_bands };
            (0..count).for_each(|_| self.step(&mut gain, 12, 3));
        }
    }

    fn choose_info(&mut self) -> Info {
        let (long, short) = band_edges(RATES[self.recipe.rate_index]);
        let (edges, windows) = if self.sequence == 2 { (short, 8) } else { (long, 1) };
        let lines = self.recipe.frame_length / windows;
        let mut edges = Vec::from_iter(edges.iter().map(|&edge| usize::from(edge).min(lines)));
        edges.dedup();
        let mut groups = vec![1];
        for _ in 1..windows {
            match self.random.below(2) {
                0 => groups.push(1),
                _ => *groups.last_mut().unwrap() += 1,
            }
        }
        let max_band = (edges.len() / 2 + self.random.below(edges.len())).min(edges.len() - 1);
        Info { sequence: self.sequence, shape: self.random.below(2), edges, max_band, groups }
    }

    fn info(&mut self, info: &Info) {
        self.put(&[(3, info.sequence), (1, info.shape)]);
        if info.sequence == 2 {
            let joins = info.groups.iter().flat_map(|&it| (0..it).map(|at| usize::from(at > 0)));
            self.put(&[(4, info.max_band), (7, joins.fold(0, |all, it| all << 1 | it))]);
        } else {
            self.put(&[(6, info.max_band), (1, 0)]);
        }
    }

    /// Gives the number of bands that are not zero.
    fn channel(&mut self, info: &Info, is_common: bool, has_intensity: bool) -> usize {
        const LEVEL: usize = 116;
        self.put(&[(8, LEVEL)]);
        if !is_common {
            self.info(info);
        }
        let bands = self.sections(info, has_intensity);
        let (mut factor, mut position) = (LEVEL, 8);
        for &(book, _) in &bands {
            match book {
                0 => {}
                // Escapes are up to 80 dB above the other values.
                11 => self.step(&mut factor, LEVEL - 30, 8),
                14 | 15 => self.step(&mut position, 8, 8),
                _ => self.step(&mut factor, LEVEL, 12),
            }
        }
        if self.below(1, if info.sequence == 2 { 1 } else { 2 }) == 1 {
            let count = 1 + self.any(2);
            // FFmpeg does not ignore a pulse above the last band, so these stay below it.
            self.below(6, 6);
            (0..count).for_each(|_| _ = self.below(9, 20 << 4));
        }
        if self.any(1) == 1 {
            self.noise_shaping(info);
        }
        self.put(&[(1, 0)]);
        for &(book, lines) in bands.iter().filter(|band| (1..12).contains(&band.0)) {
            (0..lines / Alphabet::of(book).lines).for_each(|_| self.codeword(book));
        }
        bands.iter().filter(|band| band.0 != 0).count()
    }

    /// Gives the codebook and the number of lines of each band.
    fn sections(&mut self, info: &Info, has_intensity: bool) -> Vec<(usize, usize)> {
        let (width, mut bands) = (if info.sequence == 2 { 3 } else { 5 }, Vec::new());
        for &windows in &info.groups {
            let mut band = 0;
            while band < info.max_band {
                let book = self.random.below(if has_intensity { 14 } else { 12 });
                let book = if book < 12 { book } else { book + 2 };
                let count = (1 + self.random.below(9)).min(info.max_band - band);
                let most = (1 << width) - 1;
                self.put(&[(4, book), (width * (count / most), most), (width, count % most)]);
                let edges = info.edges[band..=band + count].windows(2);
                bands.extend(edges.map(|edges| (book, windows * (edges[1] - edges[0]))));
                band += count;
            }
        }
        bands
    }

    fn noise_shaping(&mut self, info: &Info) {
        let (windows, [count, length, order], highest) =
            if info.sequence == 2 { (8, [1, 4, 3], 7) } else { (1, [2, 6, 5], 12) };
        for _ in 0..windows {
            let filters = self.any(count);
            let resolution = if filters > 0 { 3 + self.any(1) } else { 0 };
            for _ in 0..filters {
                self.below(length, info.edges.len());
                let order = self.below(order, highest + 1);
                if order > 0 {
                    self.any(1);
                    let width = resolution - self.any(1);
                    // Small ones after the first, or the filter's gain would pass full scale.
                    self.any(width);
                    for _ in 1..order {
                        let index = self.random.below(3).wrapping_sub(1);
                        self.put(&[(width, index)]);
                    }
                }
            }
        }
    }

    fn codeword(&mut self, book: usize) {
        let (alphabet, words) = (Alphabet::of(book), &self.spectrum[book - 1]);
        let symbol = self.random.below(words.len());
        self.bits.write(words[symbol].length, words[symbol].value);
        if !alphabet.is_signed {
            let radix = alphabet.largest as usize + 1;
            let digits = (0..alphabet.lines as u32).map(|place| symbol / radix.pow(place) % radix);
            self.any(digits.clone().filter(|&digit| digit != 0).count());
            for _ in digits.filter(|&digit| digit == 16) {
                let ones = self.random.below(9);
                self.put(&[(ones + 1, usize::MAX << 1)]);
                // Short of the top, so that a pulse still fits.
                self.below(ones + 4, (16 << ones).min(4000));
            }
        }
    }
}
