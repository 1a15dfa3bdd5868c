//! Random access points (SCTE 193-2 section 6.5, SCTE 193-1 section 8).
//!
//! A frame is taken for one if the transport says so, or if it brings a LATM configuration that
//! the frame before did not. Where every frame has a configuration, as in ADTS, only the flag tells.

use super::log::Place;
use super::rules::*;
use super::stream::Carrier;
use crate::framing::aac::{Block, ParametricStereo};
use crate::framing::{Format, Unit};
use crate::time::Flicks;

pub(super) const LONGEST_INTERVAL: Flicks = Flicks::from_millis(2000);
const RECOMMENDED_INTERVAL: Flicks = Flicks::from_millis(500);

#[derive(Default)]
pub(super) struct RandomAccess {
    /// Since the last one, or the last loss, which may have taken one.
    since: Flicks,
    before: Flicks,
    /// `None` if the frame before is not known.
    had_config: Option<bool>,
}

impl RandomAccess {
    /// `block` is the frame's first, if it could be scanned.
    pub fn take(
        &mut self,
        unit: &Unit,
        block: Option<&Block>,
        carrier: &Carrier,
        place: &mut Place,
    ) {
        if unit.stamp.after_loss || unit.stamp.discontinuity {
            *self = Self::default();
        }
        let has_config = !matches!(&unit.format, Format::Latm(element) if !element.carries_config);
        let is_first = carrier.earlier_frames == 0;
        // After a loss, the flagged frame may be the one that went.
        let is_flagged = is_first && carrier.random_access && !unit.stamp.after_loss;
        let is_rap = is_flagged || (has_config && self.had_config == Some(false));
        self.had_config = Some(has_config);

        for (rule, limit) in
            [(RAP_INTERVAL, LONGEST_INTERVAL), (RAP_INTERVAL_RECOMMENDED, RECOMMENDED_INTERVAL)]
        {
            place.expect(rule, self.since <= limit || self.before > limit, || {
                format!(
                    "no random access point comes for over {} ms",
                    limit.to_duration().as_millis()
                )
            });
        }
        if is_rap {
            self.since = Flicks::ZERO;
        }
        (self.before, self.since) = (self.since, self.since + unit.duration);
        let Some(header) = carrier.header.filter(|_| is_rap) else { return };

        place.expect(
            RAP_CONFIG,
            has_config,
            || "random_access_indicator marks a frame without a StreamMuxConfig",
        );
        place.expect(
            RAP_POSITION,
            is_first,
            || "a random access point is not the first access unit of its PES packet",
        );
        if is_first {
            place.expect(
                RAP_FLAGS,
                carrier.random_access,
                || "a random access point has no random_access_indicator",
            );
            place.expect(
                RAP_FLAGS,
                header.data_alignment(),
                || "a random access point has no data_alignment_indicator",
            );
        }
        if let Some(block) = block.filter(|_| has_config) {
            check_content(unit, block, place);
        }
    }
}

fn check_content(unit: &Unit, block: &Block, place: &mut Place) {
    let has_layout = unit.format.audio_config().is_some_and(|config| config.seats().is_some());
    place.expect(
        RAP_PCE,
        has_layout || block.program.is_some(),
        || "channel configuration 0 comes without a program_config_element",
    );
    let has_headers = block.audio().all(|it| it.sbr.as_ref().is_none_or(|sbr| sbr.has_header));
    place.expect(RAP_SBR_HEADER, has_headers, || "a random access point has no sbr_header");
    place.expect(
        RAP_SBR_HEADER,
        block.ps() != Some(ParametricStereo::WithoutHeader),
        || "a random access point has no parametric stereo header",
    );
    let has_level = block.dynamic_range.iter().any(|info| info.prog_ref_level.is_some());
    place.expect(
        RAP_LOUDNESS,
        has_level,
        || "a random access point has no dynamic_range_info with a prog_ref_level",
    );
    place.expect(
        RAP_ANCILLARY,
        block.ancillary.is_some_and(|it| it.has_downmix_levels),
        || "a random access point has no MPEG4_ancillary_data with downmix levels",
    );
}
