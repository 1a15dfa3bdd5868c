//! Streams that several topics use.

use std::sync::LazyLock;

use rxmix::{Config, ControlData, PcmBlock, Pts, Role};
use rxmix_testkit::audio::{Audio, RATE};
use rxmix_testkit::descriptors::{Scte, control};
use rxmix_testkit::engine::{Run, layout_of};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ts::{MAIN, NARRATION, Track};

pub const LEFT_HZ: f64 = 500.0;
pub const RIGHT_HZ: f64 = 800.0;
pub const VOICE_HZ: f64 = 2100.0;
/// The fade of [`narration`], which is 40 steps.
pub const FADE_DB: f64 = -12.0;
/// Mono in the middle of stereo.
pub const CENTRED_DB: f64 = -3.0103;
pub const SILENT: f64 = f64::NEG_INFINITY;
/// The three tones together bend by 0.009 at most. A cut in one of them bends by up to 0.1.
pub const SMOOTH: f32 = 0.012;

/// Eight seconds of stereo tones, as 376 frames of AAC-LC in LOAS.
pub static MAIN_FRAMES: LazyLock<Frames> =
    LazyLock::new(|| Frames::loas(&Audio::tones(&[LEFT_HZ, RIGHT_HZ], 8.0)));
/// The same of a mono tone.
pub static VOICE_FRAMES: LazyLock<Frames> =
    LazyLock::new(|| Frames::loas(&Audio::tones(&[VOICE_HZ], 8.0)));

/// Four frames, or 85 ms, to a PES packet.
pub fn main_track() -> Track {
    Track::new(MAIN, &MAIN_FRAMES, 4).described(Scte::main().bytes())
}

pub fn narration() -> Track {
    bare_narration().described(Scte::description().bytes()).controlled(control(40, 0))
}

/// Without descriptors or control data.
pub fn bare_narration() -> Track {
    Track::new(NARRATION, &VOICE_FRAMES, 4)
}

/// Asserts the levels of the programme's left tone and the narration in the left channel.
#[track_caller]
pub fn assert_mix(audio: &Audio, seconds: std::ops::Range<f64>, programme: f64, voice: f64) {
    let (part, assert) = (audio.span(seconds.clone()), rxmix_testkit::audio::assert_db);
    assert(part.tone_db(0, LEFT_HZ), programme, 0.1, format!("programme at {seconds:?}"));
    assert(part.tone_db(0, VOICE_HZ), voice, 0.1, format!("narration at {seconds:?}"));
}

/// The frames in each block that [`mix_pcm`] pushes: 10 ms, a whole number of PTS ticks.
pub const BLOCK: usize = 480;

/// What becomes of one block of narration.
#[derive(Clone, Copy)]
pub enum Sent {
    With(ControlData),
    WithoutControl,
    Not,
}

pub fn fade_pan(fade: u8, pan: u8) -> Sent {
    Sent::With(ControlData::new(fade, pan, [0; 3]))
}

/// Every sample of every channel at `level`, so that the mix shows its gains directly.
pub fn steady(channels: usize, blocks: usize, level: f32) -> Audio {
    Audio::from_fn(channels, blocks * BLOCK, |_, _| level)
}

/// Pushes block `index` of `audio`.
pub fn push_block(run: &mut Run, role: Role, audio: &Audio, index: usize, sent: Sent) {
    let samples = audio.samples.chunks(BLOCK * audio.channels).nth(index).unwrap_or_default();
    let pts = Pts::from_ticks(index as u64 * 900);
    let mut block = PcmBlock::new(samples, RATE, layout_of(audio.channels), Some(pts));
    match sent {
        Sent::With(control) => block.control = Some(control),
        Sent::WithoutControl => {}
        Sent::Not => return,
    }
    run.push(|feeder| feeder.push_pcm(role, &block));
}

/// Mixes decoded audio, with `script` deciding about each block of the narration.
pub fn mix_pcm(config: Config, main: &Audio, voice: &Audio, script: impl Fn(usize) -> Sent) -> Run {
    let mut run = Run::new(config);
    for index in 0..main.frames().div_ceil(BLOCK) {
        push_block(&mut run, Role::Main, main, index, Sent::WithoutControl);
        push_block(&mut run, Role::Associated, voice, index, script(index));
    }
    run.finish().unwrap()
}

/// A second of AC-4, which no build decodes. Each frame has a sync word, a size, and the start of a
/// table of contents for 48 kHz and 25 frames a second (ETSI TS 103 190-1).
pub fn ac4_frames() -> Vec<u8> {
    let mut frame = vec![0xAC, 0x40, 0x00, 0x3C, 0x80, 0x04, 0x80];
    frame.resize(64, 0);
    frame.repeat(25)
}
