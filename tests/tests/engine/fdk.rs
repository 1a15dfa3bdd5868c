//! Fraunhofer's FDK AAC, as an encoder of metadata and of rare framings, and as an oracle.

#![allow(unsafe_code)]

use std::ffi::c_void;

use fdk_aac_sys as sys;
use rxmix_testkit::audio::Audio;
use rxmix_testkit::es::Frames;
pub use sys::{
    AACDEC_PARAM_AAC_DRC_ATTENUATION_FACTOR as CUT, AACDEC_PARAM_AAC_DRC_BOOST_FACTOR as BOOST,
    AACDEC_PARAM_AAC_DRC_HEAVY_COMPRESSION as HEAVY,
    AACDEC_PARAM_AAC_DRC_REFERENCE_LEVEL as TARGET, AACENC_MetaData as Metadata,
    AACENC_PARAM_AACENC_AOT as OBJECT_TYPE, AACENC_PARAM_AACENC_AUDIOMUXVER as MUX_VERSION,
    AACENC_PARAM_AACENC_BITRATE as BIT_RATE, AACENC_PARAM_AACENC_PROTECTION as CRC,
    AACENC_PARAM_AACENC_SBR_RATIO as SBR_RATIO, AACENC_PARAM_AACENC_SIGNALING_MODE as SIGNALLING,
    AACENC_PARAM_AACENC_TPSUBFRAMES as BLOCKS, AACENC_PARAM_AACENC_TRANSMUX as FRAMING,
};

pub const ADTS: u32 = sys::TRANSPORT_TYPE_TT_MP4_ADTS as u32;
pub const LOAS: u32 = sys::TRANSPORT_TYPE_TT_MP4_LOAS as u32;

/// Film light and film standard compression, around a programme level of -24 LKFS.
pub fn film_metadata() -> Metadata {
    Metadata {
        drc_profile: sys::AACENC_METADATA_DRC_PROFILE_AACENC_METADATA_DRC_FILMLIGHT,
        comp_profile: sys::AACENC_METADATA_DRC_PROFILE_AACENC_METADATA_DRC_FILMSTANDARD,
        drc_TargetRefLevel: -24 << 16,
        comp_TargetRefLevel: -24 << 16,
        prog_ref_level_present: 1,
        prog_ref_level: -24 << 16,
        // SAFETY: every field is a number.
        ..unsafe { std::mem::zeroed() }
    }
}

