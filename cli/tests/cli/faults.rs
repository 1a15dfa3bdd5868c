//! The recordings in `faults`, each of which shows one kind of fault.

use rxmix_testkit::audio::{Audio, assert_db, decibels};
use rxmix_testkit::files::shared;

use crate::author_reading::contains;
use crate::support::{Folder, Outcome};

fn render(name: &str, options: &str) -> Option<(Audio, Outcome)> {
    let folder = Folder::with_input(&shared(&format!("faults/{name}.ts"))?);
    let outcome = folder.run(&format!("render in.ts -o out.wav {options}")).exits(0);
    Some((folder.audio("out.wav"), outcome))
}

#[test]
fn the_clip_is_whole_and_described() {
    let Some((clean, _)) = render("made/clear-but-flagged", "") else { return };
    let (before, during) = (clean.span(1.0..2.5), clean.span(3.5..4.8));
    assert_db(during.tone_db(0, 440.0) - before.tone_db(0, 440.0), -12.0, 0.2, "the fade");
    assert!(during.tone_db(0, 1900.0) > -10.0);
    for name in ["counters-restart-unaligned", "overlapping-segments", "pts-jitter", "no-pce"] {
        let (mix, _) = render(&format!("made/{name}"), "").unwrap();
        // That one lacks the clip's last frame.
        let lacking = if name == "overlapping-segments" { 1024 } else { 0 };
        assert_eq!(mix.frames() + lacking, clean.frames(), "{name}");
        assert!(mix.span(0.1..5.9).snr_db(&clean.span(0.1..5.9)) > 40.0, "{name}");
    }
    for (name, voice) in [("description-late", 3.5..4.8), ("description-offset", 11.5..12.8)] {
        let (mix, _) = render(&format!("made/{name}"), "").unwrap();
        assert_db(mix.span(voice).tone_db(0, 1900.0), during.tone_db(0, 1900.0), 0.2, name);
    }
}

#[test]
fn the_level_is_steady_where_parametric_stereo_starts() {
    let Some((mix, _)) = render("public/late-ps", "") else { return };
    // The recording has a gap at 3 s, where the stereo starts.
    for second in [0, 1, 2, 4, 5] {
        let part = mix.span(f64::from(second) + 0.3..f64::from(second) + 0.7);
        let power = part.samples.iter().map(|&it| f64::from(it * it)).sum::<f64>()
            / part.samples.len() as f64;
        assert_db(decibels(power.sqrt()), -23.0, 1.0, format!("second {second}"));
    }
}

#[test]
fn the_rest_are_played_or_named() {
    for name in
        ["made/mp2-mono-384k", "made/adts-says-ltp", "made/bluray-lpcm", "public/aac-stream-id-e0"]
    {
        let Some((mix, _)) = render(name, "") else { return };
        assert!(mix.seconds() > 0.9, "{name}");
    }
    let (second, _) = render("made/mp2-dual-channel", "--dual-mono sub --format f32").unwrap();
    assert_eq!(second.channel(0), second.channel(1));
    render("made/emergency-after-60-changes", "").unwrap().1.says("Emergency information");
    render("made/remuxed-complete-mix", "").unwrap().1.says("taken for a complete mix");
    for name in ["made/dts", "public/dts-hdmv-0x86"] {
        let folder = Folder::with_input(&shared(&format!("faults/{name}.ts")).unwrap());
        assert!(folder.run("probe in.ts").text().contains("DTS, not decoded"), "{name}");
    }
}

#[test]
fn every_picture_is_kept() {
    for (name, count) in [("pmt-wrong-crc", 150), ("pmt-omits-audio", 150), ("pids-swap", 225)] {
        let Some(stream) = shared(&format!("faults/made/{name}.ts")) else { return };
        let folder = Folder::with_input(&stream);
        folder.run("render in.ts -o out.ts").exits(0);
        let probe = "ffprobe -v quiet -count_packets -select_streams v -show_entries stream=nb_read_packets";
        let counted = folder.sh(&format!("{probe} -of default=nw=1 out.ts")).stdout;
        assert!(contains(&counted, format!("nb_read_packets={count}\n").as_bytes()), "{name}");
    }
}
