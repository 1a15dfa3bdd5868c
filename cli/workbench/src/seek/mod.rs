//! Finds a time in a file without decoding what comes before it.
//!
//! A time stamp alone does not give a time: stamps wrap, and start again where recordings were
//! joined. So a large file is mapped from its start, as far as is needed, and the engine passes
//! over what lies between the nearest mark and the time.

mod map;
mod scout;

use std::time::Duration;

use anyhow::Result;
use rxmix::{Config, Error, Feeder};

use self::map::Map;
use crate::input::Input;
use crate::time::frames;

/// Counting every frame of this much takes a moment, and leaves nothing to chance.
const SMALL_FILE: u64 = 32 << 20;
/// From a mark to the time that is sought: room for narration that is sent early, and for the
/// decoders to settle.
const RUN_UP: Duration = Duration::from_secs(6);

/// How near to the time a seek must come.
#[derive(Clone, Copy, PartialEq)]
pub enum Accuracy {
    /// As if all before it had been played.
    Sample,
    /// Quicker in a file whose time stamps jitter.
    Frame,
}

/// Seeks in one file, and remembers what it has learnt of it.
pub struct Seeker {
    rate: u32,
    map: Map,
}

impl Seeker {
    /// `config` is that of the feeder which it will move.
    pub fn new(config: Config) -> Result<Self> {
        Ok(Self { rate: config.rate, map: Map::new(config)? })
    }

    /// Moves `input` and `feeder` so that the output goes on from `time`, and gives the input's
    /// new offset. A pipe must still be at its start.
    pub fn go_to(
        &mut self,
        time: Duration,
        accuracy: Accuracy,
        input: &mut Input,
        feeder: &mut Feeder,
    ) -> Result<u64> {
        let time = Duration::from_secs_f64(frames(time, self.rate) as f64 / f64::from(self.rate));
        let latest = time.saturating_sub(RUN_UP);
        if let Some(len) = input.len.filter(|&len| len > SMALL_FILE && !latest.is_zero()) {
            self.map.extend(latest, input, len)?;
        }
        let mut marks = self.map.marks().iter().skip(1);
        let mark =
            marks.rfind(|it| it.time <= latest && (it.is_exact || accuracy == Accuracy::Frame));
        let Some(mark) = mark else {
            if feeder.problem() != Some(Error::Empty) {
                feeder.flush();
            }
            feeder.skip(time);
            return input.go_to(0).map(|()| 0);
        };
        if feeder.reach().is_none() {
            // The start of the file decides the programme and the output's layout.
            scout::feed_until_audio(0, input, feeder)?;
        }
        feeder.seek(Some(mark.pts));
        feeder.skip(time - mark.time);
        input.go_to(mark.offset).map(|()| mark.offset)
    }
}
