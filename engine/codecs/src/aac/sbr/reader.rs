//! Reads one SBR payload after another, and keeps the header that they depend on.

use std::ops::Range;

use crate::aac::syntax::sbr::{Bands, Data, Header, reaches};
use crate::bits::BitReader;
use crate::seam::{CrcPolicy, DecodeError};

const CRC_BITS: usize = 10;
/// x¹⁰ + x⁹ + x⁵ + x⁴ + x + 1 (ISO/IEC 14496-3, 4.5.2.8.1).
const CRC_POLYNOMIAL: u32 = 0x633;

/// A header, and the bands that it leads to.
#[derive(Clone)]
pub(super) struct Tuning {
    pub header: Header,
    pub bands: Bands,
}

pub(super) struct Reader {
    core_rate: u32,
    is_pair: bool,
    time_slots: usize,
    tuning: Option<Tuning>,
    /// What `tuning` replaced, until its header has come twice. A wrong bit in a header would
    /// otherwise cost every frame up to the next.
    fallback: Option<Tuning>,
    crc: CrcPolicy,
    length: CrcPolicy,
    /// The last payload with a header filled its element, so those without one must too.
    checks_length: bool,
}

impl Reader {
    pub fn new(core_rate: u32, is_pair: bool, time_slots: usize) -> Self {
        Self {
            core_rate,
            is_pair,
            time_slots,
            tuning: None,
            fallback: None,
            crc: CrcPolicy::default(),
            length: CrcPolicy::default(),
            checks_length: false,
        }
    }

    /// What the last data was read with.
    pub fn tuning(&self) -> Option<&Tuning> {
        self.tuning.as_ref()
    }

    /// The data and the position after it, or `None` before the first header.
    pub fn read(
        &mut self,
        mut bits: BitReader,
        end: usize,
        has_crc: bool,
    ) -> Result<Option<(Data, usize)>, DecodeError> {
        if has_crc {
            let sent = bits.read(CRC_BITS);
            if self.crc.refuses(crc(bits.clone(), bits.position()..end) == sent) {
                return Err(DecodeError::Damaged);
            }
        }
        let data = match bits.flag() {
            true => self.read_with_header(bits, end),
            false if self.tuning.is_none() => return Ok(None),
            false => self.read_without_header(bits, end),
        };
        data.map(Some).ok_or(DecodeError::Damaged)
    }

    fn read_with_header(&mut self, mut bits: BitReader, end: usize) -> Option<(Data, usize)> {
        let header = Header::read(&mut bits);
        let is_repeated = self.tuning.as_ref().is_some_and(|it| it.header == header);
        let new = match is_repeated {
            true => None,
            false => Some(Tuning { header, bands: Bands::new(&header.spectrum, self.core_rate)? }),
        };
        let data = self.read_data(&mut bits, new.as_ref().or(self.tuning.as_ref())?)?;
        let fits = reaches(&bits, end);
        if bits.position() > end || self.length.refuses(fits) {
            return None;
        }
        self.checks_length = fits;
        self.fallback = new.and_then(|new| self.tuning.replace(new));
        Some((data, bits.position()))
    }

    fn read_without_header(&mut self, bits: BitReader, end: usize) -> Option<(Data, usize)> {
        let attempt = |tuning: &Option<Tuning>| {
            let mut bits = bits.clone();
            let data = self.read_data(&mut bits, tuning.as_ref()?)?;
            let fits =
                if self.checks_length { reaches(&bits, end) } else { bits.position() <= end };
            fits.then(|| (data, bits.position()))
        };
        if let Some(data) = attempt(&self.tuning) {
            return Some(data);
        }
        let data = attempt(&self.fallback)?;
        std::mem::swap(&mut self.tuning, &mut self.fallback);
        Some(data)
    }

    fn read_data(&self, bits: &mut BitReader, tuning: &Tuning) -> Option<Data> {
        Data::read(bits, &tuning.header, &tuning.bands, self.is_pair, self.time_slots)
    }
}

/// The CRC of the bits at `positions`, which is where `bits` stands.
fn crc(mut bits: BitReader, positions: Range<usize>) -> u32 {
    positions.fold(0, |remainder, _| {
        let shifted = remainder << 1 ^ bits.read(1) << CRC_BITS;
        shifted ^ ((shifted >> CRC_BITS) * CRC_POLYNOMIAL)
    })
}
