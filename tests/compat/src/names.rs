//! The released names that programs store and compare, in Rust and in the command's JSON.

use rxmix::{Codec, Service};

#[test]
fn codecs_keep_their_ids() {
    for (codec, id) in [
        (Codec::Aac, "aac"),
        (Codec::AacLc, "aac-lc"),
        (Codec::HeAac, "he-aac"),
        (Codec::HeAacV2, "he-aac-v2"),
        (Codec::XheAac, "xhe-aac"),
        (Codec::Mp1, "mp1"),
        (Codec::Mp2, "mp2"),
        (Codec::Mp3, "mp3"),
        (Codec::S302m, "s302m"),
        (Codec::S337, "s337"),
        (Codec::Ac3, "ac-3"),
        (Codec::Eac3, "e-ac-3"),
        (Codec::Ac4, "ac-4"),
        (Codec::MpegH, "mpeg-h"),
        (Codec::Dts, "dts"),
        (Codec::Als, "als"),
        (Codec::Sls, "sls"),
        (Codec::Dst, "dst"),
        (Codec::Other, "other"),
    ] {
        assert_eq!(codec.id(), id);
    }
}

#[test]
fn services_keep_their_ids() {
    for (service, id) in [
        (Service::CompleteMain, "cm"),
        (Service::MusicAndEffects, "me"),
        (Service::VisuallyImpaired, "vi"),
        (Service::HearingImpaired, "hi"),
        (Service::Dialogue, "d"),
        (Service::Commentary, "c"),
        (Service::VoiceOver, "vo"),
        (Service::Emergency, "emergency"),
        (Service::Auxiliary, "auxiliary"),
        (Service::Other, "other"),
    ] {
        assert_eq!(service.id(), id);
    }
}

#[test]
#[cfg(feature = "default")]
fn the_default_features_keep_their_decoders() {
    assert!(Codec::HeAacV2.is_decoded());
    assert!(Codec::Mp2.is_decoded());
}
