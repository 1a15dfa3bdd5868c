//! Runs the engine with the clock on only one of its parts.

use std::hint::black_box;
use std::time::{Duration, Instant};

use rxmix::{Config, ControlData, Feeder, Flow, Layout, Mixer, PcmBlock, Pts, Push, Role};
use rxmix_testkit::audio::{Audio, RATE};
use rxmix_testkit::engine::config;

pub const CALLBACK_FRAMES: usize = 256;

/// Where the time goes when one thread plays a stream to stereo.
#[derive(Default)]
pub struct Split {
    /// Demultiplexing, framing and placing.
    pub feeding: Duration,
    /// Decoding and compression, by role.
    pub decoding: [Duration; 2],
    pub mixing: Duration,
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed();
    result
}

pub fn split(mut stream: &[u8]) -> Split {
    let (mut feeder, mut mixer, _) =
        rxmix::open(config(|it| it.layout = Some(Layout::STEREO))).unwrap();
    let mut decoders = [Role::Main, Role::Associated].map(|it| feeder.take_decoder(it).unwrap());
    let (mut split, mut block) = (Split::default(), vec![0.0; 16_384]);
    loop {
        timed(&mut split.feeding, || {
            stream = &stream[feeder.feed(stream)..];
            stream.is_empty().then(|| feeder.finish().unwrap())
        });
        for (decoder, total) in decoders.iter_mut().zip(&mut split.decoding) {
            timed(total, || decoder.run());
        }
        if timed(&mut split.mixing, || mixer.mix(black_box(&mut block))).flow == Flow::Finished {
            return split;
        }
    }
}

/// From the first byte after a change of channel to the first sample out.
pub fn first_sample(stream: &[u8], feeder: &mut Feeder, mixer: &mut Mixer) -> Duration {
    let (start, mut block) = (Instant::now(), [0.0; 2 * CALLBACK_FRAMES]);
    feeder.flush();
    let is_heard = stream.chunks(1316).any(|datagram| {
        assert_eq!(feeder.feed(datagram), datagram.len());
        mixer.mix(&mut block).frames > 0
    });
    assert!(is_heard);
    start.elapsed()
}

/// A mixer for 5.1 and mono, whose fade, gains and pan change with every access unit. The limiter
/// is on, and the programme's peak decides whether it has anything to do.
pub struct MixerAlone {
    feeder: Feeder,
    mixer: Mixer,
    sources: [Audio; 2],
    pushed: u64,
    out: [f32; 6 * CALLBACK_FRAMES],
}

impl MixerAlone {
    pub fn new(peak: f32) -> Self {
        let (feeder, mixer, _) = rxmix::open(Config::default()).unwrap();
        let seconds = 1024.0 / f64::from(RATE);
        let mut sources = [&[375.0, 750.0, 1125.0, 93.75, 1500.0, 1875.0][..], &[2250.0]]
            .map(|it| Audio::tones(it, seconds));
        sources[0].samples.iter_mut().for_each(|sample| *sample *= peak * 10.0);
        Self { feeder, mixer, sources, pushed: 0, out: [0.0; _] }
    }

    /// The time of one callback. The feeder is filled first, off the clock.
    pub fn callback(&mut self) -> Duration {
        self.fill();
        let start = Instant::now();
        let mixed = self.mixer.mix(black_box(&mut self.out));
        let time = start.elapsed();
        assert_eq!(mixed.frames, CALLBACK_FRAMES);
        time
    }

    /// The time to copy as many samples as a callback reads.
    pub fn plain_copy(&mut self) -> Duration {
        let mut copy = [0.0; 7 * CALLBACK_FRAMES];
        let (main, narration) = black_box(&mut copy).split_at_mut(6 * CALLBACK_FRAMES);
        let start = Instant::now();
        for (out, source) in [main, narration].into_iter().zip(black_box(&self.sources)) {
            out.copy_from_slice(&source.samples[..out.len()]);
            black_box(out);
        }
        start.elapsed()
    }

    fn fill(&mut self) {
        loop {
            let (role, unit) = (self.pushed as usize % 2, self.pushed / 2);
            let (layout, pts) =
                ([Layout::SURROUND_5_1, Layout::MONO][role], Pts::from_ticks(unit * 1920));
            let mut block = PcmBlock::new(&self.sources[role].samples, RATE, layout, Some(pts));
            let step = unit as u8;
            block.control = Some(ControlData::new(step % 7, step, [step % 2, 0, step % 3]));
            match self.feeder.push_pcm([Role::Main, Role::Associated][role], &block).unwrap() {
                Push::Taken => self.pushed += 1,
                Push::Full => return,
            }
        }
    }
}
