//! ps_data() (ISO/IEC 14496-3, 8.4), decoded to indices for each envelope (8.5.2 and 8.6.4.6).

use arrayvec::ArrayVec;

use crate::aac::syntax::sbr::Codebook;
use crate::aac::syntax::sbr::ps_codebooks::*;
use crate::bits::BitReader;

pub(super) const MAX_BANDS: usize = 34;
/// Four are sent at most, and the last may have to be held to the end of the frame.
pub(super) const MAX_ENVELOPES: usize = 5;
const EXTENSION_ID_PHASES: u32 = 0;

/// The quantised values of one parameter.
#[derive(Clone, Copy)]
pub(super) struct Indices {
    /// The bands of the whole spectrum: 10, 20 or 34. Phases are sent for the lower ones only.
    pub bands: usize,
    pub values: [i8; MAX_BANDS],
}

impl Indices {
    const ZEROS: Self = Self { bands: 20, values: [0; _] };

    /// Moves on to the next envelope. `fit` brings a sum into range, which it leaves only after a
    /// loss or damage, or because a phase has gone round.
    fn read(
        &mut self,
        bits: &mut BitReader,
        (bands, count): (usize, usize),
        books: [&Codebook; 2],
        fit: impl Fn(i8) -> i8,
    ) {
        let is_along_time = bits.flag();
        let (old, mut below) = (std::mem::replace(self, Self { bands, ..Self::ZEROS }), 0);
        for (band, value) in self.values[..count].iter_mut().enumerate() {
            let base = if is_along_time { old.values[band * old.bands / bands] } else { below };
            below = fit(base + books[usize::from(is_along_time)].read(bits));
            *value = below;
        }
    }
}

/// The stereo image that is reached at the end of a run of slots.
#[derive(Clone, Copy)]
pub(super) struct Envelope {
    /// The slot after its last.
    pub end: usize,
    /// Inter-channel intensity differences, and whether they are in fine steps.
    pub iid: Indices,
    pub is_fine: bool,
    /// Inter-channel coherence.
    pub icc: Indices,
    /// Inter-channel and overall phase differences, in eighths of a turn.
    pub ipd: Indices,
    pub opd: Indices,
}

/// iid_mode or icc_mode.
#[derive(Clone, Copy, Default)]
struct Mode(usize);

impl Mode {
    fn bands(self) -> usize {
        [10, 20, 34][self.0 % 3]
    }

    fn phase_bands(self) -> usize {
        [5, 11, 17][self.0 % 3]
    }

    /// Fine steps for IID, and mixing procedure B for ICC.
    fn is_second_kind(self) -> bool {
        self.0 >= 3
    }
}

#[derive(Clone, Copy, Default)]
struct Header {
    has_iid: bool,
    has_icc: bool,
    has_extension: bool,
    /// Each holds while its parameter is off.
    iid_mode: Mode,
    icc_mode: Mode,
}

impl Header {
    fn read(mut self, bits: &mut BitReader) -> Option<Self> {
        let mut field = |mode: &mut Mode| {
            let sent = bits.optional(3);
            *mode = sent.map_or(*mode, |it| Mode(it.into()));
            sent.is_some()
        };
        (self.has_iid, self.has_icc) = (field(&mut self.iid_mode), field(&mut self.icc_mode));
        self.has_extension = bits.flag();
        (self.iid_mode.0 < 6 && self.icc_mode.0 < 6).then_some(self)
    }
}

/// One frame's parameters, which are also all that the next frame's depend on.
#[derive(Clone)]
pub(super) struct Parameters {
    header: Option<Header>,
    /// Never empty. The last ends with the frame.
    pub envelopes: ArrayVec<Envelope, MAX_ENVELOPES>,
    pub has_34_bands: bool,
    pub has_phases: bool,
}

impl Parameters {
    /// A source in the middle, before any header.
    pub fn new(slots: usize) -> Self {
        let [iid, icc, ipd, opd] = [Indices::ZEROS; 4];
        let envelope = Envelope { end: slots, iid, is_fine: false, icc, ipd, opd };
        let envelopes = ArrayVec::from_iter([envelope]);
        Self { header: None, envelopes, has_34_bands: false, has_phases: false }
    }

    pub fn has_header(&self) -> bool {
        self.header.is_some()
    }

