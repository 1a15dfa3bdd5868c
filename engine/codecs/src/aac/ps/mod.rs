//! Parametric stereo, unrestricted (ISO/IEC 14496-3, subpart 8).
//!
//! The `hybrid` filters split the lowest QMF subbands of a mono signal further. The `decorrelator`
//! makes a second signal from it, which is turned down after `transients`. The `mixer` blends the
//! two into left and right, by `matrices` that follow from the `parameters` sent.

mod decorrelator;
mod hybrid;
mod layout;
mod matrices;
mod mixer;
mod parameters;
mod transients;
mod widener;

use std::sync::LazyLock;

use arrayvec::ArrayVec;

pub(super) use self::hybrid::MARGIN;
use self::layout::{BANDS_20, BANDS_34};
use self::matrices::{CENTRED, Matrices, PhaseHistory};
use self::parameters::{MAX_ENVELOPES, Parameters};
use self::widener::{Plan, Widener};
use super::qmf::Slot;
use crate::bits::BitReader;

struct Tables {
    /// For 20 bands and for 34.
    plans: [Plan; 2],
    matrices: matrices::Tables,
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| Tables {
    plans: [&BANDS_20, &BANDS_34].map(Plan::new),
    matrices: matrices::Tables::new(),
});

pub(super) struct PsDecoder {
    slots: usize,
    tables: &'static Tables,
    parameters: Parameters,
    /// What has been read for the next frame.
    pending: Option<Parameters>,
    /// How the last frame ended.
    matrices: Matrices,
    had_34_bands: bool,
    had_phases: bool,
    phases: PhaseHistory,
    widener: Widener,
}

impl PsDecoder {
    /// For frames of 32 or 30 slots.
    pub fn new(slots: usize) -> Self {
        Self {
            slots,
            tables: &TABLES,
            parameters: Parameters::new(slots),
            pending: None,
            matrices: CENTRED,
            had_34_bands: false,
            had_phases: false,
            phases: PhaseHistory::default(),
            widener: Widener::new(),
        }
    }

    /// Reads ps_data() for the next frame. If it is damaged, the image stays as it is.
    pub fn read(&mut self, mut bits: BitReader, end: usize) {
        self.pending = self.parameters.read_next(&mut bits, end);
    }

    /// Drops what has been read.
    pub fn discard(&mut self) {
        self.pending = None;
    }

    /// Moves on to the next frame's parameters. Returns whether there have ever been any.
    pub fn advance(&mut self) -> bool {
        match self.pending.take() {
            Some(next) => self.parameters = next,
            None => self.parameters.hold(),
        }
        self.parameters.has_header()
    }

    /// Comes before the first of a run of frames. A stream fades in from silence, as the standard
    /// has it. If mono has been playing, the image opens from the middle, and the level holds.
    pub fn start(&mut self, follows_mono: bool) {
        self.matrices = if follows_mono { CENTRED } else { [[0.0; _]; _] };
        (self.phases, self.had_phases) = (PhaseHistory::default(), false);
        self.widener.clear();
    }

    /// The left and right of a frame. `slots` has [`MARGIN`] more on either side, and is silent
    /// from the subband `subbands` up.
    pub fn widen(&mut self, slots: &[Slot], subbands: usize) -> [&[Slot]; 2] {
        let Parameters { has_34_bands, has_phases, .. } = self.parameters;
        let (plan, tables) = (&self.tables.plans[usize::from(has_34_bands)], &self.tables.matrices);
        if std::mem::replace(&mut self.had_34_bands, has_34_bands) != has_34_bands {
            self.matrices = matrices::converted(&self.matrices, plan.layout);
            self.phases = PhaseHistory::default();
            self.widener.clear();
        }

        let mut path = ArrayVec::<_, { MAX_ENVELOPES + 1 }>::new();
        path.push((0, self.matrices));
        for envelope in &self.parameters.envelopes {
            self.matrices =
                tables.matrices(plan.layout, envelope, self.parameters.uses_procedure_b());
            if has_phases {
                tables.add_phases(plan.layout, envelope, &mut self.phases, &mut self.matrices);
            }
            path.push((envelope.end, self.matrices));
        }
        let is_complex = std::mem::replace(&mut self.had_phases, has_phases) || has_phases;
        let phase_bands = if is_complex { plan.layout.phase_bands } else { 0 };
        self.widener.widen(plan, slots, subbands, &path, phase_bands);
        self.widener.sides.each_ref().map(|side| &side[..self.slots])
    }
}
