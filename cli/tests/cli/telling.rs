//! Every loss is told, and no message floods.

use rxmix_testkit::audio::Audio;
use rxmix_testkit::descriptors::{descriptor, iso_639};
use rxmix_testkit::es::Frames;
use rxmix_testkit::random::{Random, corrupt};
use rxmix_testkit::ts::{MAIN, Muxer, NARRATION, Program, Track, mux};

use crate::pictures::{VIDEO, pictures, video};
use crate::play_support::{described_tones, described_tracks};
use crate::support::{Folder, Outcome};

fn render(stream: &[u8], options: &str) -> Outcome {
    Folder::with_input(stream).run(&format!("render in.ts -o out.wav {options}")).exits(0)
}

#[test]
fn narration_that_is_never_heard_is_told_with_the_reason() {
    let [main, voice] = described_tracks(4.0);
    let with =
        |voice: Track| render(&mux([main.clone(), voice]), "").says("No narration was heard");
    with(voice.clone().only(9.0..9.0)).says("PID 0x102 is listed, but no audio came on it");
    with(voice.clone().shifted(20 * 90_000))
        .says("its time stamps are 20.0 s ahead of the programme's");
    with(voice.clone().each(|_, pes| pes.private_data = None)).says("--missing-control duck");
    with(voice.each(|_, pes| pes.payload = vec![0x7F, 0xFE, 0x80, 0x01, 0]))
        .says("is DTS, which is not decoded");
}

#[test]
fn narration_that_a_pipe_brings_too_late_is_mixed_from_a_file() {
    let [main, voice] = described_tracks(14.0);
    let stream = mux([main, voice.delayed(6.0)]);
    let piped = Folder::new().pipe("render - -o out.wav", &stream).exits(0);
    piped.says("behind the programme's. From a file, it is mixed.");
    let said = render(&stream, "").stderr;
    assert!(!said.contains("narration") && !said.contains("no audio"), "{said}");
}

#[test]
fn a_complete_mix_is_never_said_to_be_mixed_in() {
    let [main, _] = described_tracks(2.0);
    let main = Track { descriptors: iso_639("eng", 0), ..main };
    let complete = Track { pid: NARRATION, descriptors: iso_639("eng", 3), ..main.clone() };
    let said = render(&mux([main, complete]), "").says("--assoc-pid 0x102 mixes it in").stderr;
    assert!(!said.contains("mixed with"), "{said}");
}

#[test]
fn an_option_without_effect_is_told() {
    let options = "--dual-mono sub --target-level -18 --drc heavy --drc-cut 0.5 --drc-boost 0.5 \
                   --missing-control duck --dialogue-enhancement --emergency";
    let stream = described_tones(1.0);
    let said = render(&stream, &format!("{options} --assoc-gain 3")).stderr;
    for name in options.split(' ').filter(|word| word.starts_with("--")) {
        assert!(said.contains(&format!("{name} had no effect: ")), "{name}: {said}");
    }
    assert!(!said.contains("--assoc-gain"), "{said}");
    render(&stream, "--service none --assoc-gain 3").says("--assoc-gain had no effect");

    let frames = Frames::aac(&rxmix_testkit::files::fixture("es/lc_stereo_prl31.loas"), 1024);
    let said = render(&mux([Track::new(MAIN, &frames, 4)]), "--target-level -18").stderr;
    assert!(!said.contains("no effect"), "{said}");
}

#[test]
fn emergency_information_is_told_after_any_number_of_changes_which_are_merged() {
    let tones =
        |channels| Frames::adts(&Audio::tones(&vec![500.0; channels], 0.2)).frames[..8].to_vec();
    let frames = vec![[tones(2), tones(1)].concat(); 32].concat();
    let frames = Frames { frames, ..Frames::adts(&Audio::tones(&[500.0], 0.1)) };
    let main = Track::new(MAIN, &frames, 8);
    let next_generation =
        |more: &[u8]| Track { pid: 0x40, stream_type: 0x2D, ..Track::default() }.described(more);
    let mut muxer = Muxer::default();
    let mut stream =
        muxer.write(&[Program::new(1, [main.clone().only(0.0..10.5), next_generation(&[])])]);
    let emergency = next_generation(&descriptor(0xED, b"\x0F\x27\x3F"));
    stream.extend(muxer.write(&[Program::new(1, [main.only(10.5..99.0), emergency])]));
    let outcome = render(&stream, "").says("Emergency information for preselection 4");
    let said = outcome.says("The format keeps changing").says("format: 57.").stderr;
    assert!(said.lines().count() < 15, "{said}");
}

#[test]
fn after_any_corruption_missing_narration_and_pictures_are_told() {
    let clean = mux(Vec::from_iter([video(VIDEO, 3)].into_iter().chain(described_tracks(3.0))));
    let check = |seed: u64| {
        let mut stream = clean.clone();
        corrupt(&mut stream, &mut Random::new(seed));
        let folder = Folder::with_input(&stream);
        let outcome = folder.run("render in.ts -o - --container ts --layout stereo --format s16");
        let said = outcome.stderr.to_lowercase();
        if outcome.status != Some(0) {
            return [0, 0];
        }
        let lacks_picture = pictures(&outcome.stdout, VIDEO) < 75;
        assert!(!lacks_picture || said.contains("pictures"), "seed {seed}: {said}");

        let bytes = folder.run("render in.ts -o - --format f32 --layout mono --rate 48000").stdout;
        let data = bytes.windows(4).position(|it| it == b"data").unwrap() + 8;
        let mix = Audio::from_f32_bytes(1, 48_000, &bytes[data..]);
        let has_voice = |&part: &usize| {
            mix.frame_range(part * 480..(part + 1) * 480).tone_db(0, 1100.0) > -20.0
        };
        let lacks_narration = (0..mix.frames() / 480).filter(has_voice).count() < 200;
        assert!(!lacks_narration || said.contains("narration"), "seed {seed}: {said}");
        [lacks_picture, lacks_narration].map(usize::from)
    };
    let seeds = std::env::var("RXMIX_CORRUPTIONS").map_or(150, |it| it.parse().unwrap());
    let lacking = (0..seeds).map(check).fold([0, 0], |sum, it| [sum[0] + it[0], sum[1] + it[1]]);
    println!("Of {seeds}, those that lack pictures and narration: {lacking:?}");
    assert!(lacking[0] > 10 && lacking[1] > 0, "{lacking:?}");
}
