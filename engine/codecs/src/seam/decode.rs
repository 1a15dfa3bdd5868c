//! What every decoder takes and gives.

use super::access_unit::AccessUnit;
use crate::model::{Codec, Dynamics, Format, Instructions, Layout, Levels, MAX_CHANNELS};

/// Why a unit gave no sound. Each loses that unit alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecodeError {
    /// It breaks its syntax, fails its CRC, or would be a burst of noise.
    Damaged,
    /// Something that is sent only now and then, such as a program_config_element(), has yet to come.
    NotConfigured,
    /// This build has no decoder for it.
    NotDecoded(Codec),
    /// It uses a coding tool that the decoder lacks. The name fits in a sentence, such as
    /// `"enhanced coupling"`.
    Unsupported(&'static str),
}

/// The samples of each channel. Full scale is 1.
pub(crate) type Planes = [Vec<f32>; MAX_CHANNELS];

pub(crate) type Outcome = Result<(), DecodeError>;

/// The sound of one unit.
pub struct Frame {
    /// Its coding, rate and speakers.
    pub format: Format,
    pub(crate) planes: Planes,
    /// Samples before the one that the PTS marks.
    pub delay: usize,
    /// Its loudness and downmix levels.
    pub levels: Levels,
    /// Mixing instructions from the bitstream itself, which outrank those of the PES header.
    pub instructions: Option<Instructions>,
    /// The stream sends gains for dynamic range compression, whether or not they were applied.
    pub has_compression: bool,
    /// The layout may be wrong: no SBR header has told whether parametric stereo widens it, or no
    /// program_config_element() has come.
    pub layout_provisional: bool,
}

impl Default for Frame {
    fn default() -> Self {
        Self {
            format: Format { codec: None, rate: 48_000, layout: Layout::MONO },
            planes: Planes::default(),
            delay: 0,
            levels: Levels::default(),
            instructions: None,
            has_compression: false,
            layout_provisional: false,
        }
    }
}

impl Frame {
    /// Empties it. The planes keep their memory.
    pub(crate) fn clear(&mut self) {
        *self = Self { planes: std::mem::take(&mut self.planes), ..Self::default() };
        self.planes.iter_mut().for_each(Vec::clear);
    }

    /// The samples of each channel, in the layout's order.
    pub fn planes(&self) -> &[Vec<f32>] {
        &self.planes[..self.format.layout.channels()]
    }
}

/// The decoder of one family of codecs.
pub(crate) trait Decode: Send {
    /// Whether it can go on with `unit`, or a new decoder must.
    fn accepts(&self, unit: &AccessUnit) -> bool;

    /// Fills in `frame`, which comes empty: its format, its planes, and whatever else is sent.
    fn decode(&mut self, unit: &AccessUnit, dynamics: &Dynamics, frame: &mut Frame) -> Outcome;

    /// Fills in `frame` with a stand-in for one unit that was lost, as long as the last good one.
    /// False if it has none to give, and the unit has to be silence.
    fn conceal(&mut self, _frame: &mut Frame) -> bool {
        false
    }

    /// Forgets all sound, but neither configuration nor metadata.
    fn reset(&mut self) {}

    /// The next unit may belong to another recording.
    fn splice(&mut self) {}

    /// A unit was lost or damaged before this decoder saw it.
    fn miss(&mut self) {}
}
