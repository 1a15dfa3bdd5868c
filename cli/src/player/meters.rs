//! Peak meters for the programme and the narration. Nothing here allocates once it is made.

use dasp_envelope::Detector;
use dasp_envelope::detect::Peak;
use rxmix::{Mixed, Mixer};

/// The most that [`rxmix::LiveMixer::mix_with`] asks for at a time.
const MOST_FRAMES: usize = 1024;
/// A meter falls by 20 dB in 1.7 s (IEC 60268-18). This is the time constant of that fall.
const RELEASE_SECONDS: f32 = 1.7 / std::f32::consts::LN_10;

pub struct Meters {
    programme: Vec<f32>,
    narration: Vec<f32>,
    detector: Detector<[f32; 2], Peak>,
    levels: [f32; 2],
}

impl Meters {
    pub fn new(rate: u32, channels: usize) -> Self {
        Self {
            programme: vec![0.0; MOST_FRAMES * channels],
            narration: vec![0.0; MOST_FRAMES * channels],
            detector: Detector::peak(0.0, RELEASE_SECONDS * rate as f32),
            levels: [0.0; 2],
        }
    }

    /// Mixes into `out`, and meters the loudest channel of each stem.
    pub fn mix(&mut self, mixer: &mut Mixer, out: &mut [f32]) -> Mixed {
        let programme = &mut self.programme[..out.len()];
        let narration = &mut self.narration[..out.len()];
        let mixed = mixer.mix_stems(out, programme, narration);
        for frame in 0..mixed.frames {
            let loudest = |stem: &[f32]| {
                let samples = &stem[frame * mixed.channels..][..mixed.channels];
                samples.iter().map(|sample| sample.abs()).fold(0.0, f32::max)
            };
            self.levels = self.detector.next([loudest(programme), loudest(narration)]);
        }
        mixed
    }

    /// Lets the meters fall through `frames` of silence.
    pub fn fall(&mut self, frames: usize) {
        for _ in 0..frames {
            self.levels = self.detector.next([0.0; 2]);
        }
    }

    /// The programme's and the narration's, with full scale at 1.
    pub fn levels(&self) -> [f32; 2] {
        self.levels
    }
}
