//! Keeps the level steady in a stream whose parametric stereo comes and goes.
//!
//! Parametric stereo gives each side the level of the mono signal, which is louder than mono itself
//! on the same speakers. So whichever of the two a stream begins with sets its level.

use std::f32::consts::FRAC_1_SQRT_2;

use crate::model::{Codec, Layout};
use crate::seam::Frame;

#[derive(Default)]
pub(super) struct Width {
    /// `None` until a frame has shown it.
    pub began_wide: Option<bool>,
    pub output_channels: usize,
}

impl Width {
    pub fn even_out(&mut self, frame: &mut Frame) {
        let is_wide = frame.format.codec == Some(Codec::HeAacV2);
        let is_mono = frame.format.layout == Layout::MONO;
        if is_wide || (is_mono && !frame.layout_provisional) {
            self.began_wide.get_or_insert(is_wide);
        }
        let [left, right, ..] = &mut frame.planes;
        match self.began_wide {
            Some(true) if is_mono => {
                right.extend_from_slice(left);
                frame.format.layout = Layout::STEREO;
            }
            Some(false) if is_wide => {
                // A mono output is the sum of both sides.
                let gain = if self.output_channels == 1 { 0.5 } else { FRAC_1_SQRT_2 };
                left.iter_mut().chain(right).for_each(|sample| *sample *= gain);
            }
            _ => {}
        }
    }
}
