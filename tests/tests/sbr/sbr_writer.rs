//! Writes SBR data that follows the syntax, with every field chosen at random.

use rxmix_codecs::aac::syntax::sbr::codebooks::*;
use rxmix_codecs::aac::syntax::sbr::{Bands, Codebook, Spectrum};
use rxmix_testkit::bits::Bits;
use rxmix_testkit::random::Random;

/// A new header comes after this many frames.
const HEADER_INTERVAL: usize = 12;

#[derive(Clone, Default)]
struct Channel {
    /// The last border, less the frame's length.
    overhang: usize,
    resolutions: Vec<usize>,
    is_coarse: bool,
    /// Whether each envelope, and then each noise floor, is coded along time.
    directions: Vec<bool>,
    /// The last envelope's value in each QMF subband, and the last noise floor's.
    envelope: Vec<i8>,
    noise: Vec<i8>,
    was_coarse: bool,
}

pub struct SbrWriter {
    random: Random,
    core_rate: u32,
    time_slots: usize,
    frame: usize,
    is_coarse: bool,
    bands: Option<Bands>,
    is_coupled: bool,
    channels: Vec<Channel>,
    /// The number of patches that each header has led to.
    pub patch_counts: Vec<usize>,
}

impl SbrWriter {
    pub fn new(seed: u64, core_rate: u32, frame_length: usize, channels: usize) -> Self {
        let channel = Channel { envelope: vec![0; 64], noise: vec![0; 64], ..Channel::default() };
        Self {
            random: Random::new(seed),
            core_rate,
            time_slots: frame_length / 64,
            frame: 0,
            is_coarse: false,
            bands: None,
            is_coupled: false,
            channels: vec![channel; channels],
            patch_counts: Vec::new(),
        }
    }

    /// From bs_header_flag to the end of the extended data.
    pub fn next(&mut self, ps: Option<Bits>) -> Bits {
        let mut bits = Bits::default();
        let is_reset = bits.flag(self.frame.is_multiple_of(HEADER_INTERVAL));
        if is_reset {
            self.header(&mut bits);
        }
        self.frame += 1;
        let (bands, count) = (self.bands.clone().expect("a header"), self.channels.len());
        if bits.flag(self.random.below(8) == 0) {
            bits.put(4 * count, 0);
        }
        let (was_coupled, first) = (self.is_coupled, &self.channels[0]);
        let may_couple = self.channels.iter().all(|it| it.overhang == first.overhang);
        self.is_coupled = count == 2 && bits.flag(may_couple && self.random.below(4) > 0);

        let own_grids = if self.is_coupled { 1 } else { count };
        (0..own_grids).for_each(|channel| self.grid(&mut bits, channel, is_reset));
        if let (true, [left, right]) = (self.is_coupled, &mut self.channels[..]) {
            (right.overhang, right.is_coarse) = (left.overhang, left.is_coarse);
            right.resolutions = left.resolutions.clone();
        }
        let starts_anew = is_reset || was_coupled != self.is_coupled;
        (0..count).for_each(|channel| self.directions(&mut bits, channel, starts_anew));
        // FFmpeg couples the modes of unused noise bands too, so those are left the same in both.
        let is_last = self.frame.is_multiple_of(HEADER_INTERVAL);
        for band in (0..own_grids).flat_map(|_| 1..bands.noise.len()) {
            bits.put(2, if is_last { band % 4 } else { self.random.below(4) });
        }
        for channel in 0..count {
            self.envelopes(&mut bits, channel, &bands);
            if self.is_coupled {
                self.noise_floors(&mut bits, channel, &bands);
            }
        }
        for channel in (0..count).filter(|_| !self.is_coupled).collect::<Vec<_>>() {
            self.noise_floors(&mut bits, channel, &bands);
        }
        for _ in 0..count {
            // Decoders disagree on which sinusoids go on when the crossover moves.
            if bits.flag(!is_reset && self.random.below(3) > 0) {
                (1..bands.envelope[1].len())
                    .for_each(|_| bits.put(1, (self.random.below(4) == 0).into()));
            }
        }
        if bits.flag(ps.is_some()) {
            bits.put_counted(&Bits([vec![true, false], ps.unwrap_or_default().0].concat()), 0);
        }
        bits
    }

    fn header(&mut self, bits: &mut Bits) {
        let widest = match self.core_rate {
            ..=16_000 => 48,
            22_050 => 35,
            _ => 32,
        };
        let (spectrum, bands) = loop {
            let mut field = |width: usize| self.random.below(1 << width);
            let spectrum = Spectrum {
                start_frequency: field(4),
                stop_frequency: field(4),
                crossover_band: field(3) * field(1),
                frequency_scale: field(2),
                alters_scale: field(1) == 1,
                noise_bands: field(2),
            };
            let bands = |spectrum| Bands::new(&spectrum, self.core_rate);
            let whole = bands(Spectrum { crossover_band: 0, noise_bands: 0, ..spectrum });
            // The core is empty above subband 26. The rest are the limits of 4.6.18.3.6.
            let fits = whole.is_some_and(|it| it.range().start <= 26 && it.range().len() <= widest);
            let is_usable = |it: &Bands| {
                let is_new = self.bands.as_ref() != Some(it);
                // Above a dropped patch, FFmpeg can go on with the noise of an earlier header.
                let is_filled =
                    it.patches.last().is_some_and(|last| last.target.end == it.range().end);
                let suits = (is_filled || self.bands.is_none()) && it.patches.len() <= 5;
                is_new && suits && it.noise.is_sorted_by(|a, b| a < b)
            };
            if let Some(bands) = bands(spectrum).filter(|it| fits && is_usable(it)) {
                break (spectrum, bands);
            }
        };
        self.is_coarse = bits.flag(self.random.below(2) == 1);
        bits.put_all(&[(4, spectrum.start_frequency), (4, spectrum.stop_frequency)]);
        bits.put_all(&[(3, spectrum.crossover_band), (4, 0b0011), (2, spectrum.frequency_scale)]);
        bits.put_all(&[(1, spectrum.alters_scale.into()), (2, spectrum.noise_bands)]);
        bits.put(6, self.random.below(64));
        self.patch_counts.push(bands.patches.len());
        self.bands = Some(bands);
    }

