//! From the subbands of the coded channels to the samples of the output channels: parametric
//! stereo, compression and synthesis.

use super::channel::Channel;
use super::compression::{Compression, FrameGains};
use super::gains::Layout;
use crate::aac::ps::PsDecoder;
use crate::aac::qmf::{CORE_SUBBANDS, Synthesis};
use crate::bits::BitReader;

pub(super) struct Output {
    /// One for each coded channel.
    compressions: Vec<Compression>,
    /// Left and right.
    banks: Vec<Synthesis>,
    /// Every single channel has one, since parametric stereo may start at any time.
    ps: Option<Box<PsDecoder>>,
    has_ps: bool,
    /// The last frame went through parametric stereo.
    was_widened: bool,
    has_played: bool,
}

impl Output {
    pub fn new(slots: usize, is_pair: bool, is_downsampled: bool, has_ps: bool) -> Self {
        Self {
            compressions: (0..=usize::from(is_pair)).map(|_| Compression::new(slots)).collect(),
            banks: vec![Synthesis::new(is_downsampled); 2],
            ps: (!is_pair).then(|| Box::new(PsDecoder::new(slots))),
            has_ps,
            was_widened: false,
            has_played: false,
        }
    }

    pub fn read_ps(&mut self, bits: BitReader, end: usize) {
        if let Some(ps) = &mut self.ps {
            ps.read(bits, end);
        }
    }

    pub fn discard_ps(&mut self) {
        self.ps.iter_mut().for_each(|ps| ps.discard());
    }

    pub fn set_ps(&mut self, has_ps: bool) {
        self.has_ps = has_ps;
    }

    pub fn set_gains(&mut self, channel: usize, gains: &FrameGains) {
        if let Some(compression) = self.compressions.get_mut(channel) {
            compression.set(gains);
        }
    }

    /// Forgets all sound.
    pub fn clear(&mut self) {
        self.banks.iter_mut().for_each(Synthesis::clear);
        self.discard_ps();
        self.was_widened = false;
    }

    pub fn write(&mut self, channels: &[Channel], layout: Option<&Layout>, out: &mut [&mut [f32]]) {
        let ps = self.ps.as_mut().and_then(|ps| (ps.advance() && self.has_ps).then_some(ps));
        let was_widened = std::mem::replace(&mut self.was_widened, ps.is_some());
        if let Some(ps) = ps {
            if !was_widened {
                ps.start(self.has_played);
                if let [left, right] = &mut self.banks[..] {
                    right.follow(left);
                }
            }
            let subbands = layout.map_or(CORE_SUBBANDS, |it| it.tuning.bands.range().end);
            let sides = ps.widen(channels[0].with_margins(), subbands);
            for ((bank, side), out) in self.banks.iter_mut().zip(sides).zip(out) {
                bank.join(side, self.compressions[0].gains(), out);
            }
        } else {
            for (index, (channel, out)) in channels.iter().zip(&mut *out).enumerate() {
                if layout.is_none() && channel.core_is_silent() {
                    self.banks[index].clear();
                    out.fill(0.0);
                } else {
                    self.banks[index].join(channel.frame(), self.compressions[index].gains(), out);
                }
            }
            if let ([_], [left, right]) = (channels, out) {
                right.copy_from_slice(left);
            }
        }
        self.compressions.iter_mut().for_each(Compression::advance);
        self.has_played = true;
    }
}
