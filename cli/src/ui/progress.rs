//! The progress bar.

use indicatif::{ProgressBar, ProgressStyle};

/// It is drawn only on a terminal, and clears itself when dropped.
pub fn bar(bytes: Option<u64>) -> ProgressBar {
    let (bar, template) = match bytes {
        Some(bytes) => (ProgressBar::new(bytes), "{wide_bar} {percent:>3}%, {eta} left"),
        None => (ProgressBar::no_length(), "{bytes} read"),
    };
    bar.with_style(ProgressStyle::with_template(template).expect("the templates are constants"))
}
