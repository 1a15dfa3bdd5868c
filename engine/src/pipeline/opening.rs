//! Finds the first main access unit that decodes, and the layout that the output takes from it.

use std::collections::VecDeque;

use rxmix_codecs::{AccessUnit, DecodeError};

use super::identify::Identifier;
use crate::model::{Codec, Flicks, Layout, has_front_pair};

/// Bounds the wait for a sure layout when the units that follow the first do not decode.
const MAX_HELD: usize = 512;
/// How far a recording in mono HE-AAC is searched for parametric stereo.
const LOOK_FOR_STEREO: Flicks = Flicks::from_millis(10_000);

/// Main access units are pushed in, and polled out once the output's layout is known.
pub(crate) struct Opening {
    /// `None` once the output has started.
    identifier: Option<Identifier>,
    held: VecDeque<AccessUnit>,
    pub held_length: Flicks,
    reads_ahead: bool,
    /// A narration is standing in for a main that may yet come, so mono would be too narrow.
    pub awaits_main: bool,
    /// The output's speakers.
    pub layout: Option<Layout>,
    /// The coding that the decoder turned down, if it did, and the tool if it was only for that.
    pub refused: Option<(Codec, Option<&'static str>)>,
}

impl Opening {
    pub fn new(layout: Option<Layout>, reads_ahead: bool) -> Self {
        Self {
            identifier: Some(Identifier::default()),
            held: VecDeque::new(),
            held_length: Flicks::ZERO,
            reads_ahead,
            awaits_main: false,
            layout,
            refused: None,
        }
    }

    /// Units before the first that decodes are marked as damaged, so they only keep time.
    pub fn push(&mut self, mut unit: AccessUnit) {
        if let Some(identifier) = &mut self.identifier {
            match identifier.examine(&unit) {
                Err(DecodeError::NotDecoded(codec)) => self.refused = Some((codec, None)),
                Err(DecodeError::Unsupported(tool)) => {
                    self.refused = Some((unit.codec, Some(tool)))
                }
                _ => {}
            }
            let may_widen = self.reads_ahead
                && identifier.decoded < LOOK_FOR_STEREO
                && identifier
                    .format
                    .is_some_and(|it| it.codec == Some(Codec::HeAac) && it.layout == Layout::MONO);
            let is_settled = (identifier.is_sure || self.layout.is_some()) && !may_widen;
            if identifier.format.is_none() {
                unit.is_damaged = true;
            } else if is_settled || self.held.len() >= MAX_HELD {
                self.start();
            }
        }
        self.held_length += unit.duration;
        self.held.push_back(unit);
    }

    pub fn poll(&mut self) -> Option<AccessUnit> {
        let is_unsure = self.identifier.as_ref().is_some_and(|it| it.format.is_some());
        self.held.pop_front_if(|_| !is_unsure).inspect(|unit| self.held_length -= unit.duration)
    }

    /// Starts the output with the best answer so far.
    pub fn start(&mut self) {
        let Some(format) = self.identifier.take().and_then(|it| it.format) else { return };
        if format.codec == Some(Codec::HeAacV2) {
            self.held.iter_mut().for_each(|unit| unit.is_widened_later = true);
        }
        // Dual mono gets two speakers, so that the listener can change between its programmes.
        let is_playable =
            (format.layout == Layout::MONO && !self.awaits_main) || has_front_pair(format.layout);
        self.layout.get_or_insert(if is_playable { format.layout } else { Layout::STEREO });
    }
}
