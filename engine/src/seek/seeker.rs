//! The handle that moves a file and a feeder to a time.

use std::io::{self, Read, Seek, SeekFrom};
use std::time::Duration;

use super::index::{Index, Mark, SMALL_FILE};
use super::source::Source;
use crate::{Config, Error, Feeder};

/// From a mark to the time that is sought: room for narration that is sent early, and for the
/// decoders to settle.
const RUN_UP: Duration = Duration::from_secs(6);

/// How near to its time a seek must land.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Accuracy {
    /// On the sample.
    Sample,
    /// Within a coded frame, which is quicker in a file whose time stamps jitter.
    Frame,
}

/// Seeks by time in one transport stream file, which it indexes as far as it needs to.
///
/// A time is one in the output: holes count, and joined recordings follow one another. The index
/// takes 40 bytes for each 6 s. With [`Config::external_decoding`] there is no index, and the file
/// is always fed from its start.
pub struct Seeker {
    rate: u32,
    index: Option<Index>,
}

impl Seeker {
    /// `config` is the one that the feeder was opened with.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if a value in `config` is out of range.
    pub fn new(config: Config) -> Result<Self, Error> {
        config.validate()?;
        let index = if config.external_decoding { None } else { Some(Index::new(config)?) };
        Ok(Self { rate: config.rate, index })
    }

    /// Moves `file` and `feeder` so that the output goes on from `time`, and gives the file's new
    /// offset. Feed from there.
    ///
    /// # Errors
    /// Any error of `file` but [`io::ErrorKind::Interrupted`], so a reader can stop a long indexing
    /// by failing. What has been indexed is kept. Seek again before feeding.
    pub fn seek(
        &mut self,
        file: &mut (impl Read + Seek),
        feeder: &mut Feeder,
        time: Duration,
        accuracy: Accuracy,
    ) -> io::Result<u64> {
        let time = self.nearest_sample(time);
        let len = file.seek(SeekFrom::End(0))?;
        let mut source = Source::new(file);
        let Some(mark) = self.mark_before(time, accuracy, &mut source, len)? else {
            if feeder.problem() != Some(Error::Empty) {
                feeder.flush();
            }
            feeder.skip(time);
            return file.seek(SeekFrom::Start(0));
        };
        if feeder.reach().is_none() {
            // The start of the file decides the programme and the output's layout.
            source.feed_until_audio(0, feeder)?;
        }
        feeder.seek(Some(mark.pts));
        feeder.skip(time - mark.time);
        file.seek(SeekFrom::Start(mark.offset))
    }

    fn nearest_sample(&self, time: Duration) -> Duration {
        let rate = f64::from(self.rate);
        Duration::try_from_secs_f64((time.as_secs_f64() * rate).round() / rate).unwrap_or(time)
    }

    /// The mark to feed from. `None` is the start of the file.
    fn mark_before(
        &mut self,
        time: Duration,
        accuracy: Accuracy,
        source: &mut Source,
        len: u64,
    ) -> io::Result<Option<Mark>> {
        let Some(index) = &mut self.index else { return Ok(None) };
        let latest = time.saturating_sub(RUN_UP);
        if len > SMALL_FILE && !latest.is_zero() {
            index.extend(latest, source, len)?;
        }
        let is_accurate = |mark: &Mark| mark.is_exact || accuracy == Accuracy::Frame;
        let mut after_the_start = index.marks().iter().skip(1);
        Ok(after_the_start.rfind(|mark| mark.time <= latest && is_accurate(mark)).copied())
    }
}
