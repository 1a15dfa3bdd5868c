//! The ways in for a platform that demultiplexes, or decodes as well.

use rxmix_codecs::{Framer, Framing, pcm};

use super::handle::Feeder;
use crate::model::{ControlData, Error, Layout, Payload, Pts, RATES, Role, Stamp};
use crate::ts::pes::Pes;

/// The most that one call takes: sixteen times the longest PES packet, or ten seconds of PCM.
const MAX_BYTES: usize = 1 << 20;
const MAX_PCM_SECONDS: usize = 10;
/// PCM is cut to the size of an access unit, so that it waits and ducks as coded audio does.
const UNIT_FRAMES: usize = 2048;

/// Whether the feeder took what it was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use = "input that was not taken must be pushed again"]
pub enum Push {
    /// It took all of it.
    Taken,
    /// It took none of it: push it again once the mixer has run.
    Full,
}

/// Audio that the caller decoded, as it should sound: any loudness metadata has been applied.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PcmBlock<'a> {
    /// Whole frames, interleaved in the layout's order, with full scale at 1.
    pub samples: &'a [f32],
    /// Samples a second.
    pub rate: u32,
    /// The speakers.
    pub layout: Layout,
    /// The time of the first frame. `None` follows on from the last block.
    pub pts: Option<Pts>,
    /// Of the associated service: the control data for the whole block.
    pub control: Option<ControlData>,
}

impl<'a> PcmBlock<'a> {
    /// A block without control data.
    pub fn new(samples: &'a [f32], rate: u32, layout: Layout, pts: Option<Pts>) -> Self {
        Self { samples, rate, layout, pts, control: None }
    }
}

fn stamp(pts: Option<Pts>, control: Option<ControlData>) -> Stamp {
    Stamp { pts, control, expects_control: control.is_some(), ..Stamp::default() }
}

/// Push the two services in about the order of the multiplex: neither more than two seconds ahead.
/// If there is no associated service, choose [`ServiceChoice::None`](crate::ServiceChoice::None),
/// or the main will wait for one as long as [`Config::max_wait`](crate::Config::max_wait) allows.
/// If it is a further substream of the main's E-AC-3, push each packet in both roles.
impl Feeder {
    /// Takes one whole PES packet, from its start code. The coding is found from the payload.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if it is not a PES packet.
    pub fn push_pes(&mut self, role: Role, packet: &[u8]) -> Result<Push, Error> {
        let length = Pes::declared_len(packet).map_or(packet.len(), |it| it.min(packet.len()));
        let pes = (length <= MAX_BYTES).then(|| Pes::parse(packet[..length].to_vec())).flatten();
        let rule = "a PES packet must start with its header, and be 1 MiB or less";
        Ok(self.push_payload(role, &pes.ok_or(Error::InvalidArgument(rule))?.payload))
    }

    /// Takes the payload of one PES packet: LOAS, ADTS, MPEG audio or AC-3 frames, cut anywhere, or
    /// one 302M packet. `pts` belongs to the first frame that starts in it, and `control` to all.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] for more than 1 MiB.
    pub fn push_access_units(
        &mut self,
        role: Role,
        bytes: &[u8],
        pts: Option<Pts>,
        control: Option<ControlData>,
    ) -> Result<Push, Error> {
        if bytes.len() > MAX_BYTES {
            return Err(Error::InvalidArgument("access units must come 1 MiB or less at a time"));
        }
        let stamp = stamp(pts, control);
        let payload = Payload { stamp, aligned: true, starts_packet: true, bytes: bytes.to_vec() };
        Ok(self.push_payload(role, &payload))
    }

    /// Says that until the next flush, `role` is pushed as bare AAC access units, one a call,
    /// with this AudioSpecificConfig.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if it cannot be read.
    pub fn set_audio_specific_config(&mut self, role: Role, config: &[u8]) -> Result<(), Error> {
        let rule = "the AudioSpecificConfig must be whole (ISO/IEC 14496-3, 1.6.2.1)";
        let framing = Framing::raw(config).ok_or(Error::InvalidArgument(rule))?;
        self.finish_framer(role);
        self.framers[role as usize] = Some(Framer::new(Some(framing)));
        Ok(())
    }

    /// Takes decoded audio. Samples that are not finite count as silence.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] for part of a frame, more than ten seconds, or a rate outside
    /// 7,350 to 384,000 Hz.
    pub fn push_pcm(&mut self, role: Role, block: &PcmBlock) -> Result<Push, Error> {
        let PcmBlock { samples, rate, layout, mut pts, control } = *block;
        let channels = layout.channels();
        if !RATES.contains(&rate) {
            return Err(Error::InvalidArgument("the PCM's rate must be from 7350 to 384000 Hz"));
        }
        if samples.len() % channels != 0
            || samples.len() > MAX_PCM_SECONDS * rate as usize * channels
        {
            return Err(Error::InvalidArgument(
                "PCM must come in whole frames, 10 s or less at a time",
            ));
        }
        Ok(self.take_if_room(|feeder| {
            for part in samples.chunks(UNIT_FRAMES * channels) {
                let mut unit = pcm::access_unit(part, rate, layout);
                unit.stamp = stamp(pts.take(), control);
                feeder.take_pcm(role, unit);
            }
        }))
    }

    fn push_payload(&mut self, role: Role, payload: &Payload) -> Push {
        if self.awaits_platform() {
            return Push::Full;
        }
        self.take_if_room(|feeder| {
            for unit in feeder.framers[role as usize].get_or_insert_default().push(payload) {
                feeder.take_pushed(role, unit);
            }
        })
    }

    /// After the stream is finished, input is taken and ignored.
    fn take_if_room(&mut self, take: impl FnOnce(&mut Self)) -> Push {
        self.pump();
        if self.is_finished {
            return Push::Taken;
        }
        if self.is_full() {
            return Push::Full;
        }
        take(self);
        self.decode();
        Push::Taken
    }
}
