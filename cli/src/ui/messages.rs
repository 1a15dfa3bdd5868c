//! Status messages go to stderr, and data to stdout. A reader that has gone away is no reason to panic.

use std::io::{self, IsTerminal, Write};

/// As `eprintln!`, but a closed stderr is ignored.
macro_rules! say {
    ($($text:tt)*) => {{
        use std::io::Write as _;
        writeln!(std::io::stderr(), $($text)*).ok();
    }};
}
pub(crate) use say;

/// It waits for the lock, because stderr is shut off for a moment while a sound device opens.
pub fn stderr_is_terminal() -> bool {
    io::stderr().lock().is_terminal()
}

/// Shows a line from the workbench or a listening test.
pub fn notify(line: &str) {
    say!("{line}");
}

/// Writes a command's result to stdout.
pub fn print(text: &str) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_bytes())?;
    stdout.flush()
}

/// Writes a command's result to stdout as JSON.
pub fn print_json(value: &serde_json::Value) -> io::Result<()> {
    print(&(serde_json::to_string_pretty(value)? + "\n"))
}