    /// After a reset there is one envelope. A short one could be copied from subbands that are still
    /// empty, and smoothing would carry its huge gain into the next.
    fn grid(&mut self, bits: &mut Bits, channel: usize, is_reset: bool) {
        let most = |usual: usize| if is_reset { 1 } else { usual };
        let (random, channel) = (&mut self.random, &mut self.channels[channel]);
        let start = channel.overhang;
        let (starts_freely, ends_freely) =
            (bits.flag(start > 0 || random.below(4) == 0), bits.flag(random.below(2) == 0));
        channel.overhang = if ends_freely { random.below(4) } else { 0 };
        channel.is_coarse = self.is_coarse;
        if !starts_freely && !ends_freely {
            let (exponent, resolution) = (random.below(most(3)), random.below(2));
            bits.put_all(&[(2, exponent), (1, resolution)]);
            channel.resolutions = vec![resolution; 1 << exponent];
            channel.is_coarse &= exponent > 0;
            return;
        }
        let (counts, steps) = loop {
            let counts =
                [starts_freely, ends_freely].map(|it| random.below(most(4)) * usize::from(it));
            let steps = Vec::from_iter((0..counts[0] + counts[1]).map(|_| random.below(4)));
            let length: usize = steps.iter().map(|step| 2 * step + 2).sum();
            if steps.len() < 5 && start + length < self.time_slots + channel.overhang {
                break (counts, steps);
            }
        };
        let [lead, trail] = [starts_freely, ends_freely].map(|it| 2 * usize::from(it));
        bits.put_all(&[
            (lead, start),
            (trail, channel.overhang),
            (lead, counts[0]),
            (trail, counts[1]),
        ]);
        steps.iter().for_each(|&step| bits.put(2, step));
        let envelopes = steps.len() + 1;
        bits.put(envelopes.ilog2() as usize + 1, random.below(envelopes + 1));
        channel.resolutions = (0..envelopes).map(|_| random.below(2)).collect();
        channel.resolutions.iter().for_each(|&resolution| bits.put(1, resolution));
        if !starts_freely {
            channel.resolutions.reverse();
        }
    }

    fn directions(&mut self, bits: &mut Bits, channel: usize, starts_anew: bool) {
        let channel = &mut self.channels[channel];
        let starts_anew = starts_anew || channel.was_coarse != channel.is_coarse;
        channel.was_coarse = channel.is_coarse;
        let count = channel.resolutions.len();
        let direction = |index| bits.flag((index > 0 || !starts_anew) && self.random.below(2) == 0);
        channel.directions = (0..count).chain(0..count.min(2)).map(direction).collect();
    }

    fn envelopes(&mut self, bits: &mut Bits, channel: usize, bands: &Bands) {
        let is_balance = self.is_coupled && channel == 1;
        let channel = &mut self.channels[channel];
        let coding = match (is_balance, channel.is_coarse) {
            (false, false) => (7, 32..46, [&FINE_LEVEL_FREQUENCY, &FINE_LEVEL_TIME]),
            (false, true) => (6, 16..24, [&LEVEL_FREQUENCY, &LEVEL_TIME]),
            (true, false) => (6, 8..17, [&FINE_BALANCE_FREQUENCY, &FINE_BALANCE_TIME]),
            (true, true) => (5, 3..10, [&BALANCE_FREQUENCY, &BALANCE_TIME]),
        };
        for (&resolution, &is_along_time) in channel.resolutions.iter().zip(&channel.directions) {
            let edges = &bands.envelope[resolution];
            values(bits, &mut self.random, &coding, is_along_time, edges, &mut channel.envelope);
        }
    }

    fn noise_floors(&mut self, bits: &mut Bits, channel: usize, bands: &Bands) {
        let coding = match self.is_coupled && channel == 1 {
            false => (5, 0..16, [&LEVEL_FREQUENCY, &NOISE_LEVEL_TIME]),
            true => (5, 0..13, [&BALANCE_FREQUENCY, &NOISE_BALANCE_TIME]),
        };
        let channel = &mut self.channels[channel];
        for &is_along_time in &channel.directions[channel.resolutions.len()..] {
            values(
                bits,
                &mut self.random,
                &coding,
                is_along_time,
                &bands.noise,
                &mut channel.noise,
            );
        }
    }
}

/// Writes a value for each band. Most are in `usual`, and a few lie anywhere below its end.
fn values(
    bits: &mut Bits,
    random: &mut Random,
    (width, usual, books): &(usize, std::ops::Range<usize>, [&Codebook; 2]),
    is_along_time: bool,
    edges: &[usize],
    by_subband: &mut [i8],
) {
    let mut below = None;
    for band in edges.windows(2) {
        let lowest = if random.below(16) == 0 { 0 } else { usual.start };
        let value = (lowest + random.below(usual.end - lowest)) as i8;
        let (length, word) = match if is_along_time { Some(by_subband[band[0]]) } else { below } {
            Some(base) => books[usize::from(is_along_time)].codeword(value - base).expect("a word"),
            None => (*width, value as usize),
        };
        bits.put(length, word);
        by_subband[band[0]..band[1]].fill(value);
        below = Some(value);
    }
}
