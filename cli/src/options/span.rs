//! `--start` and `--duration`.

use std::time::Duration;

use super::values;

#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub struct Span {
    /// Begin this far in: seconds, or hh:mm:ss.mmm
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    #[arg(default_value = "0", hide_default_value = true)]
    pub start: Duration,

    /// Stop after this long
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub duration: Option<Duration>,
}

impl Span {
    pub fn most_frames(self, rate: u32) -> u64 {
        self.duration.map_or(u64::MAX, |duration| frames(duration, rate))
    }
}

/// The nearest whole number.
pub fn frames(length: Duration, rate: u32) -> u64 {
    (length.as_secs_f64() * f64::from(rate)).round() as u64
}

fn duration(text: &str) -> Result<Duration, String> {
    let duration = Some(values::time(text)?).filter(|&it| it >= Duration::from_millis(1));
    duration.ok_or_else(|| "give a millisecond or more".into())
}
