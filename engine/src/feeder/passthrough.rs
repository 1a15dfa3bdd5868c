//! The way out for audio that the platform decodes, and the way back for its PCM.
//!
//! PCM may come back long after its access unit went out. So each unit leaves a receipt, which its
//! PCM finds again by its time. The receipt says which service the PCM belongs to, and where in the
//! multiplex it came. The mix then does not depend on how long the platform takes.

use std::collections::VecDeque;
use std::time::Duration;

use crate::model::{Codec, ControlData, Flicks, Pts, Role, StreamTime};
use crate::timeline::PtsValidator;

const MAX_UNCOLLECTED: usize = 256;
/// Over five minutes of any coding.
const MAX_RECEIPTS: usize = 16_384;
/// A decoder that has taken this much and returned nothing is not waited for: it may never return
/// anything, as when the platform sends the frames to HDMI.
const SILENT_AFTER: Flicks = Flicks::from_millis(4000);
/// Far more than rounding to a PTS tick can cause.
const ROUNDING: Flicks = Flicks::from_millis(1);

/// One coded frame for the platform's decoder.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AccessUnit {
    /// The service that it belongs to.
    pub role: Role,
    /// Its coding.
    pub codec: Codec,
    /// Its time: counted on from the last PTS, and checked against the next.
    pub pts: Pts,
    /// How long it plays.
    pub duration: Duration,
    /// The control data of its PES packet.
    pub control: Option<ControlData>,
    /// The whole frame as it was sent, from its sync word.
    pub bytes: Vec<u8>,
}

#[derive(Clone, Copy)]
pub(super) struct Receipt {
    time: StreamTime,
    duration: Flicks,
    pub service: u32,
    /// How much main audio the multiplex had brought when the unit went out.
    pub position: Flicks,
}

/// One service's part of the passthrough queue.
#[derive(Default)]
pub(super) struct PlatformDecoder {
    validator: PtsValidator,
    /// For the last unit whose PCM came back, and for those since.
    returned: Option<Receipt>,
    owed: VecDeque<Receipt>,
    /// Where the last PCM ended.
    next: Option<StreamTime>,
    /// What has gone out since PCM last came back.
    unanswered: Flicks,
}

impl PlatformDecoder {
    /// The receipt for PCM that starts at `pts`. Units before it will not come back.
    pub fn redeem(&mut self, pts: Option<Pts>, duration: Flicks) -> Option<Receipt> {
        let time =
            pts.map(StreamTime::from).or(self.next).or(self.owed.front().map(|it| it.time))?;
        self.next = Some(time + duration);
        self.unanswered = Flicks::ZERO;
        // A decoder may take its own delay off the PTS, so PCM may start a little early.
        let holds = |it: &Receipt| {
            (-it.duration.half()..it.duration - ROUNDING).contains(&(time - it.time))
        };
        if !self.returned.as_ref().is_some_and(holds) {
            let index = self.owed.iter().position(holds);
            self.returned = index.map(|index| self.owed[index]);
            // PCM with other stamps cannot be followed, so it counts for all that is out.
            self.owed.drain(..index.map_or(self.owed.len(), |index| index + 1));
        }
        self.returned
    }

    /// The receipt of the oldest unit that has not come back.
    pub fn oldest(&self) -> Option<&Receipt> {
        self.owed.front()
    }

    /// How much audio it has yet to return, if it is returning any.
    pub fn backlog(&self) -> Flicks {
        if self.returned.is_none() || self.unanswered >= SILENT_AFTER {
            return Flicks::ZERO;
        }
        self.owed.iter().fold(Flicks::ZERO, |sum, receipt| sum + receipt.duration)
    }
}

#[derive(Default)]
pub(super) struct PassthroughQueue {
    /// By role.
    pub decoders: [PlatformDecoder; 2],
    /// How much main audio the multiplex has brought, and how much of that has reached the timeline.
    pub position: Flicks,
    pub delivered: Flicks,
    output: VecDeque<AccessUnit>,
}

impl PassthroughQueue {
    pub fn is_full(&self) -> bool {
        self.output.len() >= MAX_UNCOLLECTED
    }

    pub fn push(&mut self, role: Role, unit: rxmix_codecs::AccessUnit) {
        self.decoders[role as usize].validator.push(unit);
        self.collect(role);
    }

    pub fn poll(&mut self) -> Option<AccessUnit> {
        self.output.pop_front()
    }

    /// The stream of `role` has ended, so its last units need wait for no more.
    pub fn finish(&mut self, role: Role) {
        let validator = &mut self.decoders[role as usize].validator;
        validator.restart(validator.service);
        self.collect(role);
    }

    fn collect(&mut self, role: Role) {
        let decoder = &mut self.decoders[role as usize];
        while let Some((time, unit)) = decoder.validator.poll() {
            let (duration, service) = (unit.duration, unit.stamp.service);
            if decoder.owed.len() == MAX_RECEIPTS {
                decoder.owed.pop_front();
            }
            decoder.owed.push_back(Receipt { time, duration, service, position: self.position });
            decoder.unanswered += duration;
            self.output.push_back(AccessUnit {
                role,
                codec: unit.codec,
                pts: time.to_pts(),
                duration: duration.to_duration(),
                control: unit.stamp.control,
                bytes: unit.bytes,
            });
        }
    }
}
