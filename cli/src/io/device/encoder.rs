//! From the mix to the device's channels and samples. Nothing here allocates once it is made.

use dasp_sample::{FromSample, Sample};
use rxmix::Quantiser;

use super::plan::Plan;

const BLOCK_FRAMES: usize = 256;
/// What the quantiser gives.
const FINEST_BITS: u32 = 24;

pub struct Encoder {
    routes: Vec<Option<usize>>,
    channels: usize,
    /// The bits to dither to; `None` for floats.
    bits: Option<u32>,
    quantiser: Quantiser,
    mix: Vec<f32>,
    words: Vec<i32>,
}

impl Encoder {
    pub fn new(plan: &Plan) -> Self {
        let channels = plan.layout.channels();
        Self {
            routes: plan.routes.clone(),
            channels,
            bits: plan.format.dithered_bits(),
            quantiser: Quantiser::default(),
            mix: vec![0.0; BLOCK_FRAMES * channels],
            words: vec![0; BLOCK_FRAMES * channels],
        }
    }

    /// Fills the device's buffer with what `source` writes, a block at a time.
    pub fn fill<T>(&mut self, out: &mut [T], mut source: impl FnMut(&mut [f32]))
    where
        T: Sample + FromSample<f32> + FromSample<i32>,
    {
        for out in out.chunks_mut(BLOCK_FRAMES * self.routes.len()) {
            let mix = &mut self.mix[..out.len() / self.routes.len() * self.channels];
            source(mix);
            if let Some(bits) = self.bits {
                let scale = 0.5f32.powi((FINEST_BITS - bits) as i32);
                mix.iter_mut().for_each(|sample| *sample *= scale);
                self.quantiser.to_i24(mix, &mut self.words);
            }
            // The conversions are dasp's. Between integer types it only shifts, which loses nothing of these.
            let convert = |at: usize| match self.bits {
                None => T::from_sample(mix[at].clamp(-1.0, 1.0)),
                Some(bits) => {
                    let most = (1 << (bits - 1)) - 1;
                    T::from_sample(self.words[at].clamp(-most - 1, most) << (32 - bits))
                }
            };
            for (frame, out) in out.chunks_exact_mut(self.routes.len()).enumerate() {
                for (out, route) in out.iter_mut().zip(&self.routes) {
                    *out = route.map_or(T::EQUILIBRIUM, |it| convert(frame * self.channels + it));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use dasp_sample::I24;
    use rxmix::Layout;

    use super::*;
    use crate::io::device::SampleFormat;

    fn encode<T: Sample + FromSample<f32> + FromSample<i32>>(
        format: SampleFormat,
        samples: &[f32],
    ) -> Vec<T> {
        let (layout, routes) = (Layout::MONO, vec![Some(0)]);
        let mut encoder = Encoder::new(&Plan { rate: 1, format, layout, routes, period_frames: 1 });
        let (mut out, mut samples) = (vec![T::EQUILIBRIUM; samples.len()], samples.iter());
        encoder.fill(&mut out, |mix| mix.fill_with(|| *samples.next().unwrap()));
        out
    }

    #[test]
    fn every_format_is_scaled_and_clamped() {
        let samples = [0.0, 0.5, -1.0, 1.0, 3.0, -3.0];
        assert_eq!(encode::<u8>(SampleFormat::U8, &samples), [128, 192, 0, 255, 255, 0]);
        assert_eq!(
            encode::<i16>(SampleFormat::I16, &samples),
            [0, 16_384, -32_768, 32_767, 32_767, -32_768]
        );
        let words = [0, 0x40_0000, -0x80_0000, 0x7F_FFFF, 0x7F_FFFF, -0x80_0000];
        assert_eq!(encode::<I24>(SampleFormat::I24, &samples), words.map(I24::new_unchecked));
        assert_eq!(encode::<i32>(SampleFormat::I32, &samples), words.map(|word| word << 8));
        assert_eq!(encode::<f32>(SampleFormat::F32, &samples), [0.0, 0.5, -1.0, 1.0, 1.0, -1.0]);
    }

    #[test]
    fn a_level_below_one_step_survives_in_the_dither() {
        let out = encode::<i16>(SampleFormat::I16, &vec![0.25 / 32_768.0; 100_000]);
        let mean = out.iter().map(|&it| f64::from(it)).sum::<f64>() / out.len() as f64;
        assert!((mean - 0.25).abs() < 0.01, "{mean}");
    }
}
