//! The handle that the audio thread holds for live input.

use super::BLOCK_FRAMES;
use super::config::LiveConfig;
use super::gate::{Draw, Gate};
use super::orders::Orders;
use super::resampler::DriftResampler;
use crate::{Flow, Mixed, Mixer, Pts, Quantiser};

/// From one frame's PTS to the next, a step of this many frames or more is a jump. The resampler
/// alone makes steps of two at most.
const LEAST_JUMP_FRAMES: u32 = 4;

/// Takes the place of the [`Mixer`] for [`Live`](crate::Live) input. No method allocates, frees,
/// locks or waits, so all may be called from an audio callback. Dropping it does free memory.
pub struct LiveMixer {
    chain: Chain,
    quantiser: Quantiser,
    scratch: Box<[f32]>,
}

impl LiveMixer {
    pub(super) fn new(
        gate: Gate,
        orders: triple_buffer::Output<Orders>,
        live: &LiveConfig,
        rate: u32,
        channels: usize,
    ) -> Self {
        let chain = Chain {
            orders,
            latest: Orders::default(),
            gate,
            resampler: (!live.steers_clock).then(|| DriftResampler::new(channels)),
            channels,
            least_jump_ticks: (LEAST_JUMP_FRAMES * Pts::TICKS_PER_SECOND).div_ceil(rate).max(2),
            has_finished: false,
            last_stamp: None,
        };
        let scratch = vec![0.0; BLOCK_FRAMES * channels].into();
        Self { chain, quantiser: Quantiser::default(), scratch }
    }

    /// Fills all of `out` with interleaved frames, which are silence while there is nothing to
    /// play. Call it at the device's pace from the start, and always play the whole buffer.
    ///
    /// [`Mixed::frames`] counts up to the last frame of the stream's audio, which the end of a fade
    /// may follow. [`Mixed::pts`] allows for the resampler, and is right to within two frames. If
    /// the audio begins within the buffer, [`Mixed::splice`] says where.
    pub fn mix(&mut self, out: &mut [f32]) -> Mixed {
        self.mix_with(out, Mixer::mix)
    }

    /// As [`Self::mix`], dithered to 16 bits.
    pub fn mix_i16(&mut self, out: &mut [i16]) -> Mixed {
        let mut mixed = self.chain.begin(&mut Mixer::mix);
        for (index, block) in out.chunks_mut(self.scratch.len()).enumerate() {
            let floats = &mut self.scratch[..block.len()];
            self.chain.fill(floats, index * BLOCK_FRAMES, &mut mixed, &mut Mixer::mix);
            self.quantiser.to_i16(floats, block);
        }
        mixed
    }

    /// As [`Self::mix`], but it calls `draw` in place of [`Mixer::mix`], so that the caller can
    /// meter [the stems](Mixer::mix_stems). `draw` gets 1,024 frames at most, and perhaps none. It
    /// must mix once, and return what the mixer did. It also sees audio that is jumped over.
    pub fn mix_with(
        &mut self,
        out: &mut [f32],
        mut draw: impl FnMut(&mut Mixer, &mut [f32]) -> Mixed,
    ) -> Mixed {
        let mut mixed = self.chain.begin(&mut draw);
        for (index, block) in out.chunks_mut(self.scratch.len()).enumerate() {
            self.chain.fill(block, index * BLOCK_FRAMES, &mut mixed, &mut draw);
        }
        mixed
    }

    /// How fast the audio must be played to follow the sender's clock, as of the last mix: from
    /// 0.998 to 1.002. With [`LiveConfig::steers_clock`], run the audio clock at this multiple of
    /// its nominal rate. Otherwise it has been applied already.
    pub fn speed(&self) -> f64 {
        self.chain.latest.speed.unwrap_or(1.0)
    }
}

/// The gate and then the resampler.
struct Chain {
    orders: triple_buffer::Output<Orders>,
    latest: Orders,
    gate: Gate,
    resampler: Option<DriftResampler>,
    channels: usize,
    least_jump_ticks: u32,
    /// Whether the mixer has given its last sample. The resampler may still hold some.
    has_finished: bool,
    /// That of the last frame out.
    last_stamp: Option<Pts>,
}

impl Chain {
    /// Takes the newest orders, and gives the report on a buffer that has no frames yet.
    fn begin(&mut self, draw: &mut Draw) -> Mixed {
        self.latest = *self.orders.read();
        self.gate.idle(draw);
        Mixed { frames: 0, channels: self.channels, pts: None, splice: None, flow: Flow::Playing }
    }

    /// Fills one block, which starts at frame `first` of the buffer that `mixed` reports on.
    fn fill(&mut self, out: &mut [f32], first: usize, mixed: &mut Mixed, draw: &mut Draw) {
        let frames = out.len() / self.channels;
        let (out, part_of_a_frame) = out.split_at_mut(frames * self.channels);
        part_of_a_frame.fill(0.0);
        let stamps = &mut [None; BLOCK_FRAMES][..frames];
        let mut source = |out: &mut [f32], stamps: &mut [Option<Pts>]| {
            let flow = self.gate.fill(out, stamps, self.latest.play, draw);
            self.has_finished = flow == Flow::Finished;
        };
        match (&mut self.resampler, self.latest.speed) {
            (Some(resampler), Some(speed)) => resampler.fill(out, stamps, speed, source),
            _ => source(out, stamps),
        }
        for (index, &stamp) in stamps.iter().enumerate() {
            self.report(mixed, first + index, stamp);
        }
    }

    fn report(&mut self, mixed: &mut Mixed, frame: usize, stamp: Option<Pts>) {
        let previous = std::mem::replace(&mut self.last_stamp, stamp);
        let Some(pts) = stamp else {
            mixed.flow = if self.has_finished { Flow::Finished } else { Flow::Starved };
            return;
        };
        mixed.flow = Flow::Playing;
        mixed.frames = frame + 1;
        let follows_on = |previous| pts.ticks_since(previous).abs() < self.least_jump_ticks.into();
        if frame == 0 {
            mixed.pts = stamp;
        } else if !previous.is_some_and(follows_on) {
            mixed.splice = Some((frame, pts));
        }
    }
}
