//! What a multiplex offers, and what is played.

use std::ffi::c_char;

use rxmix::{Activity, Pid, Program, Selection};

use crate::boundary::{Caller, Outcome, growable, with};
use crate::codes::{self, CODECS, SERVICES};
use crate::open::rxmix_controls;
use crate::results::RXMIX_NONE;

/// One audio service.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rxmix_stream {
    pub size: u32,
    /// 0 if no table lists it.
    pub program: i32,
    pub pid: i32,
    /// An RXMIX_CODEC_.
    pub codec: i32,
    /// An RXMIX_SERVICE_.
    pub service: i32,
    /// Whether it is only part of a mix.
    pub receiver_mix: i32,
    /// Whether audio has come on it, and whether scrambled packets have instead.
    pub active: i32,
    pub scrambled: i32,
    /// Empty if unknown.
    pub language: [c_char; 4],
    /// UTF-8 without control characters; empty if it has none.
    pub name: [c_char; 256],
    /// Whether this build decodes it.
    pub decoded: i32,
    /// What it decodes to, or 0. Only a probe decodes every stream to fill these in.
    pub rate: u32,
    pub layout: u32,
    /// Which independent substream of E-AC-3 it is, 0 to 7. Several may share a PID.
    pub substream: i32,
}

/// A version of the programme sound that a next-generation decoder can put together.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rxmix_preselection {
    pub size: u32,
    pub program: i32,
    pub id: i32,
    /// What it offers, each 0 or 1.
    pub audio_description: i32,
    pub spoken_subtitles: i32,
    pub dialogue_enhancement: i32,
    pub emergency: i32,
    /// The streams that it needs, the main one first, and then RXMIX_UNSET.
    pub pids: [i32; 8],
    /// Empty if unknown.
    pub language: [c_char; 4],
    /// UTF-8 without control characters; empty if it has none.
    pub label: [c_char; 256],
    /// audio_rendering_indication: 0 no preference, 1 stereo, 2 surround, 3 with height,
    /// 4 headphones.
    pub rendering: i32,
    /// Whether the listener may adjust its parts.
    pub interactive: i32,
}

/// The streams that are played.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rxmix_selection {
    pub size: u32,
    pub program: i32,
    pub main_pid: i32,
    /// These two may be RXMIX_UNSET.
    pub associated_pid: i32,
    pub preselection: i32,
    /// The substream of each. With E-AC-3 the two services may share a PID.
    pub main_substream: i32,
    pub associated_substream: i32,
}

growable!(
    rxmix_stream up to name: [c_char; 256] | substream: i32,
    rxmix_preselection up to label: [c_char; 256] | interactive: i32,
    rxmix_selection up to preselection: i32 | associated_substream: i32,
);

/// The audio streams of all programmes, counted from 0; RXMIX_NONE past the last. Read them again
/// after RXMIX_EVENT_SERVICES_CHANGED.
///
/// Threads: any but an audio callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_get_stream(
    controls: *const rxmix_controls,
    index: usize,
    stream: *mut rxmix_stream,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with(controls, |it| write_stream(&it.controls.programs(), index, &Caller::new(stream)?))
    }
}

/// The preselections of all programmes, counted from 0; RXMIX_NONE past the last.
///
/// Threads: any but an audio callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_get_preselection(
    controls: *const rxmix_controls,
    index: usize,
    preselection: *mut rxmix_preselection,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with(controls, |it| {
            write_preselection(&it.controls.programs(), index, &Caller::new(preselection)?)
        })
    }
}

/// The streams that are played; RXMIX_NONE until a transport stream has offered any.
///
/// Threads: any but an audio callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rxmix_get_selection(
    controls: *const rxmix_controls,
    selection: *mut rxmix_selection,
) -> i32 {
    // SAFETY: the header's contract for handles and pointers.
    unsafe {
        with(controls, |it| write_selection(it.controls.selection(), &Caller::new(selection)?))
    }
}

pub(crate) fn write_stream(
    programs: &[Program],
    index: usize,
    to: &Caller<rxmix_stream>,
) -> Outcome {
    let mut all = programs.iter().flat_map(|it| it.streams.iter().map(|s| (it.number, s)));
    let Some((program, stream)) = all.nth(index) else { return Ok(RXMIX_NONE) };
    to.write(rxmix_stream {
        size: 0,
        program: program.into(),
        pid: stream.pid.get().into(),
        codec: CODECS.code(stream.codec),
        service: SERVICES.code(stream.service),
        receiver_mix: stream.receiver_mix.into(),
        active: (stream.activity == Activity::Active).into(),
        scrambled: (stream.activity == Activity::Scrambled).into(),
        language: codes::language_text(stream.language),
        name: codes::c_text(stream.name.as_deref()),
        decoded: stream.codec.is_decoded().into(),
        rate: stream.format.map_or(0, |format| format.rate),
        layout: stream.format.map_or(0, |format| codes::layout_bits(format.layout)),
        substream: stream.substream.into(),
    })
}

pub(crate) fn write_preselection(
    programs: &[Program],
    index: usize,
    to: &Caller<rxmix_preselection>,
) -> Outcome {
    let mut all = programs.iter().flat_map(|it| it.preselections.iter().map(|p| (it.number, p)));
    let Some((program, found)) = all.nth(index) else { return Ok(RXMIX_NONE) };
    to.write(rxmix_preselection {
        size: 0,
        program: program.into(),
        id: found.id.into(),
        audio_description: found.audio_description.into(),
        spoken_subtitles: found.spoken_subtitles.into(),
        dialogue_enhancement: found.dialogue_enhancement.into(),
        emergency: found.emergency.into(),
        pids: std::array::from_fn(|at| codes::or_unset(found.pids.get(at).map(|it| it.get()))),
        language: codes::language_text(found.language),
        label: codes::c_text(found.label.as_deref()),
        rendering: found.rendering.into(),
        interactive: found.interactive.into(),
    })
}

pub(crate) fn write_selection(
    selection: Option<Selection>,
    to: &Caller<rxmix_selection>,
) -> Outcome {
    let Some(selection) = selection else { return Ok(RXMIX_NONE) };
    to.write(rxmix_selection {
        size: 0,
        program: selection.program.into(),
        main_pid: selection.main.get().into(),
        associated_pid: codes::or_unset(selection.associated.map(Pid::get)),
        preselection: codes::or_unset(selection.preselection),
        main_substream: selection.main_substream.into(),
        associated_substream: selection.associated_substream.into(),
    })
}
