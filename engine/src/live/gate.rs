//! Lets the mix through when it is told to, and fades around stops and jumps. Nothing here
//! allocates, frees, locks or waits.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::orders::Shared;
use crate::link::Epoch;
use crate::{Flow, Mixed, Mixer, Pts};

/// The same as the mixer's own fade at a flush, so that no audio from after the flush is used up.
const FADE_MILLIS: u32 = 5;
/// A jump is mixed and thrown away, this many blocks to each one that is played.
const DROPS_PER_BLOCK: usize = 32;

/// Fills a buffer from the mixer.
pub(super) type Draw<'a> = dyn FnMut(&mut Mixer, &mut [f32]) -> Mixed + 'a;

pub(super) struct Gate {
    mixer: Mixer,
    shared: Arc<Shared>,
    rate: u32,
    channels: usize,
    fade_frames: usize,
    /// How far the fade has got: 0 is silent, and `fade_frames` is full level. `None` until the
    /// first block, which needs no fade if it is played.
    level: Option<usize>,
    frames_to_drop: u64,
}

impl Gate {
    pub fn new(mixer: Mixer, shared: Arc<Shared>, rate: u32, channels: usize) -> Self {
        let fade_frames = (rate * FADE_MILLIS / 1000) as usize;
        Self { mixer, shared, rate, channels, fade_frames, level: None, frames_to_drop: 0 }
    }

    /// Asks the mixer for no frames, which lets go of what a flush left.
    pub fn idle(&mut self, draw: &mut Draw) {
        draw(&mut self.mixer, &mut []);
    }

    /// Fills `out`, and gives each of its frames a PTS in `stamps`, or `None` if it is not audio.
    /// It plays if `play` is the mixer's latest flush.
    pub fn fill(
        &mut self,
        out: &mut [f32],
        stamps: &mut [Option<Pts>],
        play: Option<Epoch>,
        draw: &mut Draw,
    ) -> Flow {
        let is_open = play == Some(self.mixer.flushes().epoch());
        self.take_jump(is_open);
        let target = if is_open && self.frames_to_drop == 0 { self.fade_frames } else { 0 };
        let level = self.level.unwrap_or(target);
        if level == 0 && self.frames_to_drop > 0 {
            self.jump(out, draw);
        }

        // A fade-out takes no more audio than it needs.
        let wanted = if target == 0 { level.min(stamps.len()) } else { stamps.len() };
        let mixed = draw(&mut self.mixer, &mut out[..wanted * self.channels]);
        out[mixed.frames * self.channels..].fill(0.0);
        self.shared.is_starved.store(mixed.flow == Flow::Starved, Relaxed);
        self.fade(out, level, target);
        self.stamp(stamps, mixed);
        mixed.flow
    }

    fn take_jump(&mut self, is_open: bool) {
        if !is_open {
            self.frames_to_drop = 0;
        } else if let frames @ 1.. = self.shared.frames_to_drop.swap(0, Relaxed) {
            self.frames_to_drop = frames;
        }
    }

    fn jump(&mut self, scratch: &mut [f32], draw: &mut Draw) {
        let room = (scratch.len() / self.channels) as u64;
        for _ in 0..DROPS_PER_BLOCK {
            let frames = self.frames_to_drop.min(room);
            let mixed = draw(&mut self.mixer, &mut scratch[..frames as usize * self.channels]);
            self.frames_to_drop -= frames;
            if mixed.flow != Flow::Playing {
                self.frames_to_drop = 0;
            }
        }
    }

    fn fade(&mut self, out: &mut [f32], mut level: usize, target: usize) {
        if level != target {
            for frame in out.chunks_exact_mut(self.channels) {
                level = if target == 0 { level.saturating_sub(1) } else { target.min(level + 1) };
                let gain = level as f32 / self.fade_frames as f32;
                frame.iter_mut().for_each(|sample| *sample *= gain);
            }
        }
        self.level = Some(level);
    }

    fn stamp(&self, stamps: &mut [Option<Pts>], mixed: Mixed) {
        let later = |pts: Pts, frames: usize| {
            pts.offset(frames as i64 * i64::from(Pts::TICKS_PER_SECOND) / i64::from(self.rate))
        };
        for (frame, stamp) in stamps.iter_mut().enumerate() {
            *stamp = match mixed.splice {
                _ if frame >= mixed.frames => None,
                Some((at, pts)) if frame >= at => Some(later(pts, frame - at)),
                _ => mixed.pts.map(|pts| later(pts, frame)),
            };
        }
    }
}
