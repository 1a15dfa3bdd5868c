//! Applies the gains to one span of both services.

use super::gains::Gains;
use super::kernels::{self, Term};
use super::look_ahead::{LookAheadBuffer, Signal};
use crate::link::Block;
use crate::model::MAX_CHANNELS;

/// Sums both services into each channel of the look-ahead buffer.
pub(super) fn render(
    buffer: &mut LookAheadBuffer,
    gains: &Gains,
    main: (&Block, usize),
    associated: (&Block, usize),
    frames: usize,
) {
    let (is_gliding, first) = (gains.glide_left().is_some(), gains.glide_frame as i32);
    let mut terms = [Term::default(); 2 * MAX_CHANNELS];
    let mut peak: f32 = 0.0;
    for channel in 0..buffer.channels {
        let mut count = 0;
        let [split, _] =
            [(&gains.programme, main), (&gains.narration, associated)].map(|(bus, input)| {
                for term in bus.terms(input, frames, channel, is_gliding) {
                    terms[count] = term;
                    count += 1;
                }
                count
            });
        let mix = buffer.space(Signal::Mix, channel, frames);
        peak = peak.max(kernels::sum(mix, &terms[..count], first));
        if buffer.has_stems {
            kernels::sum(buffer.space(Signal::Programme, channel, frames), &terms[..split], first);
            kernels::sum(
                buffer.space(Signal::Narration, channel, frames),
                &terms[split..count],
                first,
            );
        }
    }
    buffer.commit(frames, peak);
}
