//! Input that comes in real time.

use std::time::Duration;

use rxmix::{Layout, Live, LiveConfig, LiveMixer, LiveState};

use crate::boundary::{self, Caller, Opaque, buffer, growable, guarded, out, with_mut};
use crate::mixer::{report, rxmix_mixed};
use crate::open::{rxmix_config, rxmix_controls, rxmix_feeder};
use crate::results::{Code, RXMIX_OK, WRONG_ARGUMENT};

/// The platform steers its audio clock by rxmix_live_get_speed(), so nothing is resampled.
pub const RXMIX_LIVE_STEERS_CLOCK: u32 = 0x1;
/// The input waits while the feeder is full, as a pipe does, so no audio is dropped to catch up.
pub const RXMIX_LIVE_INPUT_WAITS: u32 = 0x2;

/// Waiting for enough audio, at first or after a flush or seek.
pub const RXMIX_LIVE_STARTING: i32 = 0;
/// The mix is heard.
pub const RXMIX_LIVE_PLAYING: i32 = 1;
/// The input ran dry or overflowed, and it is waiting for enough audio again.
pub const RXMIX_LIVE_NO_SIGNAL: i32 = 2;

const DEFAULT_LATENCY_MS: u32 = 750;

/// Starts the sound of live input, follows the sender's clock, and recovers from outages.
pub struct rxmix_live {
    live: Live,
}

/// Fills the audio buffer from live input.
pub struct rxmix_live_mixer {
    mixer: LiveMixer,
    layout: Layout,
}

impl Opaque for rxmix_live {
    const TAG: u64 = u64::from_be_bytes(*b"rx live ");
}

impl Opaque for rxmix_live_mixer {
    const TAG: u64 = u64::from_be_bytes(*b"rxlivemx");
}

/// What is fixed when live input is opened. A field that is 0 takes its default.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rxmix_live_config {
    pub size: u32,
    /// The least audio to keep in hand, 20 to 5000, and at least three periods. Default 750.
    pub latency_ms: u32,
    /// The most that the device takes at a time, up to 1000. Default 20.
    pub period_ms: u32,
    /// Any of RXMIX_LIVE_STEERS_CLOCK and RXMIX_LIVE_INPUT_WAITS.
    pub flags: u32,
}

growable!(rxmix_live_config up to flags: u32);

impl rxmix_live_config {
    fn to_engine(self) -> Result<LiveConfig, Code> {
        if self.flags & !(RXMIX_LIVE_STEERS_CLOCK | RXMIX_LIVE_INPUT_WAITS) != 0 {
            return Err(WRONG_ARGUMENT);
        }
        let latency_ms = if self.latency_ms == 0 { DEFAULT_LATENCY_MS } else { self.latency_ms };
        let mut config = LiveConfig::new(Duration::from_millis(latency_ms.into()));
        if self.period_ms != 0 {
            config.period = Duration::from_millis(self.period_ms.into());
        }
        config.steers_clock = self.flags & RXMIX_LIVE_STEERS_CLOCK != 0;
        config.input_waits = self.flags & RXMIX_LIVE_INPUT_WAITS != 0;
        Ok(config)
    }
}

/// Makes an engine for live input. It sizes its own buffer, so `buffer_ms` is ignored, and
/// RXMIX_OPEN_SOURCE_LAYOUT is refused. Free each of its four handles, in any order.
///
/// Give the input to the feeder in any of the usual ways, and call rxmix_live_update() after it.
/// On a change of channel, call rxmix_flush().
///
/// Threads: any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_live_open(
    config: *const rxmix_config,
    live_config: *const rxmix_live_config,
    live: *mut *mut rxmix_live,
    feeder: *mut *mut rxmix_feeder,
    mixer: *mut *mut rxmix_live_mixer,
    controls: *mut *mut rxmix_controls,
) -> i32 {
    // SAFETY: the header's contract for pointers.
    guarded(|| unsafe {
        let outs = (out(live), out(feeder), out(mixer), out(controls));
        let outs = (outs.0?, outs.1?, outs.2?, outs.3?);
        let config = Caller::new(config)?.read().to_engine()?;
        let live_config = Caller::new(live_config)?.read().to_engine()?;
        let layout = config.layout.ok_or(WRONG_ARGUMENT)?;
        let (live, feeder, mixer, controls) = Live::open(config, live_config)?;
        *outs.0 = boundary::into_handle(rxmix_live { live });
        *outs.1 = boundary::into_handle(rxmix_feeder { feeder, uncollected: None });
        *outs.2 = boundary::into_handle(rxmix_live_mixer { mixer, layout });
        *outs.3 = boundary::into_handle(rxmix_controls { controls });
        Ok(RXMIX_OK)
    })
}

