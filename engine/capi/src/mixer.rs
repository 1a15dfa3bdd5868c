//! The audio thread's functions.

use rxmix::{Flow, Layout, Mixed};

use crate::boundary::{Caller, Outcome, buffer, growable, out, overlap, with_mut};
use crate::codes;
use crate::open::rxmix_mixer;
use crate::results::{RXMIX_FINISHED, RXMIX_OK, RXMIX_STARVED, WRONG_ARGUMENT};

/// What one call to the mixer gave.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rxmix_mixed {
    pub size: u32,
    /// Samples in each frame; 0 while the layout is still unknown.
    pub channels: u32,
    /// The PTS of the first frame, for lip sync, or RXMIX_NO_PTS.
    pub pts: i64,
    /// Frames of audio at the start of the buffer. The rest of it is zeros.
    pub frames: usize,
    /// The output's speakers; 0 while they are still unknown.
    pub layout: u32,
    /// If the PTS jumps within these frames: the PTS after the jump, and the first frame that has
    /// it. Otherwise RXMIX_NO_PTS and 0.
    pub splice_pts: i64,
    pub splice_frame: usize,
}

growable!(rxmix_mixed up to layout: u32 | splice_frame: usize);

pub(crate) fn report(layout: Option<Layout>, mixed: Mixed, to: &Caller<rxmix_mixed>) -> Outcome {
    to.write(rxmix_mixed {
        size: 0,
        channels: mixed.channels as u32,
        pts: codes::pts_ticks(mixed.pts),
        frames: mixed.frames,
        layout: layout.map_or(0, codes::layout_bits),
        splice_pts: codes::pts_ticks(mixed.splice.map(|(_, pts)| pts)),
        splice_frame: mixed.splice.map_or(0, |(frame, _)| frame),
    })?;
    Ok(match mixed.flow {
        Flow::Starved => RXMIX_STARVED,
        Flow::Finished => RXMIX_FINISHED,
        _ => RXMIX_OK,
    })
}

/// Fills `samples` with whole, interleaved frames. `sample_count` is frames times channels.
/// RXMIX_STARVED and RXMIX_FINISHED may still come with some frames.
///
/// Threads: the mixer's. Real-time safe.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_mix_f32(
    mixer: *mut rxmix_mixer,
    samples: *mut f32,
    sample_count: usize,
    mixed: *mut rxmix_mixed,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(mixer, |it| {
            let to = Caller::new(mixed)?;
            let mixed = it.mixer.mix(buffer(samples, sample_count)?);
            report(it.mixer.layout(), mixed, &to)
        })
    }
}

/// As rxmix_mix_f32(), dithered to 16 bits.
///
/// Threads: the mixer's. Real-time safe.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_mix_i16(
    mixer: *mut rxmix_mixer,
    samples: *mut i16,
    sample_count: usize,
    mixed: *mut rxmix_mixed,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(mixer, |it| {
            let to = Caller::new(mixed)?;
            let mixed = it.mixer.mix_i16(buffer(samples, sample_count)?);
            report(it.mixer.layout(), mixed, &to)
        })
    }
}

/// As rxmix_mix_f32(), and also gives the faded programme and the placed narration, whose sum is
/// the mix before the limiter. Each buffer holds `sample_count`, and none may overlap another.
///
/// Use it for every call or for none: after another function, the first 5 ms of each are wrong.
///
/// Threads: the mixer's. Real-time safe.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_mix_stems(
    mixer: *mut rxmix_mixer,
    samples: *mut f32,
    programme: *mut f32,
    narration: *mut f32,
    sample_count: usize,
    mixed: *mut rxmix_mixed,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers, and the buffers are checked to be
    // apart before any is borrowed.
    unsafe {
        with_mut(mixer, |it| {
            let to = Caller::new(mixed)?;
            if overlap(samples, programme, sample_count)
                || overlap(samples, narration, sample_count)
                || overlap(programme, narration, sample_count)
            {
                return Err(WRONG_ARGUMENT);
            }
            let mixed = it.mixer.mix_stems(
                buffer(samples, sample_count)?,
                buffer(programme, sample_count)?,
                buffer(narration, sample_count)?,
            );
            report(it.mixer.layout(), mixed, &to)
        })
    }
}

/// How much audio must have been fed beyond a sample for it to come out. Time stamps already allow
/// for it.
///
/// Threads: the mixer's. Real-time safe.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_get_latency(mixer: *mut rxmix_mixer, microseconds: *mut u64) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(mixer, |it| {
            *out(microseconds)? = it.mixer.latency().as_micros() as u64;
            Ok(RXMIX_OK)
        })
    }
}
