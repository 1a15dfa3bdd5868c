//! All of individual_channel_stream() that comes before the spectrum (ISO/IEC 14496-3, 4.4.2.7).

use std::ops::Range;
use std::sync::LazyLock;

use arrayvec::ArrayVec;

use super::codebooks::{SAME_FACTOR, SCALE_FACTOR_CODE};
use super::ics_info::IcsInfo;
use super::prefix_code::Cursor;
use super::{Malformed, require};
use crate::bits::BitReader;

pub(crate) const MAX_LINES: usize = 1024;
/// Above eight groups of fifteen bands.
pub(crate) const MAX_BANDS: usize = 128;
/// AAC-LC allows 12 and Main 20.
pub(crate) const MAX_TNS_ORDER: usize = 20;

pub(crate) const ZERO_BOOK: u8 = 0;
const RESERVED_BOOK: u8 = 12;
pub(crate) const NOISE_BOOK: u8 = 13;
#[cfg(feature = "aac")]
pub(crate) const OPPOSED_INTENSITY_BOOK: u8 = 14;
#[cfg(feature = "aac")]
pub(crate) const INTENSITY_BOOK: u8 = 15;

/// The scale factor of a gain of one.
pub(crate) const UNITY_FACTOR: i32 = 100;
/// Noise energies start this far below global_gain (4.6.13.3).
const NOISE_OFFSET: i32 = 90;

/// Bands of one group that share a codebook.
#[derive(Clone, Copy)]
pub(crate) struct Section {
    pub book: u8,
    bands: u8,
    /// In all the windows of the group.
    pub lines: u16,
}

#[derive(Clone, Copy)]
pub(crate) struct Pulse {
    pub line: usize,
    pub amplitude: u8,
}

/// One filter of tns_data().
#[derive(Clone)]
#[cfg_attr(not(feature = "aac"), allow(dead_code, reason = "only the decoder reads it"))]
pub(crate) struct TnsFilter {
    pub window: usize,
    pub bands: Range<usize>,
    pub runs_downwards: bool,
    /// 3 or 4 bits.
    pub resolution: usize,
    pub coefficients: ArrayVec<i8, MAX_TNS_ORDER>,
}

/// Three in a long window, or one in each short window.
pub(crate) type TnsFilters = ArrayVec<TnsFilter, 8>;

pub(crate) struct SideInfo {
    pub info: IcsInfo,
    pub sections: ArrayVec<Section, MAX_BANDS>,
    /// The codebook of each band, group after group.
    pub books: [u8; MAX_BANDS],
    /// Each band's gain, as a scale factor. For noise it is that of the band as a whole, and for
    /// intensity stereo that from the left channel to the right.
    pub factors: [u8; MAX_BANDS],
    pub pulses: ArrayVec<Pulse, 4>,
    pub filters: TnsFilters,
    pub has_noise: bool,
}

impl Default for SideInfo {
    fn default() -> Self {
        Self {
            info: IcsInfo::default(),
            sections: ArrayVec::new(),
            books: [ZERO_BOOK; _],
            factors: [0; _],
            pulses: ArrayVec::new(),
            filters: ArrayVec::new(),
            has_noise: false,
        }
    }
}

