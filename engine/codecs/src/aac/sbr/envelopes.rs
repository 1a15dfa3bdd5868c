//! Turns the differences that are sent into envelopes and noise floors (ISO/IEC 14496-3,
//! 4.6.18.3.4 and 4.6.18.3.5).

use std::f32::consts::SQRT_2;
use std::ops::Range;

use arrayvec::ArrayVec;

use crate::aac::syntax::sbr::{
    Bands, ChannelData, Data, Deltas, MAX_BANDS, MAX_ENVELOPES, MAX_NOISE_BANDS,
};

/// The largest numbers that an envelope and a noise floor can hold.
const MAX_ENVELOPE: i32 = 127;
const MAX_NOISE_FLOOR: i32 = 35;
/// The balance of two equal channels, in steps of 3 dB.
const CENTRE: i32 = 12;
/// What the energies of all subbands add up to, for a signal with a mean square of 1.
const FULL_SCALE_ENERGY: f32 = (1u64 << 42) as f32;

/// What the high band should be like for a run of QMF slots.
#[derive(Clone)]
pub(super) struct Envelope {
    pub slots: Range<usize>,
    /// It starts with a transient, so it gets neither noise nor smoothing.
    pub is_transient: bool,
    /// Which of the envelope band tables `energies` follows.
    pub resolution: usize,
    /// The mean square of a subband sample, in each band.
    pub energies: [f32; MAX_BANDS],
    /// The ratio of added noise to the rest, in each noise band.
    pub noise_floor: [f32; MAX_NOISE_BANDS],
    /// A bit for each subband that gets a sinusoid.
    pub sinusoids: u64,
}

impl Envelope {
    /// The mean square of the output that it asks for. Full scale is 1.
    pub fn power(&self, bands: &Bands) -> f32 {
        self.band_powers(bands).sum()
    }

    /// The same without its two strongest bands, which may hold a single tone.
    pub fn broad_power(&self, bands: &Bands) -> f32 {
        let (mut strongest, mut second, mut rest) = (0.0f32, 0.0f32, 0.0);
        for power in self.band_powers(bands) {
            rest += power.min(second);
            (strongest, second) = (strongest.max(power), second.max(power.min(strongest)));
        }
        rest
    }

    fn band_powers(&self, bands: &Bands) -> impl Iterator<Item = f32> {
        let widths = bands.envelope[self.resolution].windows(2).map(|it| (it[1] - it[0]) as f32);
        widths.zip(&self.energies).map(|(width, energy)| width * energy / FULL_SCALE_ENERGY)
    }

    /// Turns it down, if need be, to `power`.
    pub fn limit(&mut self, bands: &Bands, power: f32) {
        let own = self.power(bands);
        if own > power {
            self.energies.iter_mut().for_each(|energy| *energy *= power / own);
        }
    }
}

/// All that one channel's high band is made from in one frame.
#[derive(Clone, Default)]
pub(super) struct Parameters {
    pub envelopes: ArrayVec<Envelope, MAX_ENVELOPES>,
    pub inverse_filtering: [u8; MAX_NOISE_BANDS],
    /// No envelope builds on a frame that was lost.
    pub is_certain: bool,
    /// The encoder has found no transient in the frame or at its start.
    pub is_steady: bool,
}

/// The numbers that the next differences along time are added to.
#[derive(Clone, Copy)]
struct Values<const BANDS: usize> {
    numbers: [i32; BANDS],
    is_certain: bool,
}

impl<const BANDS: usize> Values<BANDS> {
    const UNKNOWN: Self = Self { numbers: [0; BANDS], is_certain: false };

    /// Moves on by `deltas`. `earlier` gives the old band for each new one. A number out of range
    /// means damage, unless a loss explains it.
    fn advance(
        &mut self,
        deltas: &Deltas<BANDS>,
        bands: usize,
        step: i32,
        largest: i32,
        earlier: impl Fn(usize) -> usize,
    ) -> Option<()> {
        let (old, mut below, mut is_in_range) = (self.numbers, 0, true);
        for (band, number) in self.numbers[..bands].iter_mut().enumerate() {
            let base = if deltas.is_along_time { old[earlier(band)] } else { below };
            below = base + step * i32::from(deltas.steps[band]);
            *number = below.clamp(0, largest);
            is_in_range &= *number == below;
        }
        self.is_certain |= !deltas.is_along_time;
        (is_in_range || !self.is_certain).then_some(())
    }
}

/// What one channel's next frame depends on.
#[derive(Clone, Copy)]
pub(super) struct History {
    envelope: Values<MAX_BANDS>,
    resolution: usize,
    noise_floor: Values<MAX_NOISE_BANDS>,
    sinusoids: u64,
    ends_in_transient: bool,
}

