//! Turns an error into a message with a remedy, and an exit status.

use std::io;
use std::process::ExitCode;

use rxmix::{Codec, Error};
use rxmix_workbench::Usage;
use rxmix_workbench::interrupt::Interrupted;
use rxmix_workbench::text::printable;

use super::messages::say;
use crate::io::signals;

const NOTHING_USABLE: u8 = 1;
const WRONG_USAGE: u8 = 2;

pub fn report(error: &anyhow::Error) -> ExitCode {
    let cause = error.chain().find_map(|cause| cause.downcast_ref::<io::Error>());
    if cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        // The reader has all that it wants, as with `| head`.
        return ExitCode::SUCCESS;
    }
    let engine = error.downcast_ref::<Error>();
    let lines: Vec<_> = format!("{error:#}").lines().map(printable).collect();
    say!("rxmix: {}", lines.join("\n"));
    if let Some(remedy) = engine.and_then(remedy).or_else(|| io_remedy(cause?)) {
        say!("{remedy}");
    }
    if error.is::<Interrupted>() {
        return ExitCode::from(signals::EXIT_STATUS);
    }
    if error.is::<Usage>() || matches!(engine, Some(Error::InvalidArgument(_))) {
        return ExitCode::from(WRONG_USAGE);
    }
    ExitCode::from(NOTHING_USABLE)
}

fn remedy(error: &Error) -> Option<String> {
    Some(match error {
        Error::Empty => "Check that the recording or the download finished.".into(),
        Error::NotTransportStream => {
            "Try wrapping it in one: ffmpeg -i INPUT -map 0 -c copy OUTPUT.ts".into()
        }
        Error::Scrambled => {
            "Try recording it through a receiver that descrambles it, or a clear programme: \
             `rxmix probe` lists them."
                .into()
        }
        Error::NoAudio { .. } => {
            "Try a longer recording that keeps the audio PIDs; `rxmix probe` shows what is there."
                .into()
        }
        Error::NotDecoded { codec: Codec::XheAac, .. } if !Codec::XheAac.is_decoded() => {
            "Try a build that has it: cargo install --path cli --features xhe-aac \
             (needs cmake and libclang)."
                .into()
        }
        Error::NotDecoded { playable, .. } => match playable.first() {
            Some(pid) => format!("Try --main-pid {pid}; `rxmix probe` lists the streams."),
            None => "rxmix plays AAC, AC-3, E-AC-3, MPEG audio and SMPTE 302M PCM. Try converting the audio: \
                     ffmpeg -i INPUT -map 0 -c copy -c:a aac OUTPUT.ts"
                .into(),
        },
        Error::InvalidArgument(_) => return None,
        _ => "Try `rxmix probe` to list what there is.".into(),
    })
}

fn io_remedy(error: &io::Error) -> Option<String> {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge)
        .then(|| "The disk is full. Free some space, or write somewhere else.".into())
}
