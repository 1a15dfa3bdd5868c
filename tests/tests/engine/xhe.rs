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
    use rxmix::{Codec, Compression, Layout, Lkfs};
    use rxmix_testkit::audio::{Audio, assert_db};
    use rxmix_testkit::es::Frames;
    use rxmix_testkit::random::Random;

    use super::es;
    use crate::aac_streams::{Bits, decode, loas_frame, play_with};
    use crate::fdk;

    const STREAMS: [(&str, Layout); 2] =
        [("xhe_mono_speech.loas", Layout::MONO), ("xhe_stereo_music.loas", Layout::STEREO)];

    /// How many frames are taken for a stream that is put together anew.
    const FRAMES: usize = 90;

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

    fn number(bits: &[bool]) -> usize {
        bits.iter().fold(0, |value, &bit| value << 1 | usize::from(bit))
    }

    /// The AudioSpecificConfig of a fixture, with its padding, and its first UsacFrames.
    fn take_apart(frames: &Frames) -> (Vec<bool>, Vec<Vec<u8>>) {
        let Bits(first) = Bits::from_bytes(&frames.frames[0]);
        let length_at = 24 + 3 + 10 + 14;
        let audio_at = length_at + 2 + 8 * (number(&first[length_at..length_at + 2]) + 1);
        let audio_end = audio_at + number(&first[length_at + 2..audio_at]);
        let payload = |frame: &Vec<u8>| {
            let Bits(bits) = Bits::from_bytes(frame);
            let rest = Bits(bits[if bits[24] { 25 } else { audio_end + 13 }..].to_vec()).bytes();
            let full = rest.iter().take_while(|&&byte| byte == 255).count();
            rest[full + 1..][..255 * full + usize::from(rest[full])].to_vec()
        };
        (first[audio_at..audio_end].to_vec(), frames.frames[..FRAMES].iter().map(payload).collect())
    }

    /// `opening` is the StreamMuxConfig up to its AudioSpecificConfig.
    fn put_together(opening: &[(usize, usize)], audio: &[bool], payloads: &[Vec<u8>]) -> Frames {
        let config =
            Bits::of(opening).then(Bits(audio.to_vec())).then(Bits::of(&[(11, 0xFF), (2, 0)]));
        let frames = payloads.iter().flat_map(|it| loas_frame(&config, it, &Bits::default()));
        Frames::aac(&Vec::from_iter(frames), 2048)
    }

    /// The same stream in LATM version 0, which does not say how long the configuration is.
    fn as_version_0(frames: &Frames) -> Frames {
        let (audio, payloads) = take_apart(frames);
        let without =
            |padding| put_together(&[(2, 1), (13, 0)], &audio[..audio.len() - padding], &payloads);
        // The oracle tells how much of the stated length is padding.
        (0..8)
            .map(without)
            .find(|it| fdk::decode(it, &[]).frames() == FRAMES * 2048)
            .expect("a length")
    }

    /// The mono stream with one set of compression gains, which lowers every frame by 6 dB.
    fn with_gains() -> Frames {
        let counts = [(9, 0), (3, 1), (6, 1), (7, 1), (1, 0)];
        let gain_set = [(4, 1), (1, 0), (6, 1), (6, 0b001000), (4, 1), (7, 0)];
        let general_effect = [(6, 1), (4, 1), (8, 0), (16, 0x20), (1, 0)];
        let for_any_target = [(1, 1), (6, 63), (3, 0), (6, 1), (4, 0)];
        let config =
            Bits::of(&[&counts[..], &gain_set, &general_effect, &for_any_target].concat()).bytes();
        let element = Bits::of(&[(2, 3), (4, 4), (4, config.len())])
            .then(Bits::from_bytes(&config))
            .then(Bits::of(&[(2, 0)]));

        // It goes after the first element, which is the pre-roll. That is emptied.
        let (mut audio, payloads) = take_apart(&es("xhe_mono_speech.loas"));
        audio.splice(32..36, Bits::of(&[(4, 3)]).0);
        audio.splice(48..48, element.0);
        let with_gain = |payload: &Vec<u8>| {
            let Bits(mut bits) = Bits::from_bytes(payload);
            let end = match (bits[1], number(&bits[3..11])) {
                (false, _) => 2,
                (true, 255) => 27 + 8 * (253 + number(&bits[11..27])),
                (true, length) => 11 + 8 * length,
            };
            bits.splice(1..end, Bits::of(&[(3, 0b010), (8, 2), (2, 1), (8, 48), (6, 0)]).0);
            Bits(bits).bytes()
        };
        let opening = [(2, 0b10), (10, 0xFF), (1, 1), (13, 0), (2, 1), (16, audio.len())];
        put_together(&opening, &audio, &Vec::from_iter(payloads.iter().map(with_gain)))
    }

    #[test]
    fn its_compression_gains_are_applied_on_top_of_its_loudness() {
        let frames = with_gains();
        for target in [Some(Lkfs(-24.0)), Some(Lkfs(-31.0)), None] {
            let [off, on] = [Compression::Off, Compression::Auto].map(|compression| {
                let run = play_with(&frames, |it| {
                    (it.settings.target_level, it.settings.compression) = (target, compression);
                });
                level(&run.audio.span(0.5..3.5))
            });
            assert_db(on - off, -6.0, 0.1, format!("{target:?}"));
        }
    }

    #[test]
    fn the_end_of_its_configuration_is_found_in_latm_version_0() {
        for (name, _) in STREAMS {
            let expected = decode(&es(name)).0.frame_range(0..FRAMES * 2048);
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