/// Looks at the audio in hand, acts on it, and sets `state` to RXMIX_LIVE_STARTING, _PLAYING or
/// _NO_SIGNAL. Call it after each input, and at least once a period while none comes. `feeder` is
/// the one that was opened with it, and `now_us` is the microseconds on any steady clock.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_live_update(
    live: *mut rxmix_live,
    feeder: *mut rxmix_feeder,
    now_us: u64,
    state: *mut i32,
) -> i32 {
    // One handle must not be borrowed twice.
    if live.addr() == feeder.addr() {
        return WRONG_ARGUMENT.0;
    }
    let now = Duration::from_micros(now_us);
    // SAFETY: the header's contract for handles and pointers, and the two handles differ.
    unsafe {
        with_mut(live, |it| {
            Ok(with_mut(feeder, |input| {
                let state = out(state)?;
                *state = match it.live.update(&mut input.feeder, now) {
                    LiveState::Playing => RXMIX_LIVE_PLAYING,
                    LiveState::NoSignal => RXMIX_LIVE_NO_SIGNAL,
                    _ => RXMIX_LIVE_STARTING,
                };
                Ok(RXMIX_OK)
            }))
        })
    }
}

/// Fills all of `samples` with interleaved frames, which are silence while there is nothing to
/// play (RXMIX_STARVED). Call it at the device's pace from the start, and always play the whole
/// buffer. The PTS allows for the resampler, and is RXMIX_NO_PTS if the first frame is not audio.
///
/// Threads: the mixer's. Real-time safe.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_live_mix_f32(
    mixer: *mut rxmix_live_mixer,
    samples: *mut f32,
    sample_count: usize,
    mixed: *mut rxmix_mixed,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(mixer, |it| {
            let to = Caller::new(mixed)?;
            report(Some(it.layout), it.mixer.mix(buffer(samples, sample_count)?), &to)
        })
    }
}

/// As rxmix_live_mix_f32(), dithered to 16 bits.
///
/// Threads: the mixer's. Real-time safe.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_live_mix_i16(
    mixer: *mut rxmix_live_mixer,
    samples: *mut i16,
    sample_count: usize,
    mixed: *mut rxmix_mixed,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(mixer, |it| {
            let to = Caller::new(mixed)?;
            report(Some(it.layout), it.mixer.mix_i16(buffer(samples, sample_count)?), &to)
        })
    }
}

/// How fast the audio must be played to follow the sender's clock, as of the last mix: from 0.998
/// to 1.002. With RXMIX_LIVE_STEERS_CLOCK, run the audio clock at this multiple of its nominal
/// rate. Otherwise it has been applied already.
///
/// Threads: the mixer's. Real-time safe.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_live_get_speed(
    mixer: *mut rxmix_live_mixer,
    speed: *mut f64,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(mixer, |it| {
            *out(speed)? = it.mixer.speed();
            Ok(RXMIX_OK)
        })
    }
}

/// Frees an rxmix_live. Null is ignored.
///
/// Threads: any, once no other is using it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_live_free(live: *mut rxmix_live) {
    // SAFETY: the header's contract for handles.
    unsafe { boundary::free(live) }
}

/// Frees a live mixer. Null is ignored.
///
/// Threads: any but an audio callback, once no other is using it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_live_mixer_free(mixer: *mut rxmix_live_mixer) {
    // SAFETY: the header's contract for handles.
    unsafe { boundary::free(mixer) }
}
