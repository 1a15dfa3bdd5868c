//! The subband samples of one channel, and the making of their high band.

use super::adjuster::Adjuster;
use super::envelopes::{Envelope, Parameters};
use super::gains::Layout;
use super::generator::{self, Generator};
use super::guard::Guard;
use crate::aac::ps;
use crate::aac::qmf::{Analysis, CORE_SUBBANDS, MAX_SLOTS, Slot};
use crate::aac::syntax::sbr::MAX_NOISE_BANDS;

/// The slots that are kept from before the frame, and those that the core is ahead of it. An
/// envelope can reach to the end of the latter.
const BEFORE: usize = ps::MARGIN;
const AHEAD: usize = 6;
/// A lost frame's high band is held this many frames, and then falls by 6 dB in each.
const HELD_FRAMES: u32 = 3;
const FADE: f32 = 0.25;
/// By then it has fallen by 120 dB, and stops.
const LAST_FADED_FRAME: u32 = HELD_FRAMES + 20;

pub(super) struct Channel {
    /// The core's subbands and, above them, the high band.
    slots: [Slot; BEFORE + MAX_SLOTS + AHEAD],
    frame_slots: usize,
    analysis: Analysis,
    generator: Generator,
    adjuster: Adjuster,
    pub guard: Guard,
    /// Where the core's subbands end in the slots kept from the last frame.
    earlier_crossover: usize,
    /// The slots of this frame that the last one's envelopes have already filled.
    overhang: usize,
    /// What a lost frame is made from.
    last: Option<(Envelope, [u8; MAX_NOISE_BANDS])>,
    lost_frames: u32,
    /// The frames in a row whose core was all zeros.
    silent_frames: u32,
}

impl Channel {
    pub fn new(frame_slots: usize) -> Self {
        Self {
            slots: [Slot::SILENT; _],
            frame_slots,
            analysis: Analysis::new(),
            generator: Generator::default(),
            adjuster: Adjuster::NEW,
            guard: Guard::default(),
            earlier_crossover: CORE_SUBBANDS,
            overhang: 0,
            last: None,
            lost_frames: 0,
            silent_frames: 0,
        }
    }

    /// Moves on to a new frame. Its subbands from `crossover` up are left silent.
    pub fn analyse(&mut self, core: &[f32], crossover: usize) {
        self.slots.copy_within(self.frame_slots..self.frame_slots + BEFORE + AHEAD, 0);
        let new = &mut self.slots[BEFORE + AHEAD..][..self.frame_slots];
        let peak = self.analysis.split(core, crossover, new);
        self.guard.hear_core(peak);
        self.silent_frames = if peak == 0.0 { self.silent_frames.saturating_add(1) } else { 0 };
    }

    /// The frame's slots, with [`ps::MARGIN`] more on either side.
    pub fn with_margins(&self) -> &[Slot] {
        &self.slots[..BEFORE + self.frame_slots + AHEAD]
    }

    pub fn frame(&self) -> &[Slot] {
        &self.slots[BEFORE..][..self.frame_slots]
    }

    /// The core has been zeros for so long that no slot or filter holds anything of it.
    pub fn core_is_silent(&self) -> bool {
        self.silent_frames > 1
    }

    /// The bands change with this frame, so nothing can be made from the last.
    pub fn change_bands(&mut self) {
        self.adjuster.reset();
        self.last = None;
    }

    /// Makes the high band that `parameters` describe.
    pub fn replicate(&mut self, layout: &Layout, parameters: &mut Parameters) {
        if !parameters.is_certain {
            let ceiling = self.guard.ceiling();
            parameters.envelopes.iter_mut().for_each(|it| it.limit(&layout.tuning.bands, ceiling));
        }
        if std::mem::take(&mut self.lost_frames) > 0 {
            // The lost frame's last border is unknown, and its gains suited another signal.
            let slots = &mut parameters.envelopes[0].slots;
            slots.start = slots.start.min(self.overhang);
            self.adjuster.skip_smoothing();
        }
        self.fill(layout, &parameters.envelopes, parameters.inverse_filtering);
        self.last = parameters.envelopes.pop().map(|it| (it, parameters.inverse_filtering));
    }

    /// Makes a high band like the last one.
    pub fn conceal(&mut self, layout: &Layout) {
        self.lost_frames = self.lost_frames.saturating_add(1);
        let ceiling = self.guard.ceiling();
        let last = self.last.take().filter(|_| self.lost_frames <= LAST_FADED_FRAME);
        let Some((mut envelope, inverse_filtering)) = last else {
            (self.overhang, self.earlier_crossover) = (0, layout.tuning.bands.range().start);
            return;
        };
        let fade = if self.lost_frames > HELD_FRAMES { FADE } else { 1.0 };
        let power = ceiling.min(fade * envelope.power(&layout.tuning.bands));
        envelope.limit(&layout.tuning.bands, power);
        (envelope.slots, envelope.is_transient) = (self.overhang..self.frame_slots, false);
        self.adjuster.skip_smoothing();
        self.fill(layout, std::slice::from_ref(&envelope), inverse_filtering);
        self.last = Some((envelope, inverse_filtering));
    }

    fn fill(&mut self, layout: &Layout, envelopes: &[Envelope], modes: [u8; MAX_NOISE_BANDS]) {
        let span = envelopes[0].slots.start..envelopes[envelopes.len() - 1].slots.end;
        let bands = &layout.tuning.bands;
        let crossover = bands.range().start;
        let earlier = std::mem::replace(&mut self.earlier_crossover, crossover);
        let finished = BEFORE + self.overhang.min(span.start);
        let kept =
            (earlier != crossover).then(|| self.move_crossover(earlier, crossover, finished));
        if span.start < self.overhang {
            self.slots[finished..BEFORE + AHEAD].iter_mut().for_each(|it| it.clear_from(crossover));
        }

        self.generator.follow(&modes[..bands.noise.len() - 1]);
        if !self.core_is_silent() {
            let slots =
                &mut self.slots[BEFORE - generator::ORDER..BEFORE + self.frame_slots + AHEAD];
            self.generator.generate(bands, slots, span.clone());
        }
        for envelope in envelopes {
            self.adjuster.adjust(layout, envelope, &mut self.slots[BEFORE..]);
        }
        if let Some(kept) = kept {
            self.slots[..finished].copy_from_slice(&kept[..finished]);
        }
        self.overhang = span.end - self.frame_slots;
    }

    /// Leaves only core subbands in the slots from the last frame, since the generator must not
    /// take the old high band for core (4.6.18.5). Returns those slots as they were.
    #[cold]
    fn move_crossover(
        &mut self,
        old: usize,
        new: usize,
        finished: usize,
    ) -> [Slot; BEFORE + AHEAD] {
        let kept = std::array::from_fn(|slot| self.slots[slot]);
        self.slots[..finished].iter_mut().for_each(|slot| slot.clear_from(old));
        self.slots[finished..BEFORE + AHEAD].iter_mut().for_each(|it| it.clear_from(old.min(new)));
        kept
    }
}
