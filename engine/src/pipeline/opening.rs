//! Finds the first main access unit that decodes, and the layout that the output takes from it.

use std::collections::VecDeque;

use rxmix_codecs::{AccessUnit, DecodeError};

use super::identify::Identifier;
use crate::model::{Codec, Layout, has_front_pair};

/// Bounds the wait for a sure layout when the units that follow the first do not decode.
const MAX_HELD: usize = 256;

/// Main access units are pushed in, and polled out once the output's layout is known.
pub(crate) struct Opening {
    /// `None` once the output has started.
    identifier: Option<Identifier>,
    held: VecDeque<AccessUnit>,
    /// The output's speakers.
    pub layout: Option<Layout>,
    /// The coding that the decoder turned down, if it did, and the tool if it was only for that.
    pub refused: Option<(Codec, Option<&'static str>)>,
}

impl Opening {
    pub fn new(layout: Option<Layout>) -> Self {
        Self {
            identifier: Some(Identifier::default()),
            held: VecDeque::new(),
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
            if identifier.format.is_none() {
                unit.is_damaged = true;
            } else if identifier.is_sure || self.layout.is_some() || self.held.len() >= MAX_HELD {
                self.start();
            }
        }
        self.held.push_back(unit);
    }

    pub fn poll(&mut self) -> Option<AccessUnit> {
        let is_unsure = self.identifier.as_ref().is_some_and(|it| it.format.is_some());
        if is_unsure { None } else { self.held.pop_front() }
    }

    /// Starts the output with the best answer so far.
    pub fn start(&mut self) {
        let Some(format) = self.identifier.take().and_then(|it| it.format) else { return };
        // Dual mono gets two speakers, so that the listener can change between its programmes.
        let is_playable = format.layout == Layout::MONO || has_front_pair(format.layout);
        self.layout.get_or_insert(if is_playable { format.layout } else { Layout::STEREO });
    }
}
