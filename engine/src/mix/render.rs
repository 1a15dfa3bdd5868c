//! Applies the gains to one span of both services.

use rxmix_codecs::dsp::vector::vectorised;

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
    let signals = [Signal::Mix, Signal::Programme, Signal::Narration];
    let signals = &signals[..if buffer.has_stems { 3 } else { 1 }];
    let mut peak: f32 = 0.0;
    vectorised!(simd => for channel in 0..buffer.channels {
        let split = gains.programme.terms(main, frames, channel, is_gliding, &mut terms);
        let rest = &mut terms[split..];
        let count = split + gains.narration.terms(associated, frames, channel, is_gliding, rest);
        for (&signal, part) in signals.iter().zip([0..count, 0..split, split..count]) {
            let out = buffer.space(signal, channel, frames);
            let highest = kernels::sum(simd, out, &terms[part], first);
            if signal == Signal::Mix {
                peak = peak.max(highest);
            }
        }
    });
    buffer.commit(frames, peak);
}
