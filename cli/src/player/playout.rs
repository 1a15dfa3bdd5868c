//! What runs in the device's callback: the mixer, a fade for pauses and jumps, the meters and the
//! change of speed. It never allocates, frees, locks or waits, and is steered through atomics.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};

use rxmix::{Flow, Mixed, Mixer};

use super::varispeed::Varispeed;

const BLOCK_FRAMES: usize = 256;
const FADE_SECONDS: f32 = 0.01;
/// A jump is mixed and thrown away, this many blocks to each one that is played.
const DROPS_PER_BLOCK: usize = 32;

/// What the callback and the other threads tell each other.
#[derive(Default)]
pub struct Desk {
    /// Orders: whether to play, and frames to jump over.
    pub is_open: AtomicBool,
    pub frames_to_drop: AtomicU64,
    /// The bits of an `f64`; 0 leaves the samples untouched.
    speed: AtomicU64,

    /// It is closed and has faded out, so `frames_taken` stands still.
    pub is_still: AtomicBool,
    pub is_starved: AtomicBool,
    pub frames_taken: AtomicU64,
    /// Frames of silence since the last sample of the stream or the duration.
    pub frames_past_end: AtomicU64,
    /// The bits of `f32`s: the programme's and the narration's peaks since they were last read.
    peaks: [AtomicU32; 2],
}

impl Desk {
    /// The first call brings the rate converter in for good, so make it before there is sound.
    pub fn steer(&self, speed: f64) {
        self.speed.store(speed.to_bits(), Relaxed);
    }

    pub fn speed(&self) -> Option<f64> {
        Some(f64::from_bits(self.speed.load(Relaxed))).filter(|&speed| speed != 0.0)
    }

    pub fn take_peaks(&self) -> [f32; 2] {
        self.peaks.each_ref().map(|peak| f32::from_bits(peak.swap(0, Relaxed)))
    }
}

pub struct Playout {
    gate: Gate,
    varispeed: Varispeed,
}

impl Playout {
    /// It plays `most_frames` at most.
    pub fn new(mixer: Mixer, rate: u32, most_frames: u64, desk: Arc<Desk>) -> Self {
        let channels = mixer.layout().expect("a device's layout is always given").channels();
        let gate = Gate {
            mixer,
            channels,
            desk,
            gain: None,
            step: 1.0 / (FADE_SECONDS * rate as f32),
            frames_left: most_frames,
            stems: [(); 2].map(|()| vec![0.0; BLOCK_FRAMES * channels]),
        };
        Self { gate, varispeed: Varispeed::new(channels) }
    }

    pub fn fill(&mut self, out: &mut [f32]) {
        match self.gate.desk.speed() {
            Some(speed) => self.varispeed.fill(out, speed, |input| self.gate.fill(input)),
            None => self.gate.fill(out),
        }
    }
}

struct Gate {
    mixer: Mixer,
    channels: usize,
    desk: Arc<Desk>,
    /// `None` until the first block. If that is played, it is played as it was decoded.
    gain: Option<f32>,
    step: f32,
    frames_left: u64,
    stems: [Vec<f32>; 2],
}

impl Gate {
    fn fill(&mut self, out: &mut [f32]) {
        out.chunks_mut(BLOCK_FRAMES * self.channels).for_each(|block| self.fill_block(block));
    }

    fn fill_block(&mut self, out: &mut [f32]) {
        let is_open = self.desk.is_open.load(Acquire);
        let is_jumping = self.desk.frames_to_drop.load(Relaxed) > 0;
        let target = f32::from(is_open && !is_jumping);
        let mut gain = self.gain.unwrap_or(target);
        if is_open && is_jumping && gain == 0.0 {
            self.jump(out);
        }
        // While silent it still calls the mixer, for nothing, which lets go of what a seek left.
        let frames = out.len() / self.channels;
        let wanted = if gain + target == 0.0 { 0 } else { self.frames_left.min(frames as u64) };
        let mixed = self.mix(&mut out[..wanted as usize * self.channels]);
        out[mixed.frames * self.channels..].fill(0.0);
        self.frames_left -= mixed.frames as u64;
        if gain != target {
            for frame in out.chunks_exact_mut(self.channels) {
                gain += (target - gain).clamp(-self.step, self.step);
                frame.iter_mut().for_each(|sample| *sample *= gain);
            }
        }
        self.gain = Some(gain);
        self.report(mixed, frames);
        self.desk.is_still.store(!is_open && gain == 0.0, Release);
    }

