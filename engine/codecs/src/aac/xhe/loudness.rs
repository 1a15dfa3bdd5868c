//! MPEG-D loudness and dynamic range control (ISO/IEC 23003-4), by libxaac.

use libxaac_sys as sys;

use super::library::{MAX_STRUCTURE_BYTES, Object};
use crate::aac::syntax::AudioConfig;
use crate::model::{Compression, Decibels, Dynamics, Lkfs};
use crate::seam::DecodeError;

// The parameters of the loudness control, which the bindings leave out.
const PCM_WORD_SIZE: u32 = 0x00;
const SAMPLE_RATE: u32 = 0x01;
const CHANNELS: u32 = 0x02;
const FRAME_SIZE: u32 = 0x0E;
const EFFECT_TYPE: u32 = 0x11;
const TARGET_LOUDNESS: u32 = 0x12;
const NORMALISATION: u32 = 0x13;
const BOOST: u32 = 0x15;
const COMPRESS: u32 = 0x16;

// The effects that can be asked for. "None" still applies what prevents clipping.
const EFFECT_NONE: i32 = 0;
const EFFECT_NIGHT: i32 = 1;
const EFFECT_GENERAL: i32 = 6;

/// The target, in LKFS, that gains are chosen for if the listener has none.
const DEFAULT_TARGET: i32 = -24;

/// What the listener asks of the control.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Request {
    target: i32,
    effect: i32,
    cut: f32,
    boost: f32,
}

impl Request {
    /// `None` if compression is off.
    pub fn new(dynamics: &Dynamics) -> Option<Self> {
        let effect = match dynamics.compression {
            Compression::Off => return None,
            Compression::Auto | Compression::Light => EFFECT_GENERAL,
            Compression::Heavy => EFFECT_NIGHT,
        };
        let target = dynamics.target.map_or(DEFAULT_TARGET, |target| target.0.round() as i32);
        Some(Self { target, effect, cut: dynamics.cut, boost: dynamics.boost })
    }
}

pub(super) struct LoudnessControl {
    object: Object,
    target: Lkfs,
}

impl LoudnessControl {
    pub fn new(
        config: &AudioConfig,
        channels: usize,
        request: Request,
    ) -> Result<Self, DecodeError> {
        let mut object = Object::loudness_control()?;
        for (parameter, value) in [
            (PCM_WORD_SIZE, 32),
            (SAMPLE_RATE, config.rate),
            (CHANNELS, channels as u32),
            (FRAME_SIZE, config.frame_length as u32),
            (EFFECT_TYPE, request.effect as u32),
            (TARGET_LOUDNESS, request.target as u32),
            (NORMALISATION, 1),
            (BOOST, request.boost.to_bits()),
            (COMPRESS, request.cut.to_bits()),
        ] {
            object.set(parameter, value)?;
        }
        object.allocate()?;
        object.initialise(sys::IA_CMD_TYPE_INIT_SET_BUFF_PTR)?;
        let mut control = Self { object, target: Lkfs(request.target as f32) };
        control.hand_over(
            &config.usac_loudness.loudness_info_set,
            [sys::IA_API_CMD_SET_INPUT_BYTES_IL_BS, sys::IA_CMD_TYPE_INIT_CPY_IL_BSF_BUFF],
        )?;
        control.hand_over(
            &config.usac_loudness.uni_drc_config,
            [sys::IA_API_CMD_SET_INPUT_BYTES_IC_BS, sys::IA_CMD_TYPE_INIT_CPY_IC_BSF_BUFF],
        )?;
        control.object.initialise(sys::IA_CMD_TYPE_INIT_PROCESS)?;
        Ok(control)
    }

    /// The loudness that a stream states. The library has no way to tell but by the gain that it
    /// gives when there is nothing to compress.
    pub fn stated_loudness(config: &AudioConfig, channels: usize) -> Option<Lkfs> {
        let mut plain = config.clone();
        plain.usac_loudness.uni_drc_config.clear();
        if plain.usac_loudness.loudness_info_set.is_empty() {
            return None;
        }
        let request = Request { target: DEFAULT_TARGET, effect: EFFECT_NONE, cut: 0.0, boost: 0.0 };
        let mut ones = vec![1.0; channels * config.frame_length];
        let mut control = Self::new(&plain, channels, request).ok()?;
        control.process(&mut ones, &[], None).ok()?;
        let gain = Decibels::from_factor(*ones.last()?);
        gain.0.is_finite().then_some(Lkfs(control.target.0 - gain.0))
    }

    fn hand_over(
        &mut self,
        structure: &[u8],
        [announce, copy]: [u32; 2],
    ) -> Result<(), DecodeError> {
        if structure.len() > MAX_STRUCTURE_BYTES {
            return Err(DecodeError::Damaged);
        }
        self.object.give(announce, structure)?;
        self.object.initialise(copy)
    }

    /// Applies one frame's `gains` to its interleaved `samples`. The normalisation from `loudness` to
    /// the target is taken out again: the mixer makes it, where a change of target is smooth.
    pub fn process(
        &mut self,
        samples: &mut [f32],
        gains: &[u8],
        loudness: Option<Lkfs>,
    ) -> Result<(), DecodeError> {
        self.hand_over(
            gains,
            [sys::IA_API_CMD_SET_INPUT_BYTES_BS, sys::IA_CMD_TYPE_INIT_CPY_BSF_BUFF],
        )?;
        let bytes: Vec<u8> = samples.iter().flat_map(|sample| sample.to_ne_bytes()).collect();
        self.object.give(sys::IA_API_CMD_SET_INPUT_BYTES, &bytes)?;
        self.object.execute()?;
        let undo = loudness.map_or(1.0, |loudness| Decibels(loudness.0 - self.target.0).factor());
        for (sample, bytes) in samples.iter_mut().zip(self.object.output().as_chunks().0) {
            *sample = undo * f32::from_ne_bytes(*bytes);
        }
        Ok(())
    }
}
