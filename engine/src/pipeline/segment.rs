//! Brings decoded audio to the output's rate, one segment at a time. A segment is audio without a
//! break or a change of format.

use rxmix_codecs::Frame;
use rxmix_codecs::pcm::Resampler;

use super::block_writer::BlockWriter;
use crate::model::{Flicks, Layout};

pub(super) struct Segment {
    rate: u32,
    layout: Layout,
    /// The decoder's, in samples.
    delay: usize,
    resampler: Option<Resampler>,
}

impl Segment {
    /// A segment that begins with `frame`, whose PTS belongs `at`.
    pub fn start(frame: &Frame, at: Flicks, writer: &mut BlockWriter) -> Self {
        let (rate, layout) = (frame.format.rate, frame.format.layout);
        let start = at - Flicks::from_samples(frame.delay, rate);
        writer.start_segment(start);
        let mut resampler = None;
        if rate != writer.rate {
            resampler = Resampler::new(rate, writer.rate, layout.channels());
            resampler.iter_mut().for_each(|resampler| resampler.align(start));
        }
        Self { rate, layout, delay: frame.delay, resampler }
    }

    pub fn accepts(&self, frame: &Frame) -> bool {
        (self.rate, self.layout, self.delay)
            == (frame.format.rate, frame.format.layout, frame.delay)
    }

    pub fn write(&mut self, frame: &Frame, writer: &mut BlockWriter) {
        match &mut self.resampler {
            Some(resampler) => resampler.push(frame.planes(), |out| writer.write(self.layout, out)),
            None => writer.write(self.layout, frame.planes()),
        }
    }

    /// Writes what the resampler of `segment` still holds, if there is one.
    pub fn finish(segment: Option<Self>, writer: &mut BlockWriter) {
        if let Some(Self { layout, resampler: Some(resampler), .. }) = segment {
            resampler.finish(|out| writer.write(layout, out));
        }
    }
}