impl History {
    pub const UNKNOWN: Self = Self {
        envelope: Values::UNKNOWN,
        resolution: 0,
        noise_floor: Values::UNKNOWN,
        sinusoids: 0,
        ends_in_transient: false,
    };

    /// A frame's differences were missed, or the bands have changed.
    pub fn doubt(&mut self) {
        (self.envelope.is_certain, self.noise_floor.is_certain) = (false, false);
    }

    /// For a balance, the energies and the noise floor are ratios of right to left.
    fn advance(
        &mut self,
        data: &ChannelData,
        bands: &Bands,
        is_balance: bool,
        parameters: &mut Parameters,
    ) -> Option<()> {
        let (grid, step) = (&data.grid, 1 + i32::from(is_balance));
        let mut noise_floors = [[0.0; MAX_NOISE_BANDS]; 2];
        for (deltas, floor) in
            data.noise_floors[..grid.noise_floors()].iter().zip(&mut noise_floors)
        {
            self.noise_floor.advance(
                deltas,
                bands.noise.len() - 1,
                step,
                MAX_NOISE_FLOOR,
                |it| it,
            )?;
            let offset = if is_balance { CENTRE } else { 6 };
            *floor = self.noise_floor.numbers.map(|number| root_two_to(2 * (offset - number)));
        }

        parameters.inverse_filtering = data.inverse_filtering;
        parameters.is_certain = true;
        parameters.is_steady = grid.is_fixed && !self.ends_in_transient;
        let (odd, size) = ((bands.envelope[1].len() - 1) % 2, 1 + i32::from(data.is_coarse));
        for (index, &resolution) in grid.resolutions.iter().enumerate() {
            let change = (std::mem::replace(&mut self.resolution, resolution), resolution);
            let earlier = |band: usize| match change {
                (0, 1) => (band + odd) / 2,
                (1, 0) => (2 * band).saturating_sub(odd),
                _ => band,
            };
            let count = bands.envelope[resolution].len() - 1;
            self.envelope.advance(&data.envelopes[index], count, step, MAX_ENVELOPE, earlier)?;
            parameters.is_certain &= self.envelope.is_certain;

            let mut energies = [0.0; MAX_BANDS];
            for (energy, number) in energies[..count].iter_mut().zip(self.envelope.numbers) {
                let steps = size * number;
                *energy = root_two_to(if is_balance { 2 * CENTRE - steps } else { 12 + steps });
            }
            // A new sinusoid waits for the transient (4.6.18.7.2).
            let waits = grid.transient.is_some_and(|transient| index < transient);
            parameters.envelopes.push(Envelope {
                slots: 2 * grid.borders[index]..2 * grid.borders[index + 1],
                is_transient: grid.transient == Some(index) || index == 0 && self.ends_in_transient,
                resolution,
                energies,
                noise_floor: noise_floors[grid.noise_floor_of(index)],
                sinusoids: data.sinusoids & if waits { self.sinusoids } else { u64::MAX },
            });
        }
        self.sinusoids = parameters.envelopes.last()?.sinusoids;
        self.ends_in_transient = grid.transient == Some(grid.envelopes());
        Some(())
    }
}

/// Fills in the empty `parameters` of each channel. After `None`, `histories` is of no use.
pub(super) fn decode(
    data: &Data,
    bands: &Bands,
    histories: &mut [History],
    parameters: &mut [Parameters; 2],
) -> Option<()> {
    for (channel, history) in histories.iter_mut().enumerate() {
        let is_balance = data.is_coupled && channel == 1;
        history.advance(&data.channels[channel], bands, is_balance, &mut parameters[channel])?;
    }
    if data.is_coupled {
        let [left, right] = parameters;
        for (left, right) in left.envelopes.iter_mut().zip(&mut right.envelopes) {
            uncouple(&mut left.energies, &mut right.energies);
            uncouple(&mut left.noise_floor, &mut right.noise_floor);
        }
        left.is_certain &= right.is_certain;
        right.is_certain = left.is_certain;
    }
    Some(())
}

/// From the mean of two channels and their ratio, to left and right.
fn uncouple(means: &mut [f32], ratios: &mut [f32]) {
    for (mean, ratio) in means.iter_mut().zip(ratios) {
        *mean *= 2.0 / (1.0 + *ratio);
        *ratio *= *mean;
    }
}

/// The power ratio of `steps` of 1.5 dB, within limits that are far beyond any sound's.
fn root_two_to(steps: i32) -> f32 {
    let steps = steps.clamp(-64, 128);
    f32::from_bits(((127 + (steps >> 1)) as u32) << 23) * if steps & 1 == 1 { SQRT_2 } else { 1.0 }
}
