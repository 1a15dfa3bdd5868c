//! AAC streams from the fixtures, and others put together field by field.

use rxmix::{Compression, Config, Format, Role};
use rxmix_testkit::audio::Audio;
pub use rxmix_testkit::bits::{Bits, loas_frame};
use rxmix_testkit::engine::{Run, render_with};
use rxmix_testkit::es::Frames;
use rxmix_testkit::files::fixture;
use rxmix_testkit::ts::{MAIN, Track, mux};

pub fn named(name: &str, bytes: &[u8]) -> Frames {
    Frames::aac(bytes, if name.starts_with("lc") { 1024 } else { 2048 })
}

/// A file of `fixtures/es`.
pub fn es(name: &str) -> Frames {
    named(name, &fixture(&format!("es/{name}")))
}

/// Plays `frames` as the main service, with no limiter.
pub fn play_with(frames: &Frames, change: impl FnOnce(&mut Config)) -> Run {
    let is_302m = frames.stream_type == 0x06;
    render_with(&mux([Track::new(MAIN, frames, if is_302m { 1 } else { 4 })]), |config| {
        config.limiter = false;
        change(config);
    })
}

/// Plays `frames` with their metadata ignored, and checks that every one decoded.
#[track_caller]
pub fn decode(frames: &Frames) -> (Audio, Format) {
    let run = play_with(frames, |config| {
        (config.settings.target_level, config.settings.compression) = (None, Compression::Off);
    });
    assert_eq!(run.controls.faults().concealed_frames, 0);
    (run.audio, run.controls.format(Role::Main).expect("a format"))
}

/// The elements of each frame that FFmpeg makes of `audio`, without END.
pub fn elements(audio: &Audio) -> Vec<Bits> {
    let without_end = |frame: &Vec<u8>| {
        let Bits(mut bits) = Bits::from_bytes(&frame[7..]);
        bits.truncate(bits.iter().rposition(|&bit| bit).expect("END") - 2);
        Bits(bits)
    };
    Frames::adts(audio).frames.iter().map(without_end).collect()
}

pub fn block(elements: Bits) -> Vec<u8> {
    elements.then(Bits::of(&[(3, 7)])).bytes()
}

/// A frame of AAC-LC at 48 kHz for each row of elements.
pub fn adts(channel_configuration: usize, elements: impl IntoIterator<Item = Bits>) -> Frames {
    let frame = |block: Vec<u8>| {
        let fixed = [(16, 0xFFF1), (2, 1), (4, 3), (4, channel_configuration), (4, 0)];
        let header = Bits::of(&fixed).then(Bits::of(&[(13, 7 + block.len()), (11, 0x7FF), (2, 0)]));
        [header.bytes(), block].concat()
    };
    Frames::aac(&Vec::from_iter(elements.into_iter().map(block).flat_map(frame)), 1024)
}

/// A fill element with dynamic_range_info(). `excluded` has the first channel in its seventh bit.
/// Each band is its band_top and its gain in steps.
pub fn dynamic_range(
    excluded: Option<usize>,
    level: Option<usize>,
    bands: &[(usize, i32)],
) -> Bits {
    let mut fields = vec![(4, 11), (1, 0)];
    fields.extend(excluded.map(|mask| (8, 0x80 | mask)));
    fields.extend([(1, 0), (1, usize::from(bands.len() > 1))]);
    if bands.len() > 1 {
        fields.extend([(4, bands.len() - 1), (4, 0)]);
        fields.extend(bands.iter().map(|band| (8, band.0)));
    }
    fields.push(level.map_or((1, 0), |level| (9, 0x100 | level << 1)));
    let gain = |steps: i32| usize::from(steps < 0) << 7 | steps.unsigned_abs() as usize;
    fields.extend(bands.iter().map(|band| (8, gain(band.1))));
    let payload = Bits::of(&fields);
    Bits::of(&[(3, 6), (4, payload.0.len() / 8)]).then(payload)
}

/// A data stream element.
pub fn data_stream(bytes: &[u8]) -> Bits {
    Bits::of(&[(3, 4), (4, 0), (1, 0), (8, bytes.len())]).then(Bits::from_bytes(bytes))
}
