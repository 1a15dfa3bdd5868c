//! sbr_grid() (ISO/IEC 14496-3, Table 4.69), and the borders in time that follow (4.6.18.3.3).

use arrayvec::ArrayVec;

use crate::bits::BitReader;

pub const MAX_ENVELOPES: usize = 5;

/// How a frame is divided in time. Borders count SBR time slots, each of two QMF slots.
#[derive(Clone, Debug, Default)]
pub struct Grid {
    /// The class is FIXFIX.
    pub is_fixed: bool,
    /// Where each envelope starts, and the last ends.
    pub borders: ArrayVec<usize, { MAX_ENVELOPES + 1 }>,
    /// Of each envelope: 0 is low frequency resolution and 1 is high.
    pub resolutions: ArrayVec<usize, MAX_ENVELOPES>,
    /// With several envelopes there are two noise floors. This envelope is the first of the second.
    pub second_noise_floor: usize,
    /// The envelope that starts with a transient. One past the last is the next frame's first.
    pub transient: Option<usize>,
}

impl Grid {
    /// `time_slots` is 16, or 15 for frames of 960 samples.
    pub(crate) fn read(bits: &mut BitReader, time_slots: usize) -> Option<Self> {
        let (starts_freely, ends_freely) = (bits.flag(), bits.flag());
        if !starts_freely && !ends_freely {
            return Self::read_fixed(bits, time_slots);
        }
        let mut field = |is_sent: bool| if is_sent { bits.size(2) } else { 0 };
        let (start, end) = (field(starts_freely), time_slots + field(ends_freely));
        let (leading, trailing) = (field(starts_freely), field(ends_freely));
        let count = Some(leading + trailing + 1).filter(|&it| it <= MAX_ENVELOPES)?;

        let mut borders = ArrayVec::from_iter(std::iter::repeat_n(start, count + 1));
        borders[count] = end;
        for index in 0..leading {
            borders[index + 1] = borders[index] + 2 * bits.size(2) + 2;
        }
        for index in (count - trailing..count).rev() {
            borders[index] = borders[index + 1].checked_sub(2 * bits.size(2) + 2)?;
        }
        let pointer = bits.size(count.ilog2() as usize + 1);
        let mut resolutions = ArrayVec::from_iter((0..count).map(|_| bits.size(1)));
        if !starts_freely {
            resolutions.reverse();
        }
        if pointer > count + 1 || !borders.is_sorted_by(|a, b| a < b) {
            return None;
        }

        let (second_noise_floor, transient) = match (ends_freely, pointer) {
            (true, 0) | (false, 1) => (count - 1, None),
            (true, 1) => (count - 1, Some(count)),
            (true, _) => (count + 1 - pointer, Some(count + 1 - pointer)),
            (false, 0) => (1, None),
            (false, _) => (pointer - 1, Some(pointer - 1)),
        };
        Some(Self { is_fixed: false, borders, resolutions, second_noise_floor, transient })
    }

    fn read_fixed(bits: &mut BitReader, time_slots: usize) -> Option<Self> {
        let count = Some(1 << bits.size(2)).filter(|&it| it <= MAX_ENVELOPES)?;
        let length = time_slots.div_ceil(count);
        Some(Self {
            is_fixed: true,
            borders: (0..=count).map(|index| time_slots.min(index * length)).collect(),
            resolutions: std::iter::repeat_n(bits.size(1), count).collect(),
            second_noise_floor: count / 2,
            transient: None,
        })
    }

    pub fn envelopes(&self) -> usize {
        self.resolutions.len()
    }

    pub fn noise_floors(&self) -> usize {
        self.envelopes().min(2)
    }

    /// Which noise floor goes with `envelope`.
    pub fn noise_floor_of(&self, envelope: usize) -> usize {
        usize::from(self.envelopes() > 1 && envelope >= self.second_noise_floor)
    }
}
