//! Catches Ctrl-C, so that a command can stop tidily.

use std::io;

use rxmix_workbench::interrupt;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// What a shell reports for a command that Ctrl-C ended.
pub const EXIT_STATUS: u8 = 130;

/// From here on the first Ctrl-C only makes [`interrupt::check`] fail. A second ends the process.
pub fn watch() -> io::Result<()> {
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_shutdown(signal, EXIT_STATUS.into(), interrupt::flag())?;
        flag::register(signal, interrupt::flag())?;
    }
    // With this signal caught, a limit on file size fails the write, as a full disk does.
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Default::default())?;
    Ok(())
}
