//! The ways in, and the way out for what the platform decodes.

use std::time::Duration;

use rxmix::{ControlData, PcmBlock, Push};

use crate::boundary::{Caller, buffer, growable, out, slice, with_mut};
use crate::codes::{self, CODECS, ROLES, rxmix_control};
use crate::open::rxmix_feeder;
use crate::results::{RXMIX_ERROR_BUFFER_TOO_SMALL, RXMIX_FULL, RXMIX_NONE, RXMIX_OK};

/// Audio that the caller decoded, as it should sound.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rxmix_pcm {
    pub size: u32,
    /// Samples a second.
    pub rate: u32,
    /// The time of the first frame, or RXMIX_NO_PTS to follow on from the last block.
    pub pts: i64,
    /// Interleaved in the layout's order, with full scale at 1.
    pub samples: *const f32,
    /// Frames times channels; ten seconds at most.
    pub sample_count: usize,
    pub layout: u32,
    /// Of the associated service: the control data for the whole block.
    pub control: rxmix_control,
}

/// One coded frame for the platform's decoder.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rxmix_access_unit {
    pub size: u32,
    /// An RXMIX_ROLE_.
    pub role: i32,
    pub pts: i64,
    /// Its length in bytes, from its sync word.
    pub length: usize,
    /// An RXMIX_CODEC_.
    pub codec: i32,
    /// The control data of its PES packet.
    pub control: rxmix_control,
    /// Its PID, if it is of a preselection's second or later auxiliary stream; else RXMIX_UNSET.
    pub further_pid: i64,
}

growable!(
    rxmix_pcm up to control: rxmix_control,
    rxmix_access_unit up to control: rxmix_control | further_pid: i64,
);

fn push_result(push: Push) -> i32 {
    if push == Push::Taken { RXMIX_OK } else { RXMIX_FULL }
}

/// Takes transport stream bytes, cut anywhere, and sets `taken` to how many it took. RXMIX_FULL
/// if that is not all of them.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_feed(
    feeder: *mut rxmix_feeder,
    bytes: *const u8,
    length: usize,
    taken: *mut usize,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            let (taken, bytes) = (out(taken)?, slice(bytes, length)?);
            *taken = it.feeder.feed(bytes);
            Ok(if *taken == length { RXMIX_OK } else { RXMIX_FULL })
        })
    }
}

/// Takes one whole PES packet, from its start code, or none of it (RXMIX_FULL).
///
/// With this and the other push functions, keep the two services within two seconds of each other.
/// If there is no associated service, set RXMIX_SERVICE_NONE, or the main will wait for one. If it
/// is a further substream of the main's E-AC-3, push each packet in both roles.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_push_pes(
    feeder: *mut rxmix_feeder,
    role: i32,
    packet: *const u8,
    length: usize,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            Ok(push_result(it.feeder.push_pes(ROLES.value(role)?, slice(packet, length)?)?))
        })
    }
}

/// Takes the payload of one PES packet, or none of it (RXMIX_FULL): LOAS, ADTS, MPEG audio or
/// AC-3 frames, or one 302M packet. `pts` belongs to the first frame that starts in it, and `control`,
/// which may be null, to all.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_push_access_units(
    feeder: *mut rxmix_feeder,
    role: i32,
    bytes: *const u8,
    length: usize,
    pts: i64,
    control: *const rxmix_control,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            let control: Option<ControlData> = control.as_ref().and_then(|it| it.to_engine());
            let (role, bytes, pts) = (ROLES.value(role)?, slice(bytes, length)?, codes::pts(pts)?);
            Ok(push_result(it.feeder.push_access_units(role, bytes, pts, control)?))
        })
    }
}

/// Says that until the next flush, `role` is pushed as bare AAC access units, one a call, with
/// this AudioSpecificConfig. A seek keeps it.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_set_audio_specific_config(
    feeder: *mut rxmix_feeder,
    role: i32,
    config: *const u8,
    length: usize,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            it.feeder.set_audio_specific_config(ROLES.value(role)?, slice(config, length)?)?;
            Ok(RXMIX_OK)
        })
    }
}

/// Takes decoded audio, or none of it (RXMIX_FULL).
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_push_pcm(
    feeder: *mut rxmix_feeder,
    role: i32,
    pcm: *const rxmix_pcm,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            let pcm = Caller::new(pcm)?.read();
            let (samples, layout) =
                (slice(pcm.samples, pcm.sample_count)?, codes::layout(pcm.layout)?);
            let mut block = PcmBlock::new(samples, pcm.rate, layout, codes::pts(pcm.pts)?);
            block.control = pcm.control.to_engine();
            Ok(push_result(it.feeder.push_pcm(ROLES.value(role)?, &block)?))
        })
    }
}

