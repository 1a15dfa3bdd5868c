//! Finds the first main access unit that decodes, and the layout that the output takes from it.

use std::collections::VecDeque;

use super::piece::{Content, Timed};
use crate::codec::Codec;
use crate::decode::DecodeError;
use crate::intake::Identifier;
use crate::layout::Layout;

/// Bounds the wait for a sure layout when the units that follow the first do not decode.
const MAX_HELD: usize = 256;

pub(super) struct Opening {
    identifier: Identifier,
    pub held: VecDeque<Timed>,
    /// The coding that the decoder turned down, if it did.
    pub refused: Option<Codec>,
}

impl Opening {
    pub fn new() -> Self {
        Self { identifier: Identifier::new(), held: VecDeque::new(), refused: None }
    }

    /// Holds `timed`, unless it comes before the first that decodes. Gives the layout once the
    /// output can start, which takes a sure answer only if the output is to follow it.
    pub fn admit(&mut self, timed: Timed, needs_layout: bool) -> Option<Layout> {
        let unit = match &timed.piece.content {
            Content::Coded(unit) => unit,
            Content::Pcm(pcm) => {
                let layout = pcm.layout;
                self.held.push_back(timed);
                return Some(layout);
            }
        };
        if let Err(DecodeError::NotDecoded(codec)) = self.identifier.examine(unit) {
            self.refused = Some(codec);
        }
        let layout = self.layout()?;
        self.held.push_back(timed);
        (self.identifier.is_sure() || !needs_layout || self.held.len() >= MAX_HELD)
            .then_some(layout)
    }

    /// The best answer so far.
    pub fn layout(&self) -> Option<Layout> {
        self.identifier.format().map(|format| format.layout)
    }
}
