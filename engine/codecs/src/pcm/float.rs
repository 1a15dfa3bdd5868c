//! Audio that is already decoded, as access units, so that it takes the same path as any other.

use crate::model::{Codec, Dynamics, Flicks, Format, Layout};
use crate::seam::{AccessUnit, Decode, DecodeError, Frame, Outcome, SideInformation};

/// 24 dB over full scale. No decoder gives more from a stream that is whole.
const MAX_SAMPLE: f32 = 16.0;

/// An access unit of interleaved `samples`. Those that are not finite count as silence.
pub fn access_unit(samples: &[f32], rate: u32, layout: Layout) -> AccessUnit {
    let safe = |it: f32| if it.is_finite() { it.clamp(-MAX_SAMPLE, MAX_SAMPLE) } else { 0.0 };
    let words = Vec::from_iter(samples.iter().map(|&sample| safe(sample).to_ne_bytes()));
    let duration = Flicks::from_samples(samples.len() / layout.channels(), rate);
    let unit = AccessUnit::new(Codec::Pcm, duration, words.into_flattened());
    let format = Format { codec: None, rate, layout };
    AccessUnit { headers: Box::new(Description { format, side: None }), ..unit }
}

/// Gives a unit from [`access_unit`] what was read from the coded unit that it was made from.
pub fn attach(unit: &mut AccessUnit, side: SideInformation) {
    if let Some(&Description { format, .. }) = unit.headers() {
        unit.headers = Box::new(Description { format, side: Some(side) });
    }
}

struct Description {
    format: Format,
    side: Option<SideInformation>,
}

pub(super) struct FloatDecoder;

impl Decode for FloatDecoder {
    fn accepts(&self, unit: &AccessUnit) -> bool {
        unit.codec == Codec::Pcm
    }

    fn decode(&mut self, unit: &AccessUnit, dynamics: &Dynamics, frame: &mut Frame) -> Outcome {
        let Description { format, side } = unit.headers().ok_or(DecodeError::Damaged)?;
        frame.format = *format;
        let channels = format.layout.channels();
        if let Some(side) = side {
            frame.instructions = side.instructions;
            frame.levels.downmix = side.downmix[usize::from(dynamics.output_channels != 2)];
            frame.levels.was_downmixed = side.channels > 2 && channels <= 2;
        }
        let frames = unit.bytes.as_chunks().0.chunks_exact(channels);
        for (channel, plane) in frame.planes[..channels].iter_mut().enumerate() {
            plane.extend(frames.clone().map(|words| f32::from_ne_bytes(words[channel])));
        }
        Ok(())
    }
}
