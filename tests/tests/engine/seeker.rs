//! Seeking through the library. The command's tests compare many more files with whole renders.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom};
use std::time::Duration;

use rxmix::{Accuracy, Config, Seeker};
use rxmix_testkit::audio::Audio;
use rxmix_testkit::engine::{Run, config, render};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ts::{MAIN, Track, mux};

/// A 40 s sweep, with null packets that make it large enough to be indexed.
fn large_stream() -> Vec<u8> {
    let sweep =
        |frame: usize, _| (0.1 * (frame as f64 * (0.04 + frame as f64 * 1e-8)).sin()) as f32;
    let stream = mux([Track::new(MAIN, &Frames::adts(&Audio::from_fn(2, 40 * 48_000, sweep)), 4)]);
    let nulls = [&[0x47, 0x1F, 0xFF, 0x10][..], &[0xFF; 184]].concat().repeat(200);
    let padded = Vec::from_iter(stream.chunks(188).map(|it| [it, &nulls].concat())).concat();
    assert!(padded.len() > 32 << 20);
    padded
}

/// Every so many reads, it fails.
struct Failing<'a> {
    bytes: Cursor<&'a [u8]>,
    reads: usize,
    every: usize,
    kind: ErrorKind,
}

impl Read for Failing<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.reads += 1;
        if self.reads.is_multiple_of(self.every) {
            return Err(self.kind.into());
        }
        self.bytes.read(out)
    }
}

impl Seek for Failing<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}

#[test]
fn a_reader_can_stop_the_indexing_and_the_next_seek_is_still_exact() {
    let stream = large_stream();
    let expected = render(&stream).span(33.0..34.0);
    let mut seeker = Seeker::new(Config::default()).unwrap();
    let mut run = Run::new(Config::default());
    let mut seek = |every, kind| {
        let mut file = Failing { bytes: Cursor::new(&stream), reads: 0, every, kind };
        let time = Duration::from_secs(33);
        let offset = seeker.seek(&mut file, &mut run.feeder, time, Accuracy::Sample)?;
        assert_eq!(offset, file.bytes.position());
        io::Result::Ok(offset as usize)
    };
    for every in [1, 30, 100] {
        assert_eq!(seek(every, ErrorKind::TimedOut).unwrap_err().kind(), ErrorKind::TimedOut);
    }
    // A signal's interruption is no failure.
    let offset = seek(3, ErrorKind::Interrupted).unwrap();
    assert!(offset > stream.len() / 2, "{offset}");
    run.feed(&stream[offset..]);
    assert_eq!(run.finish().unwrap().audio.span(0.0..1.0), expected);
}

#[test]
fn with_external_decoding_or_past_the_end_it_does_not_fail() {
    let stream = large_stream();
    let seek = |config, time| {
        let (mut run, mut file) = (Run::new(config), Cursor::new(&stream));
        let mut seeker = Seeker::new(config).unwrap();
        let offset = seeker.seek(&mut file, &mut run.feeder, time, Accuracy::Frame).unwrap();
        run.feed(&stream[offset as usize..]);
        (offset, run.finish().unwrap().audio)
    };
    let (offset, audio) = seek(config(|it| it.external_decoding = true), Duration::from_secs(33));
    assert_eq!((offset, audio.span(0.0..1.0)), (0, render(&stream).span(33.0..34.0)));
    assert_eq!(seek(Config::default(), Duration::MAX).1.frames(), 0);
}
