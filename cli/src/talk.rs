//! Talk goes to stderr, and data to stdout. A reader that has gone away is no reason to panic.

use std::io::{self, Write};
use std::time::Duration;

/// As `eprintln!`, but a closed stderr is ignored.
macro_rules! say {
    ($($text:tt)*) => {{
        use std::io::Write as _;
        writeln!(std::io::stderr(), $($text)*).ok();
    }};
}
pub(crate) use say;

/// Writes a command's result to stdout.
pub fn print(text: &str) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_bytes())?;
    stdout.flush()
}

/// Writes a command's result to stdout as JSON.
pub fn print_json(value: &impl serde::Serialize) -> io::Result<()> {
    print(&(serde_json::to_string_pretty(value)? + "\n"))
}

/// A user's or a file's text, with the characters that would steer a terminal spelt out.
pub fn printable(text: &str) -> String {
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(spell).collect()
}

/// Such as `1:02:03.450` or `2:03.450`.
pub fn clock_time(time: Duration) -> String {
    let millis = (time.as_micros() + 500) / 1000;
    let (hours, minutes) = (millis / 3_600_000, millis / 60_000 % 60);
    let seconds = format!("{:02}.{:03}", millis / 1000 % 60, millis % 1000);
    match hours {
        0 => format!("{minutes}:{seconds}"),
        _ => format!("{hours}:{minutes:02}:{seconds}"),
    }
}
