//! Looks at a multiplex without playing it.

use rxmix::{Choice, Probe, Survey};

use crate::boundary::{self, Caller, Opaque, growable, guarded, slice, with, with_mut};
use crate::open::rxmix_controls;
use crate::results::{Code, RXMIX_FINISHED, RXMIX_OK, WRONG_ARGUMENT};
use crate::services::{
    rxmix_preselection, rxmix_selection, rxmix_stream, write_preselection, write_selection,
    write_stream,
};

/// Finds the services at the start of a transport stream, without playing it.
pub struct rxmix_probe {
    /// Until it is finished.
    probe: Option<Probe>,
    /// Once it is finished, if the input was a transport stream.
    survey: Option<Survey>,
}

impl Opaque for rxmix_probe {
    const TAG: u64 = u64::from_be_bytes(*b"rx probe");
}

impl rxmix_probe {
    fn survey(&self) -> Result<&Survey, Code> {
        self.survey.as_ref().ok_or(WRONG_ARGUMENT)
    }
}

/// What a probe found, besides the streams, the preselections and the selection.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rxmix_survey {
    pub size: u32,
    /// Bytes from one packet to the next: 188, 192 or 204.
    pub packet_size: u32,
    /// RXMIX_OK, or the error that says why nothing can be played.
    pub problem: i32,
}

growable!(rxmix_survey up to problem: i32);

/// Makes a probe. It selects as `controls` are set just now, or by the defaults if that is null.
///
/// Threads: any but an audio callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_probe_open(
    controls: *const rxmix_controls,
    probe: *mut *mut rxmix_probe,
) -> i32 {
    let open = |choice| {
        // SAFETY: the header's contract for pointers.
        let handle = unsafe { boundary::out(probe) }?;
        let probe = Some(Probe::new(choice));
        *handle = boundary::into_handle(rxmix_probe { probe, survey: None });
        Ok(RXMIX_OK)
    };
    if controls.is_null() {
        return guarded(|| open(Choice::default()));
    }
    // SAFETY: the header's contract for handles.
    unsafe { with(controls, |it| open(it.controls.settings().choice)) }
}

/// Takes transport stream bytes, cut anywhere. RXMIX_FINISHED once more would add nothing, which
/// takes 3.5 to 12 s of audio. Input without audio never gets there, so set a limit of your own.
///
/// Threads: the probe's, which is any one at a time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_probe_feed(
    probe: *mut rxmix_probe,
    bytes: *const u8,
    length: usize,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(probe, |it| {
            let probe = it.probe.as_mut().ok_or(WRONG_ARGUMENT)?;
            probe.feed(slice(bytes, length)?);
            Ok(if probe.is_complete() { RXMIX_FINISHED } else { RXMIX_OK })
        })
    }
}

/// Ends the input, once. After RXMIX_OK the rxmix_probe_get_ functions may be called. The errors
/// are RXMIX_ERROR_EMPTY and RXMIX_ERROR_NOT_TRANSPORT_STREAM.
///
/// Threads: the probe's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_probe_finish(
    probe: *mut rxmix_probe,
    survey: *mut rxmix_survey,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(probe, |it| {
            let to = Caller::new(survey)?;
            let found = it.probe.take().ok_or(WRONG_ARGUMENT)?.finish()?;
            let found = it.survey.insert(found);
            to.write(rxmix_survey {
                size: 0,
                packet_size: found.packet_size as u32,
                problem: found.problem.clone().map_or(RXMIX_OK, |problem| Code::from(problem).0),
            })
        })
    }
}

/// As rxmix_get_stream(), with each stream's rate and layout.
///
/// Threads: the probe's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_probe_get_stream(
    probe: *mut rxmix_probe,
    index: usize,
    stream: *mut rxmix_stream,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(probe, |it| write_stream(&it.survey()?.programs, index, &Caller::new(stream)?))
    }
}

/// As rxmix_get_preselection().
///
/// Threads: the probe's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_probe_get_preselection(
    probe: *mut rxmix_probe,
    index: usize,
    preselection: *mut rxmix_preselection,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(probe, |it| {
            write_preselection(&it.survey()?.programs, index, &Caller::new(preselection)?)
        })
    }
}

/// What would be played, or RXMIX_NONE. If the tables list audio that was not sent, what would be
/// played if it were.
///
/// Threads: the probe's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_probe_get_selection(
    probe: *mut rxmix_probe,
    selection: *mut rxmix_selection,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with_mut(probe, |it| write_selection(it.survey()?.selection, &Caller::new(selection)?))
    }
}

/// Frees a probe. Null is ignored.
///
/// Threads: any, once no other is using it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_probe_free(probe: *mut rxmix_probe) {
    // SAFETY: the header's contract for handles.
    unsafe { boundary::free(probe) }
}