    fn jump(&mut self, scratch: &mut [f32]) {
        let mut left = self.desk.frames_to_drop.load(Relaxed);
        for _ in 0..DROPS_PER_BLOCK {
            let frames = left.min((scratch.len() / self.channels) as u64) as usize;
            let mixed = self.mix(&mut scratch[..frames * self.channels]);
            left = if mixed.flow == Flow::Playing { left - frames as u64 } else { 0 };
        }
        self.desk.frames_to_drop.store(left, Relaxed);
    }

    fn mix(&mut self, out: &mut [f32]) -> Mixed {
        let [programme, narration] = self.stems.each_mut().map(|stem| &mut stem[..out.len()]);
        let mixed = self.mixer.mix_stems(out, programme, narration);
        self.desk.frames_taken.fetch_add(mixed.frames as u64, Relaxed);
        mixed
    }

    fn report(&self, mixed: Mixed, frames: usize) {
        let desk = &self.desk;
        for (stem, peak) in self.stems.iter().zip(&desk.peaks) {
            let samples = stem[..mixed.frames * self.channels].iter();
            // Floats that are not negative sort as their bits do.
            peak.fetch_max(samples.map(|it| it.abs().to_bits()).max().unwrap_or(0), Relaxed);
        }
        desk.is_starved.store(mixed.flow == Flow::Starved, Relaxed);
        if mixed.flow == Flow::Finished || self.frames_left == 0 {
            desk.frames_past_end.fetch_add((frames - mixed.frames) as u64, Relaxed);
        } else {
            desk.frames_past_end.store(0, Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
    use cpal::SampleFormat;
    use rxmix::{Config, Decibels, Layout};
    use rxmix_testkit::audio::Audio;
    use rxmix_testkit::descriptors::{Scte, control};
    use rxmix_testkit::es::Frames;
    use rxmix_testkit::ts::{MAIN, NARRATION, Track, mux};

    use super::*;
    use crate::io::device::{Encoder, Plan};

    #[global_allocator]
    static ALLOCATOR: AllocDisabler = AllocDisabler;

    #[test]
    fn the_whole_callback_neither_allocates_nor_clicks() {
        let track = |pid, hertz| Track::new(pid, &Frames::adts(&Audio::tones(hertz, 6.0)), 4);
        let narration = track(NARRATION, &[700.0][..]).described(Scte::description().bytes());
        let main = track(MAIN, &[300.0, 500.0]).described(Scte::main().bytes());
        let stream = mux([main, narration.controlled(control(20, 0))]);
        let (layout, routes) = (Layout::STEREO, vec![Some(0), Some(1)]);
        let plan =
            Plan { rate: 48_000, format: SampleFormat::I16, layout, routes, period_frames: 0 };
        let mut config = Config::live(layout, Duration::from_secs(1));
        config.buffer = Duration::from_secs(1);
        let (mut feeder, mixer, controls) = rxmix::open(config).unwrap();
        let desk = Arc::<Desk>::default();
        let mut playout = Playout::new(mixer, plan.rate, u64::MAX, Arc::clone(&desk));
        let (mut encoder, mut rest) = (Encoder::new(&plan), &stream[..]);
        let mut out = vec![0i16; 2 * 4 * 48_000];
        for (turn, block) in out.chunks_mut(2 * 1000).enumerate() {
            rest = &rest[feeder.feed(rest)..];
            desk.steer(if turn % 50 < 25 { 1.002 } else { 0.998 });
            desk.is_open.store(!(60..70).contains(&turn) && !(120..125).contains(&turn), Relaxed);
            match turn {
                40 => controls.update(|it| it.narration_level = Decibels(-6.0)).unwrap(),
                90 => desk.frames_to_drop.store(20_000, Relaxed),
                122 => {
                    feeder.seek(None);
                    feeder.skip(Duration::from_secs(1));
                    rest = &stream;
                }
                _ => {}
            }
            assert_no_alloc(|| encoder.fill(block, |mix| playout.fill(mix)));
        }
        assert_eq!(violation_count(), 0);
        let heard =
            Audio::from_fn(2, out.len() / 2, |at, side| out[2 * at + side] as f32 / 32_768.0);
        assert!(heard.span(0.2..4.0).roughness() < 0.002, "{}", heard.span(0.2..4.0).roughness());
        assert_eq!(heard.frame_range(61_500..70_000).peak(), 0.0, "paused");
        assert!(heard.span(3.5..4.0).peak() > 0.05);
        let played = (192 - 15) * 1000 + 20_000;
        assert!(desk.frames_taken.load(Relaxed).abs_diff(played) < 2000);
        assert!(desk.take_peaks().iter().all(|peak| (0.04..0.12).contains(peak)));
    }
}