/// Encodes mono, stereo or 5.1, as AAC-LC in LOAS unless `changes` say otherwise.
pub fn encode(audio: &Audio, changes: &[(u32, u32)], mut metadata: Option<Metadata>) -> Frames {
    let setting = |name, usual| changes.iter().find(|it| it.0 == name).map_or(usual, |it| it.1);
    let is_lc = setting(OBJECT_TYPE, 2) == 2;
    let channels = audio.channels as u32;
    let usual = [
        (OBJECT_TYPE, 2),
        (sys::AACENC_PARAM_AACENC_SAMPLERATE, audio.rate),
        (sys::AACENC_PARAM_AACENC_CHANNELMODE, channels),
        (sys::AACENC_PARAM_AACENC_CHANNELORDER, 1),
        (BIT_RATE, channels * if is_lc { 48_000 } else { 24_000 }),
        (sys::AACENC_PARAM_AACENC_METADATA_MODE, if metadata.is_some() { 2 } else { 0 }),
        (FRAMING, LOAS),
    ];
    let mut pcm: Vec<i16> = audio.samples.iter().map(|it| (it * 32768.0).round() as i16).collect();
    let (mut bytes, mut output) = (Vec::new(), vec![0u8; 1 << 15]);
    // SAFETY: the handle is open throughout, and each buffer outlives the call that is given its size.
    let samples = unsafe {
        let mut encoder = std::ptr::null_mut();
        assert_eq!(sys::aacEncOpen(&mut encoder, 0, channels), 0);
        for &(name, value) in usual.iter().chain(changes) {
            assert_eq!(sys::aacEncoder_SetParam(encoder, name, value), 0, "parameter {name:#x}");
        }
        let null = std::ptr::null();
        assert_eq!(sys::aacEncEncode(encoder, null, null, null.cast(), std::ptr::null_mut()), 0);
        let mut info = std::mem::zeroed();
        assert_eq!(sys::aacEncInfo(encoder, &mut info), 0);

        for block in pcm.chunks_exact_mut(info.frameLength as usize * audio.channels) {
            let setup = metadata.as_mut().map_or(std::ptr::null_mut(), std::ptr::from_mut);
            let size = size_of::<Metadata>() as i32;
            let mut buffers: [*mut c_void; 3] =
                [output.as_mut_ptr().cast(), block.as_mut_ptr().cast(), setup.cast()];
            // The bitstream, the audio and the metadata.
            let mut kinds = [3, 0, 2];
            let mut sizes = [output.len() as i32, 2 * block.len() as i32, size];
            let mut element_sizes = [1, 2, size];
            let starts = (
                buffers.as_mut_ptr(),
                kinds.as_mut_ptr(),
                sizes.as_mut_ptr(),
                element_sizes.as_mut_ptr(),
            );
            let describe = |first, count| sys::AACENC_BufDesc {
                numBufs: count,
                bufs: starts.0.add(first),
                bufferIdentifiers: starts.1.add(first),
                bufSizes: starts.2.add(first),
                bufElSizes: starts.3.add(first),
            };
            let (from, to) = (describe(1, if setup.is_null() { 1 } else { 2 }), describe(0, 1));
            let given = sys::AACENC_InArgs { numInSamples: block.len() as i32, numAncBytes: 0 };
            let mut made = std::mem::zeroed();
            assert_eq!(sys::aacEncEncode(encoder, &from, &to, &given, &mut made), 0);
            bytes.extend(&output[..made.numOutBytes as usize]);
        }
        sys::aacEncClose(&mut encoder);
        info.frameLength * setting(BLOCKS, 1)
    };
    Frames { seconds_each: f64::from(samples) / f64::from(audio.rate), ..Frames::aac(&bytes, 0) }
}

/// Decodes with no limiter, so that nothing is delayed but by SBR, which is taken out.
pub fn decode(frames: &Frames, settings: &[(u32, i32)]) -> Audio {
    let usual = [
        (sys::AACDEC_PARAM_AAC_PCM_LIMITER_ENABLE, 0),
        (sys::AACDEC_PARAM_AAC_CONCEAL_METHOD, 1),
        (sys::AACDEC_PARAM_AAC_QMF_LOWPOWER, 0),
    ];
    let (mut audio, mut pcm, mut delay) = (Audio::default(), vec![0i16; 8 * 4096], 0);
    // SAFETY: as in `encode`. The stream's information lives as long as the handle.
    unsafe {
        let framing = if frames.stream_type == 0x11 { LOAS } else { ADTS };
        let decoder = sys::aacDecoder_Open(framing as i32, 1);
        for &(name, value) in usual.iter().chain(settings) {
            assert_eq!(sys::aacDecoder_SetParam(decoder, name, value), 0, "parameter {name:#x}");
        }
        for frame in &frames.frames {
            let (size, mut left) = (frame.len() as u32, frame.len() as u32);
            assert_eq!(
                sys::aacDecoder_Fill(decoder, &mut frame.as_ptr().cast_mut(), &size, &mut left),
                0
            );
            while sys::aacDecoder_DecodeFrame(decoder, pcm.as_mut_ptr(), pcm.len() as i32, 0) == 0 {
                let info = &*sys::aacDecoder_GetStreamInfo(decoder);
                (audio.channels, audio.rate) = (info.numChannels as usize, info.sampleRate as u32);
                let samples = &pcm[..audio.channels * info.frameSize as usize];
                audio.samples.extend(samples.iter().map(|&it| f32::from(it) / 32768.0));
                delay = info.outputDelay as usize;
            }
        }
        sys::aacDecoder_Close(decoder);
    }
    audio.frame_range(delay..audio.frames())
}