impl SideInfo {
    /// Reads on from just after ics_info().
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        bits: &mut BitReader,
        global_gain: u8,
        info: IcsInfo,
    ) -> Result<(), Malformed> {
        self.info = info;
        self.read_sections(bits)?;
        self.read_scale_factors(bits, global_gain.into())?;
        self.pulses.clear();
        if bits.flag() {
            self.read_pulses(bits)?;
        }
        self.filters.clear();
        if bits.flag() {
            self.read_filters(bits)?;
        }
        // AAC-LC has no gain control.
        require(!bits.flag())
    }

    /// section_data().
    #[inline(always)]
    fn read_sections(&mut self, bits: &mut BitReader) -> Result<(), Malformed> {
        let IcsInfo { bands, max_band, .. } = self.info;
        let width = if self.info.is_short() { 3 } else { 5 };
        let goes_on = (1 << width) - 1;
        self.sections.clear();
        for (windows, _) in self.info.groups() {
            let mut start = 0;
            while start < max_band {
                let header = bits.size(4 + width);
                let (book, mut more) = ((header >> width) as u8, header & goes_on);
                let mut end = start + more;
                while more == goes_on {
                    more = bits.size(width);
                    end += more;
                }
                require(book != RESERVED_BOOK && end <= max_band)?;
                let lines = ((bands.edge(end) - bands.edge(start)) * windows.len()) as u16;
                let section = Section { book, bands: (end - start) as u8, lines };
                self.sections.try_push(section).map_err(|_| Malformed)?;
                start = end;
            }
        }
        Ok(())
    }

    /// scale_factor_data(): three chains of differences, for spectra, noise and intensity.
    #[inline(always)]
    fn read_scale_factors(&mut self, bits: &mut BitReader, global: i32) -> Result<(), Malformed> {
        let (differences, mut cursor) = (&*DIFFERENCES, Cursor::new(bits.clone()));
        let (mut factor, mut noise, mut position) = (global, global - NOISE_OFFSET, 0);
        let (mut bands, mut has_noise) = (self.books.iter_mut().zip(&mut self.factors), false);
        for section in &self.sections {
            for (book, gain) in bands.by_ref().take(section.bands.into()) {
                *book = section.book;
                *gain = match section.book {
                    ZERO_BOOK => 0,
                    1..NOISE_BOOK => {
                        factor += differences.read(&mut cursor);
                        u8::try_from(factor).map_err(|_| Malformed)?
                    }
                    NOISE_BOOK => {
                        noise += if std::mem::replace(&mut has_noise, true) {
                            differences.read(&mut cursor)
                        } else {
                            let first = (cursor.window >> (64 - 9)) as i32 - 256;
                            cursor.advance(9);
                            first
                        };
                        (UNITY_FACTOR + noise).clamp(0, 255) as u8
                    }
                    _ => {
                        position += differences.read(&mut cursor);
                        (UNITY_FACTOR - position).clamp(0, 255) as u8
                    }
                };
            }
        }
        bits.skip(cursor.bits.position() - bits.position());
        self.has_noise = has_noise;
        Ok(())
    }

    /// pulse_data().
    fn read_pulses(&mut self, bits: &mut BitReader) -> Result<(), Malformed> {
        let (count, band) = (bits.size(2) + 1, bits.size(6));
        require(!self.info.is_short() && band < self.info.bands.count())?;
        let mut line = self.info.bands.edge(band);
        for _ in 0..count {
            line += bits.size(5);
            self.pulses.push(Pulse { line, amplitude: bits.byte(4) });
        }
        require(line < self.info.bands.lines)
    }

    /// tns_data().
    fn read_filters(&mut self, bits: &mut BitReader) -> Result<(), Malformed> {
        let [count_bits, length_bits, order_bits] =
            if self.info.is_short() { [1, 4, 3] } else { [2, 6, 5] };
        for window in 0..self.info.windows() {
            let count = bits.read(count_bits);
            let resolution = if count > 0 { 3 + bits.size(1) } else { 0 };
            let mut top = self.info.bands.count();
            for _ in 0..count {
                let bands = top.saturating_sub(bits.size(length_bits))..top;
                let order = bits.size(order_bits);
                top = bands.start;
                require(order <= MAX_TNS_ORDER)?;
                if order > 0 {
                    let (runs_downwards, width) = (bits.flag(), resolution - bits.size(1));
                    let signed = |_| (bits.byte(width) << (8 - width)) as i8 >> (8 - width);
                    let coefficients = (0..order).map(signed).collect();
                    let filter =
                        TnsFilter { window, bands, runs_downwards, resolution, coefficients };
                    self.filters.push(filter);
                }
            }
        }
        Ok(())
    }
}

/// The difference and the length of the codeword that each byte starts with. The length is zero if
/// the byte does not hold it all.
pub(super) struct Differences([(i8, u8); 256]);

pub(super) static DIFFERENCES: LazyLock<Differences> = LazyLock::new(|| {
    Differences(std::array::from_fn(|byte| match SCALE_FACTOR_CODE.search((byte as u64) << 56) {
        (symbol, length @ ..=8) => ((symbol as i32 - SAME_FACTOR) as i8, length as u8),
        _ => (0, 0),
    }))
});

impl Differences {
    #[inline(always)]
    pub fn read(&self, cursor: &mut Cursor) -> i32 {
        let (difference, length) = match self.0[(cursor.window >> 56) as usize] {
            (_, 0) => {
                let (symbol, length) = SCALE_FACTOR_CODE.search(cursor.window);
                (symbol as i32 - SAME_FACTOR, length)
            }
            (difference, length) => (difference.into(), length.into()),
        };
        cursor.advance(length);
        difference
    }
}