    pub fn uses_procedure_b(&self) -> bool {
        self.header.is_some_and(|it| it.icc_mode.is_second_kind())
    }

    /// Becomes a frame that keeps the image as this one leaves it.
    pub fn hold(&mut self) {
        self.envelopes.drain(..self.envelopes.len() - 1);
    }

    /// The frame after this one. `None` if it is damaged, or no header has come.
    pub fn read_next(&self, bits: &mut BitReader, end: usize) -> Option<Self> {
        let header = match bits.flag() {
            true => self.header.unwrap_or_default().read(bits)?,
            false => self.header?,
        };
        let mut last = *self.envelopes.last()?;
        let slots = last.end;
        let mut envelopes = read_borders(bits, last)?;

        let (mode, is_fine) = (header.iid_mode, header.iid_mode.is_second_kind());
        let (books, largest) = match is_fine {
            true => ([&FINE_IID_FREQUENCY, &FINE_IID_TIME], 15),
            false => ([&IID_FREQUENCY, &IID_TIME], 7),
        };
        for envelope in envelopes.iter_mut().filter(|_| header.has_iid) {
            last.iid
                .read(bits, (mode.bands(), mode.bands()), books, |it| it.clamp(-largest, largest));
            (envelope.iid, envelope.is_fine, last.is_fine) = (last.iid, is_fine, is_fine);
        }
        let bands = header.icc_mode.bands();
        for envelope in envelopes.iter_mut().filter(|_| header.has_icc) {
            last.icc.read(bits, (bands, bands), [&ICC_FREQUENCY, &ICC_TIME], |it| it.clamp(0, 7));
            envelope.icc = last.icc;
        }
        let has_phases =
            header.has_extension && read_extension(bits, mode, &mut last, &mut envelopes)?;

        if envelopes.last().is_none_or(|it| it.end < slots) {
            envelopes.push(last);
        }
        for envelope in &mut envelopes {
            let keep = |is_on: bool, indices| if is_on { indices } else { Indices::ZEROS };
            envelope.iid = keep(header.has_iid, envelope.iid);
            envelope.icc = keep(header.has_icc, envelope.icc);
            envelope.ipd = keep(has_phases, envelope.ipd);
            envelope.opd = keep(has_phases, envelope.opd);
        }
        let has_34_bands = match (header.has_iid, header.has_icc) {
            (false, false) => self.has_34_bands,
            (iid, icc) => (iid && mode.bands() == 34) || (icc && bands == 34),
        };
        let next = Self { header: Some(header), envelopes, has_34_bands, has_phases };
        (bits.position() <= end).then_some(next)
    }
}

/// The envelopes that are sent, each still a copy of `last` but for its end.
fn read_borders(bits: &mut BitReader, last: Envelope) -> Option<ArrayVec<Envelope, MAX_ENVELOPES>> {
    let (slots, is_variable) = (last.end, bits.flag());
    let count = if is_variable { [1, 2, 3, 4] } else { [0, 1, 2, 4] }[bits.size(2)];
    let mut end = |number| if is_variable { bits.size(5) + 1 } else { number * slots / count };
    let envelopes = ArrayVec::from_iter((1..=count).map(|it| Envelope { end: end(it), ..last }));
    let is_in_order = envelopes.iter().map(|it| it.end).chain([slots]).is_sorted();
    is_in_order.then_some(envelopes)
}

/// Reads the extensions, and returns enable_ipdopd.
fn read_extension(
    bits: &mut BitReader,
    mode: Mode,
    last: &mut Envelope,
    envelopes: &mut [Envelope],
) -> Option<bool> {
    let bytes = bits.escaped(&[4, 8]);
    let end = bits.position() + 8 * bytes;
    let has_phases = bytes > 0 && bits.read(2) == EXTENSION_ID_PHASES && bits.flag();
    let bands = (mode.bands(), mode.phase_bands());
    for envelope in envelopes.iter_mut().filter(|_| has_phases) {
        last.ipd.read(bits, bands, [&IPD_FREQUENCY, &IPD_TIME], |it| it & 7);
        last.opd.read(bits, bands, [&OPD_FREQUENCY, &OPD_TIME], |it| it & 7);
        (envelope.ipd, envelope.opd) = (last.ipd, last.opd);
    }
    bits.skip(end.checked_sub(bits.position())?);
    Some(has_phases)
}