/// With RXMIX_OPEN_EXTERNAL_DECODING: copies the next access unit of AC-3, E-AC-3 or a coding that
/// this build does not decode to `bytes`, or gives RXMIX_NONE. Return its audio through
/// rxmix_push_pcm(), where E-AC-3's mixing metadata joins it by its PTS. After
/// RXMIX_ERROR_BUFFER_TOO_SMALL, `unit` has its length and it is still the next.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_next_access_unit(
    feeder: *mut rxmix_feeder,
    unit: *mut rxmix_access_unit,
    bytes: *mut u8,
    capacity: usize,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            let (unit, bytes) = (Caller::new(unit)?, buffer(bytes, capacity)?);
            let Some(next) = it.uncollected.take().or_else(|| it.feeder.next_access_unit()) else {
                return Ok(RXMIX_NONE);
            };
            unit.write(rxmix_access_unit {
                size: 0,
                role: ROLES.code(next.role),
                pts: codes::pts_ticks(Some(next.pts)),
                length: next.bytes.len(),
                codec: CODECS.code(next.codec),
                control: rxmix_control::from_engine(next.control),
                further_pid: codes::or_unset(next.further_pid.map(rxmix::Pid::get)).into(),
            })?;
            let Some(room) = bytes.get_mut(..next.bytes.len()) else {
                it.uncollected = Some(next);
                return Ok(RXMIX_ERROR_BUFFER_TOO_SMALL);
            };
            room.copy_from_slice(&next.bytes);
            Ok(RXMIX_OK)
        })
    }
}

/// Takes up new settings, and decodes as much as the mixer has room for. Every way in does this
/// too; call it while no input comes, and after rxmix_finish() until the mixer has finished.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_pump(feeder: *mut rxmix_feeder) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            it.feeder.pump();
            Ok(RXMIX_OK)
        })
    }
}

/// For live input: stops waiting for the associated service, as far as it takes for the mixer to
/// have `ready_ms` ahead of it. Call it often, with two or three of the device's periods.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_top_up(feeder: *mut rxmix_feeder, ready_ms: u32) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            it.feeder.top_up(Duration::from_millis(ready_ms.into()));
            Ok(RXMIX_OK)
        })
    }
}

/// The main audio that has been fed and not yet mixed. With live input, its trend shows how the
/// sender's clock runs against the device's.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_get_buffered(
    feeder: *mut rxmix_feeder,
    microseconds: *mut u64,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            *out(microseconds)? = it.feeder.buffered().as_micros() as u64;
            Ok(RXMIX_OK)
        })
    }
}

/// RXMIX_OK once there is sound; until then, the error that says why there is none so far.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_get_problem(feeder: *mut rxmix_feeder) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            it.feeder.problem().map_or(Ok(RXMIX_OK), |problem| Err(problem.into()))
        })
    }
}

/// Ends the coded input but not the stream, so that the last access units can be collected and
/// their PCM pushed before rxmix_finish().
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_drain(feeder: *mut rxmix_feeder) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            it.feeder.drain();
            Ok(RXMIX_OK)
        })
    }
}

/// Ends the stream, so that the mixer plays to its last sample. An error says why there was
/// nothing to play.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_finish(feeder: *mut rxmix_feeder) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            it.feeder.finish()?;
            Ok(RXMIX_OK)
        })
    }
}

/// For a change of channel: forgets the multiplex and all that is buffered. Sound starts again at
/// the first random access point. The settings stay.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_flush(feeder: *mut rxmix_feeder) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            it.uncollected = None;
            it.feeder.flush();
            Ok(RXMIX_OK)
        })
    }
}

/// As rxmix_flush(), for input that goes on from elsewhere in the same multiplex. The output starts
/// exactly at `start_pts` if the input starts before it, and otherwise with the first audio.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_seek(feeder: *mut rxmix_feeder, start_pts: i64) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            it.feeder.seek(codes::pts(start_pts)?);
            it.uncollected = None;
            Ok(RXMIX_OK)
        })
    }
}

/// Starts the output this much later, with holes and splices counted as if it had all been played.
/// Call it before any input, or straight after rxmix_seek() or rxmix_flush(). Once there is main
/// audio it does nothing.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_skip(feeder: *mut rxmix_feeder, microseconds: u64) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            it.feeder.skip(Duration::from_micros(microseconds));
            Ok(RXMIX_OK)
        })
    }
}

/// How far the main audio that has been fed reaches: the PTS at its end, and its length since the
/// start or the last seek. RXMIX_NONE until there is some.
///
/// Threads: the feeder's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_get_reach(
    feeder: *mut rxmix_feeder,
    pts: *mut i64,
    microseconds: *mut u64,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(feeder, |it| {
            let (pts, microseconds) = (out(pts)?, out(microseconds)?);
            let Some((end, length)) = it.feeder.reach() else { return Ok(RXMIX_NONE) };
            *pts = codes::pts_ticks(Some(end));
            *microseconds = length.as_micros() as u64;
            Ok(RXMIX_OK)
        })
    }
}
