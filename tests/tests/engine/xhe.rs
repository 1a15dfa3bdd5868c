//! Extended HE-AAC.

use crate::aac_streams::es;

#[test]
#[cfg(not(feature = "xhe-aac"))]
fn without_its_feature_it_is_named_and_refused() {
    use rxmix_testkit::ts::{MAIN, Track, mux};

    let stream = mux([Track::new(MAIN, &es("xhe_mono_speech.loas"), 4)]);
    let error = rxmix_testkit::engine::try_render(&stream, rxmix::Config::default()).err();
    let is_named =
        matches!(error, Some(rxmix::Error::NotDecoded { codec: rxmix::Codec::XheAac, .. }));
    assert!(is_named, "{error:?}");
}

#[cfg(feature = "xhe-aac")]
mod decoded {
    use rxmix::{Codec, Layout, Lkfs};
    use rxmix_testkit::audio::{Audio, assert_db};
    use rxmix_testkit::es::Frames;
    use rxmix_testkit::random::Random;

    use super::es;
    use crate::aac_streams::{Bits, decode, loas_frame, play_with};
    use crate::fdk;

    const STREAMS: [(&str, Layout); 2] =
        [("xhe_mono_speech.loas", Layout::MONO), ("xhe_stereo_music.loas", Layout::STEREO)];

    fn level(audio: &Audio) -> f64 {
        10.0 * audio.samples.iter().map(|&it| f64::from(it).powi(2)).sum::<f64>().log10()
    }

    #[test]
    fn it_decodes_as_fdk_does() {
        for (name, layout) in STREAMS {
            let (audio, format) = decode(&es(name));
            assert_eq!((format.codec, format.layout), (Some(Codec::XheAac), layout));
            // The decoders differ in the band that SBR makes.
            let snr = audio.snr_db(&fdk::decode(&es(name), &[(fdk::TARGET, -1)]));
            assert!(snr > 20.0, "{name}: {snr} dB");
        }
    }

    #[test]
    fn its_loudness_is_brought_to_the_target_as_fdk_does() {
        for (name, _) in STREAMS {
            for target in [-24, -31] {
                let ours =
                    play_with(&es(name), |it| it.settings.target_level = Some(Lkfs(target as f32)));
                let theirs = fdk::decode(&es(name), &[(fdk::TARGET, -4 * target)]);
                assert_db(level(&ours.audio), level(&theirs), 0.3, format!("{name} at {target}"));
            }
        }
    }

    /// The same stream in LATM version 0, which does not say how long the configuration is.
    fn as_version_0(frames: &Frames) -> Frames {
        let field =
            |bits: &[bool]| bits.iter().fold(0, |value, &bit| value << 1 | usize::from(bit));
        let Bits(first) = Bits::from_bytes(&frames.frames[0]);
        let length_at = 24 + 3 + 10 + 14;
        let audio_at = length_at + 2 + 8 * (field(&first[length_at..length_at + 2]) + 1);
        let audio_end = audio_at + field(&first[length_at + 2..audio_at]);
        let reframed = |padding: usize| {
            let audio = Bits(first[audio_at..audio_end - padding].to_vec());
            let config =
                Bits::of(&[(2, 1), (13, 0)]).then(audio).then(Bits::of(&[(11, 0xFF), (2, 0)]));
            let bytes = frames.frames.iter().take(20).flat_map(|frame| {
                let Bits(bits) = Bits::from_bytes(frame);
                let rest =
                    Bits(bits[if bits[24] { 25 } else { audio_end + 13 }..].to_vec()).bytes();
                let full = rest.iter().take_while(|&&byte| byte == 255).count();
                let length = 255 * full + usize::from(rest[full]);
                loas_frame(&config, &rest[full + 1..][..length], &Bits::default())
            });
            Frames::aac(&Vec::from_iter(bytes), 2048)
        };
        // The oracle tells how much of the stated length is padding.
        (0..8)
            .map(reframed)
            .find(|it| fdk::decode(it, &[]).frames() == 20 * 2048)
            .expect("a length")
    }

    #[test]
    fn the_end_of_its_configuration_is_found_in_latm_version_0() {
        for (name, _) in STREAMS {
            let expected = decode(&es(name)).0.frame_range(0..20 * 2048);
            assert_eq!(decode(&as_version_0(&es(name))).0, expected, "{name}");
        }
    }

    #[test]
    fn it_is_joined_at_an_independent_frame() {
        let mut frames = es("xhe_mono_speech.loas");
        let whole = decode(&frames).0;
        frames.frames.drain(..40);
        let joined = play_with(&frames, |it| it.settings.target_level = None).audio;
        assert_eq!(joined.frames(), whole.frames() - 45 * 2048);
        assert_db(
            level(&joined),
            level(&whole.frame_range(45 * 2048..whole.frames())),
            0.3,
            "joined",
        );
    }

    #[test]
    fn damage_keeps_time_and_stays_in_range() {
        let mut random = Random::new(42);
        for (name, _) in STREAMS.repeat(4) {
            let mut frames = es(name);
            for _ in 0..12 {
                let frame = &mut frames.frames[1 + random.below(130)];
                let bit = random.below(8 * frame.len());
                frame[bit / 8] ^= 1 << (bit % 8);
            }
            let audio = play_with(&frames, |it| it.settings.target_level = None).audio;
            assert_eq!(audio.frames(), 186 * 2048, "{name}");
            assert!(audio.peak() <= 4.0, "{name}");
        }
    }
}
