//! Seeded numbers that are the same on every machine and in every release.

/// The SplitMix64 generator.
pub struct Random(u64);

impl Random {
    /// The sequence for `seed`.
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// A number from 0 up to, and without, `limit`.
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) % limit as u64) as usize
    }

    /// Any byte.
    pub fn byte(&mut self) -> u8 {
        self.below(256) as u8
    }
}

/// Damages a transport stream in one of six ways, in up to 512 places.
pub fn corrupt(stream: &mut Vec<u8>, random: &mut Random) {
    let kind = random.below(6);
    for _ in 0..1 << random.below(if kind < 2 { 10 } else { 5 }) {
        if stream.is_empty() {
            return;
        }
        let at = random.below(stream.len());
        let range = at..stream.len().min(at + 1 + random.below(2000));
        match kind {
            0 => stream[at] ^= 1 << random.below(8),
            // The transport header, and the PES header if there is one.
            1 => {
                let in_header = (at / 188 * 188 + random.below(36)).min(stream.len() - 1);
                stream[in_header] ^= 1 << random.below(8);
            }
            2 => stream[range].fill_with(|| random.byte()),
            3 => drop(stream.drain(range)),
            4 => stream[range].fill([0x00, 0xFF, 0x47][random.below(3)]),
            _ => {
                let (copy, to) = (stream[range].to_vec(), random.below(stream.len()));
                stream.splice(to..to, copy);
            }
        }
    }
}
