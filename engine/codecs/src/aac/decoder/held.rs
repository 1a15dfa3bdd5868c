//! The metadata in force, and the compression that it and the listener ask for (SCTE 193-1
//! section 7.4). A value holds until another is sent.

use std::f32::consts::FRAC_1_SQRT_2;

use super::gains::Gains;
use crate::aac::syntax::{Ancillary, AudioConfig, DynamicRange, RawDataBlock};
use crate::model::{Compression, Decibels, Dynamics, Layout, Levels, Lkfs, MAX_CHANNELS};

/// By index, in steps of -1.5 dB and then silence.
const MIX_LEVELS: [f32; 8] = [1.0, 0.841, FRAC_1_SQRT_2, 0.596, 0.5, 0.422, 0.355, 0.0];
/// By matrix_mixdown_idx.
const PCE_SURROUND_LEVELS: [f32; 4] = [FRAC_1_SQRT_2, 0.5, FRAC_1_SQRT_2 / 2.0, 0.0];
/// By dmix_lfe_idx, in decibels.
const LFE_LEVELS: [f32; 16] = {
    let mute = Decibels::MUTE.0;
    [10., 6., 4.5, 3., 1.5, 0., -1.5, -3., -4.5, -6., -10., -15., -20., -30., -40., mute]
};
/// The unit of prog_ref_level, dmx_gain_5 and dmx_gain_2.
const QUARTER_DB: f32 = 0.25;
/// At this target and below, light compression is enough to prevent clipping (section 7.4.5.1).
const QUIET_TARGET: Lkfs = Lkfs(-31.0);
/// Compression gains describe one moment. They lapse when no random access point has renewed them
/// for this long, which is more than the two seconds allowed between those.
const GAIN_LIFE_SECONDS: usize = 3;

pub(super) struct HeldMetadata {
    levels: Levels,
    /// Ancillary data has given a surround level, which then outranks the PCE's.
    has_surround_level: bool,
    presentation_mode: u8,
    /// For each channel in the order of the elements, with the block that it came in.
    light: [Option<(DynamicRange, usize)>; MAX_CHANNELS],
    heavy: Option<(u8, usize)>,
    blocks: usize,
    gain_life_blocks: usize,
    /// The block that last gave prog_ref_level, and how many blocks it came after the one before.
    renewal: (usize, usize),
    /// A splice has put the levels in doubt, and none has come since.
    is_in_doubt: bool,
}

impl HeldMetadata {
    pub fn new(config: &AudioConfig) -> Self {
        let mut held = Self {
            levels: Levels::default(),
            has_surround_level: false,
            presentation_mode: 0,
            light: [None; MAX_CHANNELS],
            heavy: None,
            blocks: 0,
            renewal: (0, usize::MAX),
            is_in_doubt: false,
            gain_life_blocks: GAIN_LIFE_SECONDS * config.rate as usize / config.frame_length,
        };
        held.take_mixdown(config.program.as_ref().and_then(|program| program.matrix_mixdown_idx));
        held
    }

    pub fn levels(&self) -> Levels {
        self.levels
    }

    pub fn has_compression(&self) -> bool {
        let has_gain = |(info, _): &(DynamicRange, _)| info.bands().iter().any(|it| it.steps != 0);
        self.heavy.is_some() || self.light.iter().flatten().any(has_gain)
    }

    /// What follows may be another recording, with no levels of its own. The old ones then go once
    /// they are overdue, and not at once, which would put a step in a recording that does go on.
    pub fn splice(&mut self) {
        self.is_in_doubt = self.levels.loudness.is_some();
    }

    pub fn follow(&mut self, block: &RawDataBlock) {
        self.blocks = self.blocks.wrapping_add(1);
        let age = self.blocks.wrapping_sub(self.renewal.0);
        if let Some(level) = block.dynamic_range.iter().rev().find_map(|it| it.prog_ref_level) {
            let is_first =
                self.levels.loudness.replace(Lkfs(-QUARTER_DB * f32::from(level))).is_none();
            self.renewal = (self.blocks, if is_first { usize::MAX } else { age });
            self.is_in_doubt = false;
        } else if self.is_in_doubt
            && age > self.renewal.1.saturating_mul(2).min(self.gain_life_blocks)
        {
            self.levels = Levels::default();
            self.has_surround_level = false;
            self.is_in_doubt = false;
        }
        if !block.dynamic_range.is_empty() {
            for (channel, light) in self.light.iter_mut().enumerate() {
                let own =
                    block.dynamic_range.iter().rfind(|info| info.excluded >> channel & 1 == 0);
                *light = own.map(|info| (*info, self.blocks));
            }
        }
        if let Some(ancillary) = &block.ancillary {
            self.take_ancillary(ancillary);
        }
        self.take_mixdown(block.program.as_ref().and_then(|program| program.matrix_mixdown_idx));
    }

