//! Whether a stream uses spectral band replication and parametric stereo. Its configuration need
//! not say (ISO/IEC 14496-3, 1.6.5 and 1.6.6).

use crate::aac::MAX_DOUBLED_RATE;
use crate::aac::sbr::SbrSetup;
use crate::aac::syntax::{AudioConfig, ElementKind, ParametricStereo, RawDataBlock};
use crate::model::{Codec, Layout};

/// The delay of the SBR tool, in samples at the core's rate (1.6.7.2).
const SBR_DELAY: usize = 481;

pub(super) struct Tools {
    has_sbr: bool,
    /// `None` until an SBR header has come.
    has_ps: Option<bool>,
    /// The last block had SBR data, or there has been none.
    sbr_is_credible: bool,
}

impl Tools {
    pub fn new(config: &AudioConfig) -> Self {
        Self { has_sbr: config.sbr == Some(true), has_ps: config.ps, sbr_is_credible: true }
    }

    pub fn follow(&mut self, block: &RawDataBlock, config: &AudioConfig) {
        if config.sbr.is_none() {
            // In mid-stream, a single block with SBR data is more likely a damaged fill element.
            self.has_sbr |= block.has_sbr() && self.sbr_is_credible;
            self.sbr_is_credible = block.has_sbr();
        }
        if config.ps.is_none() {
            self.has_ps = block.ps().map(|ps| ps != ParametricStereo::Absent).or(self.has_ps);
        }
    }

    pub fn has_ps(&self) -> bool {
        self.has_sbr && self.has_ps == Some(true)
    }

    pub fn awaits_ps(&self) -> bool {
        self.has_sbr && self.has_ps.is_none()
    }

    /// `coded` is the layout before any parametric stereo.
    pub fn codec(&self, coded: Layout) -> Codec {
        match self.has_sbr {
            true if self.has_ps() && coded == Layout::MONO => Codec::HeAacV2,
            true => Codec::HeAac,
            false => Codec::AacLc,
        }
    }

    pub fn output_rate(&self, config: &AudioConfig) -> u32 {
        let is_doubled = self.has_sbr && config.rate <= MAX_DOUBLED_RATE;
        config.sbr_rate.unwrap_or(if is_doubled { 2 * config.rate } else { config.rate })
    }

    pub fn delay(&self, config: &AudioConfig) -> usize {
        if self.has_sbr { SBR_DELAY * (self.output_rate(config) / config.rate) as usize } else { 0 }
    }

    /// `None` without SBR.
    pub fn sbr_setup(
        &self,
        config: &AudioConfig,
        kind: ElementKind,
        has_ps: bool,
    ) -> Option<SbrSetup> {
        self.has_sbr.then(|| SbrSetup {
            is_pair: kind == ElementKind::Pair,
            core_rate: config.rate,
            frame_length: config.frame_length,
            is_downsampled: self.output_rate(config) == config.rate,
            has_ps: has_ps && kind != ElementKind::Pair,
        })
    }
}
