//! Streams from real encoders.

use rxmix_codecs::aac;
use rxmix_testkit::bits::Bits;
use rxmix_testkit::es::Frames;
use rxmix_testkit::files::shared_path;

use crate::elementary::units;
use crate::fdk;
use crate::support::{Signal, agreement};

pub const HE_AAC: u32 = 5;
pub const HE_AAC_V2: u32 = 29;

pub fn encode(
    signal: Signal,
    object_type: u32,
    rate: u32,
    channels: usize,
    bit_rate: u32,
) -> Frames {
    let settings =
        [(fdk::OBJECT_TYPE, object_type), (fdk::BIT_RATE, bit_rate), (fdk::FRAMING, fdk::ADTS)];
    fdk::encode(&signal.audio(rate, channels, 2.0), &settings, None)
}

/// Counts the frame classes of the first channel, in the frames that have no SBR header.
fn count_classes(frames: &Frames, classes: &mut [usize; 4]) {
    for unit in units(&frames.frames.concat()) {
        let element = aac::scan(&unit).expect("AAC").blocks[0].audio().next().expect("audio");
        let Some(payload) = element.sbr.as_ref().filter(|it| !it.has_header) else { continue };
        let Bits(bits) = Bits::from_bytes(&unit.bytes);
        // After bs_header_flag, bs_data_extra and, in a pair, bs_coupling.
        let at = payload.bits.start + 1 + element.kind.channels();
        classes[2 * usize::from(bits[at]) + usize::from(bits[at + 1])] += 1;
    }
}

#[test]
fn each_kind_of_signal_agrees_with_ffmpeg() {
    let kinds = [(HE_AAC, 2, 48_000), (HE_AAC_V2, 2, 32_000), (HE_AAC, 1, 24_000)];
    for (signal, (object_type, channels, bit_rate)) in
        Signal::ALL.into_iter().zip(kinds.into_iter().cycle())
    {
        let snr =
            agreement(&encode(signal, object_type, 48_000, channels, bit_rate).frames.concat());
        assert!(snr > 80.0, "{signal:?}: {snr} dB");
    }
}

#[test]
#[ignore = "a long sweep"]
fn every_rate_and_layout_agrees_with_ffmpeg() {
    let (mut short_of_80, mut results, mut classes) = (Vec::new(), Vec::new(), [0; 4]);
    for (turn, rate) in [16_000, 22_050, 24_000, 32_000, 44_100, 48_000].into_iter().enumerate() {
        let kinds: [(u32, usize, &[u32]); 4] = [
            (HE_AAC, 1, &[12, 20, 32]),
            (HE_AAC, 2, &[24, 36, 48, 80]),
            (HE_AAC_V2, 2, &[12, 20, 40]),
            (HE_AAC, 6, &[160]),
        ];
        for (object_type, channels, bit_rates) in kinds {
            // Each bit rate meets two of the signals at each sampling rate.
            let signals = Signal::ALL.into_iter().cycle().skip(turn);
            for (kilobits, signal) in bit_rates.iter().flat_map(|it| [it, it]).zip(signals) {
                let frames = encode(signal, object_type, rate, channels, kilobits * 1000);
                count_classes(&frames, &mut classes);
                let snr = agreement(&frames.frames.concat());
                let name = format!(
                    "{signal:?}, type {object_type}, {rate} Hz, {channels} channels, {kilobits} kbit/s"
                );
                println!("{snr:.1} dB: {name}");
                short_of_80.extend((snr <= 80.0).then_some(name));
                results.push(snr);
            }
        }
    }
    results.sort_by(f64::total_cmp);
    println!(
        "{} streams: at worst {:.1} dB, median {:.1} dB",
        results.len(),
        results[0],
        results[results.len() / 2]
    );
    println!("FIXFIX, FIXVAR, VARFIX and VARVAR: {classes:?}");
    assert!(classes.iter().all(|&count| count > 0));
    assert!(short_of_80.is_empty(), "{short_of_80:#?}");
}

#[test]
fn the_sample_streams_agree_with_ffmpeg() {
    let Some(folder) = shared_path("streams/es") else { return };
    let paths = folder.read_dir().expect("a folder").map(|entry| entry.expect("an entry").path());
    let is_he_aac = |path: &std::path::PathBuf| {
        let name = path.file_name().expect("a name").to_string_lossy();
        // The order of eight channels is tested elsewhere.
        name.starts_with("he") && name.ends_with(".loas") && !name.contains("cfg12")
    };
    let paths = Vec::from_iter(paths.filter(is_he_aac));
    assert!(!paths.is_empty());
    for path in paths {
        let snr = agreement(&std::fs::read(&path).expect("a file"));
        println!("{snr:.1} dB: {}", path.display());
        assert!(snr > 80.0, "{}: {snr} dB", path.display());
    }
}
