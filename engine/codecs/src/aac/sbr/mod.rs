//! Spectral band replication, in its high-quality form (ISO/IEC 14496-3, 4.6.18).
//!
//! The core's samples are split into QMF subbands. The `generator` copies low subbands up, the
//! `adjuster` shapes them to the `envelopes` that were sent, and all are joined again at twice the
//! rate. Parametric stereo and `compression` work on the subbands just before that.

mod adjuster;
mod channel;
mod compression;
mod envelopes;
mod gains;
mod generator;
mod guard;
mod noise;
mod output;
mod reader;
#[cfg(test)]
mod tests;

use self::channel::Channel;
pub(crate) use self::compression::{FrameGains, GainBand};
use self::envelopes::{History, Parameters};
use self::gains::Layout;
use self::output::Output;
use self::reader::Reader;
use super::qmf::CORE_SUBBANDS;
use super::syntax::sbr::Data;
use crate::bits::BitReader;
use crate::seam::DecodeError;

/// What an [`SbrDecoder`] is built for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SbrSetup {
    pub is_pair: bool,
    pub core_rate: u32,
    /// 1024 or 960.
    pub frame_length: usize,
    /// The output has the core's rate, and not twice that.
    pub is_downsampled: bool,
    /// A single channel comes out as two.
    pub has_ps: bool,
}

/// Where a frame's high band came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Replication {
    Decoded,
    /// From earlier frames, because this one's data was missing, damaged or implausible.
    Concealed,
    /// No SBR data has been played yet, so the core was only upsampled.
    Absent,
}

/// The SBR and parametric stereo of one channel element. It allocates only when it is made.
pub(crate) struct SbrDecoder(Box<State>);

struct State {
    slots: usize,
    reader: Reader,
    /// What has been read and not yet played.
    pending: Option<Data>,
    histories: [History; 2],
    /// The tables that the channels' high bands follow.
    layout: Option<Layout>,
    channels: Vec<Channel>,
    output: Output,
}

impl SbrDecoder {
    pub fn new(setup: SbrSetup) -> Self {
        let slots = setup.frame_length / CORE_SUBBANDS;
        Self(Box::new(State {
            slots,
            reader: Reader::new(setup.core_rate, setup.is_pair, slots / 2),
            pending: None,
            histories: [History::UNKNOWN; 2],
            layout: None,
            channels: (0..=usize::from(setup.is_pair)).map(|_| Channel::new(slots)).collect(),
            output: Output::new(slots, setup.is_pair, setup.is_downsampled, setup.has_ps),
        }))
    }

    /// Reads sbr_extension_data(), from just after extension_type to the position `end`, for the
    /// next [`Self::process`]. After an error, that frame's high band is concealed.
    pub fn read(&mut self, bits: BitReader, end: usize, has_crc: bool) -> Result<(), DecodeError> {
        let Some((data, data_end)) = self.0.reader.read(bits.clone(), end, has_crc)? else {
            return Ok(());
        };
        if let Some(start) = data.ps_start {
            let mut bits = bits;
            bits.skip(start - bits.position());
            self.0.output.read_ps(bits, data_end);
        }
        self.0.pending = Some(data);
        Ok(())
    }

    /// Makes a single channel come out as two, or as one again. Until parametric stereo is sent,
    /// each of the two is the same as the one was.
    pub fn set_ps(&mut self, has_ps: bool) {
        self.0.output.set_ps(has_ps);
    }

    /// Sets the compression of a coded channel, from the block that is processed next. It holds
    /// until it is set again.
    pub fn set_gains(&mut self, channel: usize, gains: &FrameGains) {
        self.0.output.set_gains(channel, gains);
    }

    /// Takes a frame of each coded channel, and gives a frame of each output channel. Full scale
    /// is 1.
    pub fn process(&mut self, core: &[&[f32]], out: &mut [&mut [f32]]) -> Replication {
        let replication = self.0.replicate(core);
        self.0.output.write(&self.0.channels, self.0.layout.as_ref(), out);
        replication
    }

    /// Forgets all sound, and keeps the headers.
    pub fn clear(&mut self) {
        let state = &mut *self.0;
        (state.pending, state.layout, state.histories) = (None, None, [History::UNKNOWN; 2]);
        state.channels.fill_with(|| Channel::new(state.slots));
        state.output.clear();
    }
}

impl State {
    fn replicate(&mut self, core: &[&[f32]]) -> Replication {
        let mut parameters = <[Parameters; 2]>::default();
        let histories = self.decode(&mut parameters);
        let crossover =
            self.layout.as_ref().map_or(CORE_SUBBANDS, |it| it.tuning.bands.range().start);
        for (channel, core) in self.channels.iter_mut().zip(core) {
            channel.analyse(core, crossover);
        }
        let Some(layout) = &self.layout else { return Replication::Absent };

        let powers = parameters.each_ref().map(|parameters| {
            let powers = parameters.envelopes.iter().map(|it| it.power(&layout.tuning.bands));
            powers.fold(0.0, f32::max)
        });
        let is_refused = |(index, channel): (usize, &Channel)| {
            let Parameters { envelopes, is_certain, is_steady, .. } = &parameters[index];
            let broad_power = || {
                envelopes.iter().map(|it| it.broad_power(&layout.tuning.bands)).fold(0.0, f32::max)
            };
            *is_certain && channel.guard.refuses(powers[index], *is_steady, broad_power)
        };
        let Some(histories) =
            histories.filter(|_| !self.channels.iter().enumerate().any(is_refused))
        else {
            self.channels.iter_mut().for_each(|channel| channel.conceal(layout));
            self.lose_data();
            return Replication::Concealed;
        };
        self.histories = histories;
        for (index, channel) in self.channels.iter_mut().enumerate() {
            if parameters[index].is_certain {
                channel.guard.follow(powers[index]);
            }
            channel.replicate(layout, &mut parameters[index]);
        }
        Replication::Decoded
    }

    /// Takes up the pending data and its header. Returns the histories that playing it would leave.
    fn decode(&mut self, parameters: &mut [Parameters; 2]) -> Option<[History; 2]> {
        let (data, tuning) = (self.pending.take()?, self.reader.tuning()?);
        let old = self.layout.as_ref().map(|layout| layout.tuning.header);
        if old != Some(tuning.header) {
            self.layout = Some(Layout::new(tuning.clone()));
        }
        if old.map(|it| it.spectrum) != Some(tuning.header.spectrum) {
            self.histories.iter_mut().for_each(History::doubt);
            self.channels.iter_mut().for_each(Channel::change_bands);
        }
        let mut histories = self.histories;
        envelopes::decode(&data, &tuning.bands, &mut histories[..self.channels.len()], parameters)?;
        Some(histories)
    }

    fn lose_data(&mut self) {
        self.histories.iter_mut().for_each(History::doubt);
        self.output.discard_ps();
    }
}
