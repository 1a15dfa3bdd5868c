//! The handles, and how they are made and freed.

use std::time::Duration;

use rxmix::{AccessUnit, Config, Controls, Feeder, Layout, Mixer};

use crate::boundary::{self, Caller, Opaque, growable, guarded};
use crate::codes;
use crate::results::{Code, RXMIX_OK, WRONG_ARGUMENT};

/// The input comes in real time and the output is heard: the mixer fades over a shortage,
/// `max_wait_ms` defaults to 500, and `buffer_ms` to 250 more than `max_wait_ms`, up to 10000.
pub const RXMIX_OPEN_LIVE: u32 = 0x1;
/// Let the mix pass full scale.
pub const RXMIX_OPEN_NO_LIMITER: u32 = 0x2;
/// Play codings that this build does not decode, through rxmix_next_access_unit().
pub const RXMIX_OPEN_EXTERNAL_DECODING: u32 = 0x4;
/// Ignore `layout`, and take the speakers of the first main audio.
pub const RXMIX_OPEN_SOURCE_LAYOUT: u32 = 0x8;
/// The input is a recording, so the main may wait 12 s for narration that is sent late.
pub const RXMIX_OPEN_READ_AHEAD: u32 = 0x10;

const ALL_FLAGS: u32 = 0x1F;
const LIVE_WAIT: Duration = Duration::from_millis(500);

/// Takes the input and decodes it.
pub struct rxmix_feeder {
    pub(crate) feeder: Feeder,
    /// An access unit that did not fit the caller's buffer.
    pub(crate) uncollected: Option<AccessUnit>,
}

/// Fills the audio buffer.
pub struct rxmix_mixer {
    pub(crate) mixer: Mixer,
}

/// Changes settings, and reports.
pub struct rxmix_controls {
    pub(crate) controls: Controls,
}

impl Opaque for rxmix_feeder {
    const TAG: u64 = u64::from_be_bytes(*b"rxfeeder");
}

impl Opaque for rxmix_mixer {
    const TAG: u64 = u64::from_be_bytes(*b"rx mixer");
}

impl Opaque for rxmix_controls {
    const TAG: u64 = u64::from_be_bytes(*b"rx ctrls");
}

/// What is fixed when the engine is opened. A field that is 0 takes its default.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rxmix_config {
    pub size: u32,
    /// The output's samples a second, 7350 to 384000. Default 48000.
    pub rate: u32,
    /// The output's speakers: mono, or any layout with L and R. Default stereo.
    pub layout: u32,
    /// Any of RXMIX_OPEN_.
    pub flags: u32,
    /// How long the main may wait for a late associated service, up to 10000. Default 3500.
    pub max_wait_ms: u32,
    /// How far the feeder may run ahead of the mixer, 50 to 10000. Default 250.
    pub buffer_ms: u32,
}

growable!(rxmix_config up to buffer_ms: u32);

impl rxmix_config {
    pub(crate) fn to_engine(self) -> Result<Config, Code> {
        if self.flags & !ALL_FLAGS != 0 {
            return Err(WRONG_ARGUMENT);
        }
        let has = |flag| self.flags & flag != 0;
        let given = |value: u32| Some(value).filter(|&value| value != 0);
        let millis = |value| given(value).map(|value| Duration::from_millis(value.into()));
        let layout = given(self.layout).map_or(Ok(Layout::STEREO), codes::layout)?;
        let latency = millis(self.max_wait_ms).unwrap_or(LIVE_WAIT);
        let mut config =
            if has(RXMIX_OPEN_LIVE) { Config::live(layout, latency) } else { Config::default() };
        config.rate = given(self.rate).unwrap_or(config.rate);
        config.layout = Some(layout).filter(|_| !has(RXMIX_OPEN_SOURCE_LAYOUT));
        config.limiter = !has(RXMIX_OPEN_NO_LIMITER);
        config.external_decoding = has(RXMIX_OPEN_EXTERNAL_DECODING);
        config.reads_ahead = has(RXMIX_OPEN_READ_AHEAD);
        config.max_wait = millis(self.max_wait_ms).unwrap_or(config.max_wait);
        config.buffer = millis(self.buffer_ms).unwrap_or(config.buffer);
        Ok(config)
    }
}

/// Makes an engine. Free each of its three handles, in any order.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_open(
    config: *const rxmix_config,
    feeder: *mut *mut rxmix_feeder,
    mixer: *mut *mut rxmix_mixer,
    controls: *mut *mut rxmix_controls,
) -> i32 {
    // SAFETY: the header's contract for pointers.
    guarded(|| unsafe {
        let outs = (boundary::out(feeder), boundary::out(mixer), boundary::out(controls));
        let outs = (outs.0?, outs.1?, outs.2?);
        let (feeder, mixer, controls) = rxmix::open(Caller::new(config)?.read().to_engine()?)?;
        *outs.0 = boundary::into_handle(rxmix_feeder { feeder, uncollected: None });
        *outs.1 = boundary::into_handle(rxmix_mixer { mixer });
        *outs.2 = boundary::into_handle(rxmix_controls { controls });
        Ok(RXMIX_OK)
    })
}

/// Frees a feeder. Null is ignored.
///
/// Threads: any, once no other is using it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_feeder_free(feeder: *mut rxmix_feeder) {
    // SAFETY: the header's contract for handles.
    unsafe { boundary::free(feeder) }
}

/// Frees a mixer. Null is ignored.
///
/// Threads: any but an audio callback, once no other is using it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_mixer_free(mixer: *mut rxmix_mixer) {
    // SAFETY: the header's contract for handles.
    unsafe { boundary::free(mixer) }
}

/// Frees the controls. Null is ignored.
///
/// Threads: any, once no other is using them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_controls_free(controls: *mut rxmix_controls) {
    // SAFETY: the header's contract for handles.
    unsafe { boundary::free(controls) }
}
