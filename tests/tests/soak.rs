//! 110,000 seeded corruptions of transport streams in every coding. `make soak` runs it.

use std::panic;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rxmix_testkit::audio::Audio;
use rxmix_testkit::engine::{config, try_render};
use rxmix_testkit::es::Frames;
use rxmix_testkit::files::fixture;
use rxmix_testkit::random::{Random, corrupt};
use rxmix_testkit::ts::{MAIN, Track, mux, pid_of};
use rxmix_testkit::{eac3, ffmpeg};

/// Of each stream: one flipped bit in its audio, and then damage of any kind.
const FLIPS: usize = 7000;
const CORRUPTIONS: usize = 3000;
const SECONDS: f64 = 0.6;
/// 12 dB.
const BURST: f32 = 3.981;

/// A decoder's panic costs only a frame, so panics are counted as they happen.
static PANICS: AtomicUsize = AtomicUsize::new(0);

fn streams() -> Vec<(&'static str, Frames)> {
    let aac = |name, samples| Frames::aac(&fixture(&format!("es/{name}")), samples);
    let source = |name| ffmpeg::decode(&fixture(&format!("es/{name}")), "0:a:0");
    let (music, speech) = (source("lc_stereo_music.adts"), source("lc_mono_speech.adts"));
    let mp3 =
        ffmpeg::encode(&music, "-c:a libmp3lame -b:a 128k -write_xing 0 -id3v2_version 0 -f mp3");
    let mp3 = mp3.chunks(384).map(<[u8]>::to_vec).collect();
    vec![
        ("AAC-LC music", aac("lc_stereo_music.loas", 1024)),
        ("AAC-LC speech", aac("lc_mono_speech.adts", 1024)),
        ("AAC-LC 5.1", aac("lc_cfg6_tones.loas", 1024)),
        ("HE-AAC music", aac("he1_stereo_music.adts", 2048)),
        ("HE-AAC v2 music", aac("he2_stereo_music.loas", 2048)),
        ("Layer II music", Frames::mp2(&music)),
        ("Layer II speech", Frames::mp2(&speech)),
        ("Layer III music", Frames { stream_type: 0x03, frames: mp3, seconds_each: 0.024 }),
        ("AC-3 music", eac3::encode(&music, "ac3", "")),
        ("E-AC-3 speech", eac3::encode(&speech, "eac3", "")),
        ("302M music", Frames::s302m(&music, 960)),
    ]
}

/// Without the limiter, which would hide a burst.
fn play(stream: &[u8]) -> Audio {
    try_render(stream, config(|it| it.limiter = false)).map(|run| run.audio).unwrap_or_default()
}

/// How many of the flips give a burst.
fn soak(name: &str, frames: &Frames) -> usize {
    let frames_each = if name.starts_with("302M") { 1 } else { 2 };
    let clean = mux([Track::new(MAIN, frames, frames_each).only(0.0..SECONDS)]);
    let limit = BURST * play(&clean).peak();
    assert!(limit > 0.0, "{name} is silent");
    let audio_packets =
        Vec::from_iter((0..clean.len()).step_by(188).filter(|&at| pid_of(&clean[at..]) == MAIN));
    let (mut random, mut bursts) = (Random::new(12), 0);
    for round in 0..FLIPS + CORRUPTIONS {
        let mut stream = clean.clone();
        if round < FLIPS {
            let at = audio_packets[random.below(audio_packets.len())] + random.below(188);
            stream[at] ^= 1 << random.below(8);
        } else {
            corrupt(&mut stream, &mut random);
        }
        let audio = if stream.is_empty() { Audio::default() } else { play(&stream) };
        assert!(audio.peak().is_finite(), "{name}, round {round}");
        bursts += usize::from(round < FLIPS && audio.peak() > limit);
    }
    println!("| {name} | {bursts} of {FLIPS} |");
    bursts
}

#[test]
#[ignore = "it takes minutes"]
fn nothing_panics_or_hangs_and_few_flipped_bits_make_a_burst() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        PANICS.fetch_add(1, Relaxed);
        report(panic);
    }));
    let streams = streams();
    let bursts = std::thread::scope(|scope| {
        let soak = |(name, frames): &'_ (&str, Frames)| soak(name, frames);
        let threads = Vec::from_iter(streams.iter().map(|it| scope.spawn(move || soak(it))));
        Vec::from_iter(threads.into_iter().map(|thread| thread.join().unwrap()))
    });
    assert_eq!(PANICS.load(Relaxed), 0);
    // A wrong bit in PCM is one wrong sample, which nothing can tell from a right one.
    let coded = &bursts[..bursts.len() - 1];
    assert!(2000 * coded.iter().sum::<usize>() < FLIPS * coded.len(), "{bursts:?}");
}
