//! What a stream says about its own loudness and downmix, in the form that the mixer uses.

use super::level::Lkfs;

const MINUS_3_DB: f32 = std::f32::consts::FRAC_1_SQRT_2;

/// The levels in force for an access unit. A decoder holds the last values that it was sent.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Levels {
    /// prog_ref_level (SCTE 193-1 section 7.4.1), or dialnorm.
    pub loudness: Option<Lkfs>,
    /// How to fold it into fewer speakers.
    pub downmix: DownmixLevels,
    /// It was coded with more channels, and a platform's decoder has mixed it down to two.
    pub was_downmixed: bool,
}

/// The factors of the cascaded downmix (SCTE 193-1 section 7.4.4).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DownmixLevels {
    /// C into each side of stereo.
    pub centre: f32,
    /// Ls and Rs into stereo.
    pub surround: f32,
    /// LFE into each side of stereo.
    pub lfe: f32,
    /// dmix_a, the first of the two factors that fold 6.1 and 7.1 into 5.1.
    pub a: f32,
    /// dmix_b, the second.
    pub b: f32,
    /// dmx_gain_5, on every output of the downmix to 5.1.
    pub gain_5: f32,
    /// dmx_gain_2, on both outputs of the downmix to stereo.
    pub gain_2: f32,
    /// Lt/Rt instead of Lo/Ro.
    pub matrix_encoded: bool,
    /// `centre` and `surround` also hold without a surround pair, as AC-3's do.
    pub is_for_any_layout: bool,
}

impl Default for DownmixLevels {
    fn default() -> Self {
        Self {
            centre: MINUS_3_DB,
            surround: MINUS_3_DB,
            lfe: 0.0,
            a: MINUS_3_DB,
            b: MINUS_3_DB,
            gain_5: 1.0,
            gain_2: 1.0,
            matrix_encoded: false,
            is_for_any_layout: false,
        }
    }
}

/// Which of a stream's dynamic range compression to apply (SCTE 193-1 section 7.4.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Light compression, unless the stream's drc_presentation_mode asks for something else.
    #[default]
    Auto,
    /// The full dynamic range.
    Off,
    /// The gains of dynamic_range_info.
    Light,
    /// The compression_value of the ancillary data, or light compression where there is none.
    Heavy,
}

/// The listener's side of dynamic range control.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dynamics {
    /// Which compression to apply.
    pub compression: Compression,
    /// The share of light compression's cuts to apply, 0 to 1.
    pub cut: f32,
    /// The share of its boosts to apply, 0 to 1.
    pub boost: f32,
    /// The loudness that the mixer will bring the stream to; presentation modes depend on it.
    pub target: Option<Lkfs>,
    /// Presentation modes depend on the downmix too.
    pub output_channels: usize,
}
