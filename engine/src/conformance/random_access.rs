//! Random access points (SCTE 193-2 section 6.5, SCTE 193-1 section 8).
//!
//! A frame is taken for one if the transport says so. So is one that brings a LATM configuration
//! after a frame without, if it also states its loudness or the flagged ones are too far apart: a
//! configuration may be repeated for its own sake. In ADTS only the flag tells.

use super::carrier::Carrier;
use super::log::Place;
use super::rules::*;
use crate::model::{Flicks, Pts, Stamp};
use rxmix_codecs::aac::syntax::{ParametricStereo, RawDataBlock, Transport};
use rxmix_codecs::{AccessUnit, aac};

pub(super) const LONGEST_INTERVAL: Flicks = Flicks::from_millis(2000);
const RECOMMENDED_INTERVAL: Flicks = Flicks::from_millis(500);

/// The longest that a PES packet lasts (ISO/IEC 13818-1, 2.7.4). A longer step is a pause.
const LONGEST_PACKET: Flicks = Flicks::from_millis(700);

/// Times the packets that give no frame, for want of a configuration or of any framing.
#[derive(Default)]
pub(super) struct Unframed {
    last: Option<Pts>,
    length: Flicks,
}

impl Unframed {
    pub fn take(&mut self, stamp: &Stamp, gave_frames: bool, place: &mut Place) {
        if gave_frames || stamp.after_loss {
            *self = Self::default();
        } else if let Some(pts) = stamp.pts {
            let (before, last) = (self.length, self.last.replace(pts).unwrap_or(pts));
            self.length +=
                Flicks::from_ticks(pts.ticks_since(last)).clamp(Flicks::ZERO, LONGEST_PACKET);
            let is_overdue = before <= LONGEST_INTERVAL && self.length > LONGEST_INTERVAL;
            place.expect(
                RAP_INTERVAL,
                !is_overdue,
                || "no frame that can be read comes for over 2000 ms",
            );
        }
    }
}

#[derive(Default)]
pub(super) struct RandomAccess {
    /// Since the last one, or the last loss, which may have taken one.
    since: Flicks,
    before: Flicks,
    since_flagged: Flicks,
    /// `None` if the frame before is not known.
    had_config: Option<bool>,
}

impl RandomAccess {
    /// `block` is the frame's first, if it could be scanned.
    pub fn take(
        &mut self,
        unit: &AccessUnit,
        block: Option<&RawDataBlock>,
        carrier: &Carrier,
        place: &mut Place,
    ) {
        if unit.stamp.after_loss || unit.stamp.discontinuity {
            *self = Self::default();
        }
        let has_config = !matches!(aac::transport(unit), Some(Transport::Latm(element)) if !element.carries_config);
        let is_first = carrier.earlier_frames == 0;
        // After a loss, the flagged frame may be the one that went.
        let is_flagged = is_first && carrier.random_access && !unit.stamp.after_loss;
        let is_rap = is_flagged || (has_config && self.had_config == Some(false));
        self.had_config = Some(has_config);
        let must_be_one =
            is_flagged || block.is_some_and(has_loudness) || self.since_flagged > LONGEST_INTERVAL;
        self.since_flagged =
            unit.duration + if is_flagged { Flicks::ZERO } else { self.since_flagged };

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
        self.before = self.since;
        self.since += unit.duration;
        let Some(header) = carrier.header.filter(|_| is_rap && must_be_one) else { return };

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

fn has_loudness(block: &RawDataBlock) -> bool {
    block.dynamic_range.iter().any(|info| info.prog_ref_level.is_some())
}

fn check_content(unit: &AccessUnit, block: &RawDataBlock, place: &mut Place) {
    let has_layout = aac::config(unit).is_some_and(|config| config.channel_map().is_some());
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
    place.expect(
        RAP_LOUDNESS,
        has_loudness(block),
        || "a random access point has no dynamic_range_info with a prog_ref_level",
    );
    place.expect(
        RAP_ANCILLARY,
        block.ancillary.is_some_and(|it| it.has_downmix_levels),
        || "a random access point has no MPEG4_ancillary_data with downmix levels",
    );
}