    fn take_mixdown(&mut self, index: Option<u8>) {
        if let Some(index) = index.filter(|_| !self.has_surround_level) {
            self.levels.downmix.surround = PCE_SURROUND_LEVELS[usize::from(index)];
        }
    }

    fn take_ancillary(&mut self, data: &Ancillary) {
        self.presentation_mode = data.drc_presentation_mode;
        if data.has_compression {
            self.heavy = data.compression_value.map(|value| (value, self.blocks));
        }
        self.has_surround_level |= data.surround_mix_level.is_some();

        let level = |index: u8| MIX_LEVELS[usize::from(index)];
        let downmix = &mut self.levels.downmix;
        downmix.matrix_encoded = data.prefers_lt_rt;
        downmix.centre = data.center_mix_level.map_or(downmix.centre, level);
        downmix.surround = data.surround_mix_level.map_or(downmix.surround, level);
        if let Some(indices) = data.dmix_a_b {
            [downmix.a, downmix.b] = indices.map(level);
        }
        if let Some(gains) = data.dmx_gains {
            [downmix.gain_5, downmix.gain_2] =
                gains.map(|steps| Decibels(QUARTER_DB * f32::from(steps)).factor());
        }
        if let Some(index) = data.dmix_lfe {
            downmix.lfe = Decibels(LFE_LEVELS[usize::from(index)]).factor();
        }
    }

    /// The compression of `channel`, counted in the order of the elements.
    pub fn gains(&self, channel: usize, layout: Layout, dynamics: &Dynamics) -> Gains {
        let Some((wants_heavy, cut)) = self.choose(layout, dynamics) else {
            return Gains::default();
        };
        let is_fresh = |since: usize| self.blocks.wrapping_sub(since) <= self.gain_life_blocks;
        match (self.heavy, self.light.get(channel)) {
            (Some((value, since)), _) if wants_heavy && is_fresh(since) => {
                // 48.164 - 6.0206 X - 0.4014 Y decibels: doublings, and fifteenths of one.
                Gains::flat((8.0 - f32::from(value >> 4) - f32::from(value & 0xF) / 15.0).exp2())
            }
            (_, Some(Some((info, since)))) if is_fresh(*since) => {
                let bands = info.bands().iter().map(|band| {
                    let share = if band.steps < 0 { cut } else { dynamics.boost };
                    (band.top, (share * f32::from(band.steps) / 24.0).exp2())
                });
                Gains::banded(bands, info.interpolation_scheme)
            }
            _ => Gains::default(),
        }
    }

    /// Whether to use heavy compression, and else what share of the cuts (section 7.4.5).
    fn choose(&self, layout: Layout, dynamics: &Dynamics) -> Option<(bool, f32)> {
        let is_loud = dynamics.target.or(self.levels.loudness).is_some_and(|to| to > QUIET_TARGET);
        let is_downmix =
            layout != Layout::DUAL_MONO && dynamics.output_channels < layout.channels();
        let to_mono = is_downmix && dynamics.output_channels == 1;
        Some(match (dynamics.compression, self.presentation_mode) {
            (Compression::Off, _) => return None,
            (Compression::Auto, 1) if is_loud => (true, 1.0),
            (Compression::Auto, 2) if is_loud => (to_mono, 1.0),
            (Compression::Auto, 1 | 2) if is_downmix && dynamics.output_channels <= 2 => {
                (false, 1.0)
            }
            (Compression::Heavy, 2) => (to_mono, 1.0),
            (Compression::Heavy, _) => (true, dynamics.cut),
            _ => (false, dynamics.cut),
        })
    }
}
