//! Extended HE-AAC (USAC, ISO/IEC 23003-3) in mono and stereo, by libxaac.

mod library;
mod loudness;

use std::sync::Arc;

use libxaac_sys as sys;

use self::library::Object;
use self::loudness::{LoudnessControl, Request};
use super::headers;
use super::syntax::{AudioConfig, Transport};
use crate::bits::{BitReader, BitWriter};
use crate::model::{Codec, Dynamics, Format, Layout, Levels};
use crate::seam::{AccessUnit, Decode, DecodeError, Frame, Outcome};

const SAMPLE_BYTES: usize = 3;
/// The most that libxaac takes in at once.
const MAX_FRAME_BYTES: usize = 8192;

pub(super) struct XheDecoder {
    config: Arc<AudioConfig>,
    levels: Levels,
    /// `None` until a frame comes that depends on none before it.
    core: Option<Object>,
    /// There is no control if the stream's data for it is unusable.
    compression: Option<(Request, Option<LoudnessControl>)>,
    samples: Vec<f32>,
}

impl XheDecoder {
    pub fn new(config: Arc<AudioConfig>) -> Self {
        let channels = config.channel_configuration.clamp(1, 2).into();
        let loudness = LoudnessControl::stated_loudness(&config, channels);
        let levels = Levels { loudness, ..Levels::default() };
        Self { config, levels, core: None, compression: None, samples: Vec::new() }
    }

    fn open_core(&self) -> Result<Object, DecodeError> {
        let mut core = Object::decoder()?;
        core.set(sys::IA_XHEAAC_DEC_CONFIG_PARAM_MP4FLAG, 1)?;
        core.set(sys::IA_XHEAAC_DEC_CONFIG_PARAM_PCM_WDSZ, 8 * SAMPLE_BYTES as u32)?;
        core.allocate()?;
        // One pass reads the configuration, and another builds the decoder.
        for _ in 0..2 {
            core.give(sys::IA_API_CMD_SET_INPUT_BYTES, &self.config.bytes)?;
            core.initialise(sys::IA_CMD_TYPE_INIT_PROCESS)?;
            if core.get(sys::IA_API_CMD_INIT, sys::IA_CMD_TYPE_INIT_DONE_QUERY)? != 0 {
                return Ok(core);
            }
        }
        Err(DecodeError::Damaged)
    }

    fn follow(&mut self, dynamics: &Dynamics, channels: usize) {
        let has_gains = !self.config.usac_loudness.uni_drc_config.is_empty();
        let request = Request::new(dynamics).filter(|_| has_gains);
        if request != self.compression.as_ref().map(|(request, _)| *request) {
            let open =
                |request| (request, LoudnessControl::new(&self.config, channels, request).ok());
            self.compression = request.map(open);
        }
    }

    /// Appends the sound of one UsacFrame(). If that fails, the core is not kept.
    fn decode_frame(&mut self, frame: &[u8], planes: &mut [Vec<f32>]) -> Result<(), DecodeError> {
        let is_independent = BitReader::new(frame).flag();
        let mut core = match self.core.take() {
            Some(core) => core,
            None if is_independent => {
                self.open_core().map_err(|_| DecodeError::NotDecoded(Codec::Other))?
            }
            None => return Err(DecodeError::NotConfigured),
        };
        if frame.is_empty() || frame.len() > MAX_FRAME_BYTES {
            return Err(DecodeError::Damaged);
        }
        core.give(sys::IA_API_CMD_SET_INPUT_BYTES, frame)?;
        core.execute()?;

        // Any pre-roll frames come first. They only warm up the decoder and the control.
        let get = sys::IA_API_CMD_GET_CONFIG_PARAM;
        let outputs = core.get(get, sys::IA_ENHAACPLUS_DEC_CONFIG_GET_NUM_PRE_ROLL_FRAMES)?;
        let frame_bytes = SAMPLE_BYTES * planes.len() * self.config.frame_length;
        for index in 0..outputs.max(1) as usize {
            let gains = core.gain_payload()?;
            if core.get(sys::IA_API_CMD_GET_OUTPUT_BYTES, 0)? as usize != frame_bytes {
                return Err(DecodeError::Damaged);
            }
            let output = core.output().chunks_exact(frame_bytes).nth(index);
            let words = output.ok_or(DecodeError::Damaged)?.as_chunks().0.iter();
            self.samples.clear();
            self.samples.extend(words.map(|&[low, middle, high]| {
                i32::from_le_bytes([0, low, middle, high]) as f32 / (1u32 << 31) as f32
            }));
            if let Some((_, Some(control))) = &mut self.compression {
                // Gains that cannot be read leave the frame uncompressed.
                control.process(&mut self.samples, &gains, self.levels.loudness).ok();
            }
        }
        let channels = planes.len();
        for (channel, plane) in planes.iter_mut().enumerate() {
            plane.extend(self.samples[channel..].iter().step_by(channels));
        }
        self.core = Some(core);
        Ok(())
    }
}

impl Decode for XheDecoder {
    fn accepts(&self, unit: &AccessUnit) -> bool {
        headers::config(unit) == Some(&self.config)
    }

    fn decode(&mut self, unit: &AccessUnit, dynamics: &Dynamics, frame: &mut Frame) -> Outcome {
        let layout = match self.config.channel_configuration {
            1 => Layout::MONO,
            2 => Layout::STEREO,
            _ => return Err(DecodeError::NotDecoded(Codec::Other)),
        };
        self.follow(dynamics, layout.channels());
        let used = &mut frame.planes[..layout.channels()];
        match headers::transport(unit) {
            Some(Transport::Latm(element)) if element.mux.is_readable() => {
                for payload in element.payloads(&unit.bytes) {
                    let mut bits = BitWriter::default();
                    // One that runs past the unit's end is damaged, and goes on as an empty frame.
                    if payload.end <= 8 * unit.bytes.len() {
                        bits.copy(&unit.bytes, payload);
                    }
                    self.decode_frame(bits.bytes(), used)?;
                }
            }
            Some(Transport::Raw(_)) => self.decode_frame(&unit.bytes, used)?,
            _ => return Err(DecodeError::NotDecoded(Codec::Other)),
        }
        frame.format = Format { codec: Some(Codec::XheAac), rate: self.config.rate, layout };
        frame.levels = self.levels;
        // The library does not say, and most such streams have it.
        frame.has_compression = true;
        Ok(())
    }

    fn reset(&mut self) {
        self.core = None;
        self.compression = None;
    }

    /// The arithmetic coder builds on the frame before, so what follows a loss would be noise.
    fn miss(&mut self) {
        self.core = None;
    }
}
