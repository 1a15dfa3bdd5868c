//! Bad frames, and what decoding may cost.

use std::panic;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rxmix_codecs::{AccessUnit, DecodeError, StreamDecoder, ac3};

use crate::decoding::*;
use crate::oracle::{Random, mend_crc, shared};

/// FFmpeg's encoders, and then Dolby's, which use more of the tools.
fn streams() -> Vec<Vec<AccessUnit>> {
    let encoded = [encode(2, "-c:a ac3 -b:a 128k"), encode(6, "-c:a eac3 -b:a 256k")];
    let names = ["classical_48_a1.ec3", "classical_128_a2.ec3", "ChID_voices_71_448_ddp_joc.ec3"];
    let dolby = names.into_iter().filter_map(|name| shared(&format!("dolby/es/{name}")));
    encoded.into_iter().chain(dolby).map(|stream| units(&stream)).collect()
}

#[test]
fn nothing_is_allocated_after_the_first_frame() {
    for units in streams() {
        let mut decoder = StreamDecoder::default();
        decoder.decode(&units[0], &PLAIN).unwrap();
        assert_no_alloc::assert_no_alloc(|| {
            units.iter().for_each(|unit| assert!(decoder.decode(unit, &PLAIN).is_ok()));
        });
        assert_eq!(assert_no_alloc::violation_count(), 0);
    }
}

/// The stream decoder catches panics, so they are counted as they happen.
fn count_panics_in_the_crate() -> &'static AtomicUsize {
    static PANICS: AtomicUsize = AtomicUsize::new(0);
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("tests")) {
            PANICS.fetch_add(1, Relaxed);
        }
        report(panic);
    }));
    &PANICS
}

fn corrupt(rounds: usize) {
    let (panics, streams, mut random) = (count_panics_in_the_crate(), streams(), Random(11));
    let (mut heard, mut loudest) = (0, 0f32);
    for round in 0..rounds {
        let units = &streams[round / 2 % streams.len()];
        let [before, unit, after] = &units[random.below(units.len() - 2)..][..3] else { panic!() };
        let mut bytes = unit.bytes.clone();
        // Most fields are near the start.
        let reach = [12, 64, bytes.len() - 2][random.below(3)];
        for _ in 0..=random.below(4) {
            bytes[2 + random.below(reach)] ^= 1 << random.below(8);
        }
        let is_mended = round % 2 == 1;
        let mut rest = &mut bytes[..];
        while is_mended
            && let Some(frame) = ac3::SyncFrame::parse(rest)
            && let Some(frame) = rest.split_off_mut(..frame.length)
        {
            mend_crc(frame);
        }
        if bytes == unit.bytes {
            continue;
        }

        let mut decoder = StreamDecoder::default();
        decoder.decode(before, &PLAIN).unwrap();
        match decoder.decode(&AccessUnit::new(unit.codec, unit.duration, bytes), &PLAIN) {
            Ok(frame) => {
                // Without the header of a dependent substream, the core still plays.
                assert!(
                    is_mended || frame.planes().len() == 6 && units[0].bytes.len() > 1024,
                    "{round}"
                );
                assert!(frame.planes().iter().all(|plane| plane.len() == 1536), "{round}");
                loudest =
                    frame.planes().iter().flatten().fold(loudest, |peak, it| peak.max(it.abs()));
                heard += 1;
            }
            Err(error) => {
                assert!(is_mended || error == DecodeError::Damaged, "{round}: {error:?}");
                // The frame after is as if decoding began there.
                let mut fresh = StreamDecoder::default();
                let expected = fresh.decode(after, &PLAIN).unwrap().planes();
                assert!(decoder.decode(after, &PLAIN).unwrap().planes() == expected, "{round}");
            }
        }
    }
    println!("{heard} of {rounds} were heard, with a peak of {loudest}");
    assert!(loudest < 2.0, "{loudest}");
    assert_eq!(panics.load(Relaxed), 0);
}

#[test]
fn corruption_gives_no_panic_or_blast_and_leaves_no_trace() {
    corrupt(2000);
}

#[test]
#[ignore = "a long sweep"]
fn much_corruption_gives_no_panic_or_blast() {
    corrupt(50_000);
}

/// No frame of this capture is intact, so its CRCs are not believed.
#[test]
fn a_ruined_broadcast_gives_no_blast() {
    let Some(transport) = shared("captures/fr_m6_ad_pid_swap.ts") else { return };
    for pid in [0x82, 0x83, 0x84] {
        let (mut decoder, units) =
            (StreamDecoder::default(), units(&elementary_stream(&transport, pid)));
        let peaks = Vec::from_iter(units.iter().filter_map(|unit| {
            let frame = decoder.decode(unit, &PLAIN).ok()?;
            Some(frame.planes().iter().flatten().fold(0f32, |peak, it| peak.max(it.abs())))
        }));
        println!("{pid:#x}: {} units, heard {peaks:?}", units.len());
        assert!(peaks.iter().all(|&peak| peak < 0.5), "{pid:#x}: {peaks:?}");
    }
}

#[test]
fn a_frame_cut_short_is_refused() {
    let unit = &units(&encode(2, "-c:a eac3"))[0];
    for length in 0..unit.bytes.len() {
        let cut = AccessUnit::new(unit.codec, unit.duration, unit.bytes[..length].to_vec());
        let error = StreamDecoder::default().decode(&cut, &PLAIN).err();
        assert_eq!(error, Some(DecodeError::Damaged));
    }
}
