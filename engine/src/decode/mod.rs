//! Turns access units into PCM, with the stream's dynamic range compression applied.

#[cfg(feature = "aac")]
mod aac;
mod blast;
#[cfg(feature = "mpeg-audio")]
mod mpeg;
mod s302m;
#[cfg(any(feature = "aac", feature = "mpeg-audio"))]
mod trust;
#[cfg(feature = "xhe-aac")]
mod xhe;

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::codec::Codec;
use crate::framing::{Format, Unit};
use crate::layout::{Layout, MAX_CHANNELS};
use crate::metadata::{Dynamics, Levels};
use blast::BlastGuard;

/// Why a unit gave no sound. Each loses that unit alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecodeError {
    Damaged,
    /// Something that is sent only now and then, such as a program_config_element(), has yet to come.
    #[cfg_attr(not(feature = "aac"), expect(dead_code))]
    NotConfigured,
    NotDecoded(Codec),
}

/// The samples of each channel. Full scale is 1.
type Planes = [Vec<f32>; MAX_CHANNELS];

/// The sound of one unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame<'a> {
    pub codec: Codec,
    pub rate: u32,
    pub layout: Layout,
    /// Samples before the one that the PTS marks.
    pub delay: usize,
    pub levels: Levels,
    /// Mono with SBR, before any SBR header has told whether parametric stereo widens it.
    pub layout_provisional: bool,
    planes: &'a [Vec<f32>],
}

impl<'a> Frame<'a> {
    fn new(codec: Codec, rate: u32, layout: Layout, planes: &'a Planes) -> Self {
        Self {
            codec,
            rate,
            layout,
            delay: 0,
            levels: Levels::default(),
            layout_provisional: false,
            planes: &planes[..layout.channels()],
        }
    }

    /// The samples of a channel, counted in the layout's order.
    pub fn plane(&self, channel: usize) -> &'a [f32] {
        &self.planes[channel]
    }
}

/// The decoder of one family of codecs.
trait Decoder: Send {
    /// Whether it can go on with `unit`, or a new decoder must.
    fn accepts(&self, unit: &Unit) -> bool;

    /// Appends to `planes`, which come empty.
    fn decode<'a>(
        &mut self,
        unit: &Unit,
        dynamics: &Dynamics,
        planes: &'a mut Planes,
    ) -> Result<Frame<'a>, DecodeError>;

    /// The next unit may belong to another recording.
    fn splice(&mut self) {}

    /// Forgets all sound, but neither configuration nor metadata.
    fn reset(&mut self);

    /// A unit has not reached it.
    fn miss(&mut self) {}
}

fn decoder_for(unit: &Unit) -> Result<Box<dyn Decoder>, DecodeError> {
    Ok(match (&unit.format, unit.format.audio_config()) {
        (Format::S302m(_), _) => Box::new(s302m::Aes3Decoder),
        #[cfg(feature = "mpeg-audio")]
        (Format::Mpeg(header), _) => Box::new(mpeg::MpegDecoder::new(*header)),
        #[cfg(feature = "aac")]
        (_, Some(config)) if config.has_lc_core() => Box::new(aac::AacDecoder::new(config.clone())),
        #[cfg(feature = "xhe-aac")]
        (_, Some(config)) if config.codec() == Codec::XheAac => {
            Box::new(xhe::XheDecoder::new(config.clone()))
        }
        _ => return Err(DecodeError::NotDecoded(unit.codec())),
    })
}

/// Decodes one stream, whatever it holds and however that changes.
#[derive(Default)]
pub(crate) struct StreamDecoder {
    decoder: Option<Box<dyn Decoder>>,
    guard: BlastGuard,
    planes: Planes,
}

impl StreamDecoder {
    pub fn new() -> Self {
        Self::default()
    }

    /// The frame's samples are finite, and last exactly as long as the unit.
    pub fn decode(&mut self, unit: &Unit, dynamics: &Dynamics) -> Result<Frame<'_>, DecodeError> {
        if !unit.codec().is_decoded() {
            return Err(DecodeError::NotDecoded(unit.codec()));
        }
        if let Some(primer) = &unit.primer {
            self.decode(primer, dynamics).ok();
        }
        let is_damaged = matches!(unit.format, Format::Damaged(_));
        if is_damaged || (unit.stamp.after_loss && unit.primer.is_none()) {
            self.guard.doubt();
            self.decoder.iter_mut().for_each(|decoder| decoder.miss());
        }
        if is_damaged {
            return Err(DecodeError::Damaged);
        }
        let decoder = match self.decoder.take().filter(|decoder| decoder.accepts(unit)) {
            Some(decoder) => self.decoder.insert(decoder),
            None => self.decoder.insert(decoder_for(unit)?),
        };

        let planes = &mut self.planes;
        let attempt = || {
            let planes = planes;
            planes.iter_mut().for_each(Vec::clear);
            decoder.decode(unit, dynamics, planes)
        };
        // Whatever state a panic or a blast leaves behind, the reset throws away.
        match catch_unwind(AssertUnwindSafe(attempt)) {
            Ok(Ok(frame)) if unit.is_pcm() || self.guard.admits(frame.planes) => Ok(frame),
            Ok(Err(error)) => {
                self.guard.doubt();
                Err(error)
            }
            _ => {
                decoder.reset();
                Err(DecodeError::Damaged)
            }
        }
    }

    /// The next unit may belong to another recording.
    pub fn splice(&mut self) {
        self.decoder.iter_mut().for_each(|decoder| decoder.splice());
    }

    /// After a long gap: forgets the overlap, and keeps the configuration and held metadata.
    pub fn reset(&mut self) {
        self.guard = BlastGuard::default();
        if let Some(decoder) = &mut self.decoder {
            decoder.reset();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::framing::{Framer, Framing};
    use crate::metadata::Compression;
    use crate::unit::Payload;

    /// Panics until it has been reset.
    struct Fragile(bool);

    impl Decoder for Fragile {
        fn accepts(&self, _: &Unit) -> bool {
            true
        }

        fn decode<'a>(
            &mut self,
            _: &Unit,
            _: &Dynamics,
            planes: &'a mut Planes,
        ) -> Result<Frame<'a>, DecodeError> {
            planes[0].push(0.5);
            assert!(self.0);
            Ok(Frame::new(Codec::S302m, 48_000, Layout::MONO, planes))
        }

        fn reset(&mut self) {
            self.0 = true;
        }
    }

    #[test]
    fn a_panic_in_a_decoder_costs_one_frame() {
        let bytes = vec![0, 5, 0, 0, 0, 0, 0, 0, 0];
        let (payload, mut units) =
            (Payload { bytes, starts_packet: true, ..Payload::default() }, Vec::new());
        let mut framer = Framer::new(Some(Framing::S302m));
        framer.push(&payload, &mut units);
        framer.finish(&mut units);
        let dynamics = Dynamics {
            compression: Compression::Off,
            cut: 0.0,
            boost: 0.0,
            target: None,
            output_channels: 2,
        };

        let mut stream =
            StreamDecoder { decoder: Some(Box::new(Fragile(false))), ..StreamDecoder::new() };
        assert_eq!(stream.decode(&units[0], &dynamics).err(), Some(DecodeError::Damaged));
        assert_eq!(stream.decode(&units[0], &dynamics).map(|frame| frame.plane(0)), Ok(&[0.5][..]));
    }
}
