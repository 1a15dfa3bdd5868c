//! Why there is nothing to play, and why a call was refused.

use rxmix_codecs::model::Codec;

use super::pid::Pid;

/// A reason for having no sound. Damage is never an error: see [`Faults`](crate::Faults).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Nothing was fed.
    #[error("the input is empty")]
    Empty,
    /// No packets were found.
    #[error("the input is not a transport stream: it has no 188-, 192- or 204-byte packets")]
    NotTransportStream,
    /// The audio is encrypted.
    #[error("the audio is scrambled")]
    Scrambled,
    /// No audio is listed, what is listed is not sent, or too little of it came to decode.
    #[error("no audio{}", no_audio_detail(listed))]
    #[non_exhaustive]
    NoAudio {
        /// The PIDs that were meant to carry some.
        listed: Vec<Pid>,
    },
    /// The audio is in a coding that this build does not decode.
    #[error(
        "codec not decoded: {} carries {codec}{}{}",
        carrier(*pid),
        tool.map(|tool| format!(" with {tool}")).unwrap_or_default(),
        alternatives(playable)
    )]
    #[non_exhaustive]
    NotDecoded {
        /// The stream that was asked for, or else the first. The null PID, 0x1FFF, stands for
        /// audio that was pushed.
        pid: Pid,
        /// Its coding.
        codec: Codec,
        /// If the coding is decoded, the part of it that is not, such as `"enhanced coupling"`.
        tool: Option<&'static str>,
        /// The streams that can be played instead. None of them is narration alone.
        playable: Vec<Pid>,
        /// The number of its programme.
        program: u16,
        /// The narration that goes with it, if it is a main and has one.
        narration: Option<Pid>,
    },
    /// The programme that was asked for is not there.
    #[error("there is no programme {0}")]
    NoSuchProgram(u16),
    /// The PID that was asked for is not audio, or not in the programme that was asked for.
    #[error("there is no audio on PID {0}")]
    NoSuchStream(Pid),
    /// The preselection that was asked for is not there.
    #[error("there is no preselection {0}")]
    NoSuchPreselection(u8),
    /// A caller's value is out of range. The text names it and gives the range.
    #[error("{0}")]
    InvalidArgument(&'static str),
}

fn list(pids: &[Pid]) -> String {
    const SHOWN: usize = 8;
    let names: Vec<_> = pids.iter().take(SHOWN).map(Pid::to_string).collect();
    let plural = if pids.len() > 1 { "s" } else { "" };
    let more = if pids.len() > SHOWN { " and more" } else { "" };
    format!("PID{plural} {}{more}", names.join(", "))
}

fn no_audio_detail(listed: &[Pid]) -> String {
    match listed {
        [] => " was found in the input".into(),
        _ => format!(": nothing that can be decoded came on {}", list(listed)),
    }
}

fn carrier(pid: Pid) -> String {
    if pid == Pid::NULL { "the main service".into() } else { format!("PID {pid}") }
}

fn alternatives(playable: &[Pid]) -> String {
    match playable {
        [] => ", and no other stream can be played".into(),
        _ => format!("; {} can be played", list(playable)),
    }
}
