//! E-AC-3 from FFmpeg, with its header written again to hold what FFmpeg cannot send
//! (ETSI TS 102 366 clause E.1.2.2).

use crate::audio::Audio;
use crate::bits::Bits;
use crate::es::Frames;
use crate::ffmpeg;

/// The samples in each frame.
pub const FRAME: usize = 1536;
/// Every frame grows by this, which is more than any header here needs.
const GROWTH_BYTES: usize = 16;

/// Mixing metadata. `None` leaves a field out.
#[derive(Clone, Copy, Default)]
#[allow(missing_docs, reason = "the fields are those of the syntax")]
pub struct Mixing {
    pub pgmscl: Option<u8>,
    pub extpgmscl: Option<u8>,
    /// Of L, C, R, Ls, Rs and LFE.
    pub channel_scales: [Option<u8>; 6],
    pub dmixscl: Option<u8>,
    pub panmean: Option<u8>,
}

/// What to put in a frame's header.
#[derive(Clone, Copy, Default)]
#[allow(missing_docs, reason = "the fields are those of the syntax")]
pub struct Header {
    pub substreamid: u8,
    pub mixing: Option<Mixing>,
    pub bsmod: Option<u8>,
}

/// AC-3 or E-AC-3, as `codec` says, at 48 kHz with dialnorm 24. It decodes 256 samples late.
pub fn encode(audio: &Audio, codec: &str, options: &str) -> Frames {
    let kilobits = (96 * audio.channels).min(448);
    let options = format!("-c:a {codec} -b:a {kilobits}k -dialnorm -24 {options} -f {codec}");
    let frames = ffmpeg::encode(audio, &options).chunks(4 * kilobits).map(<[u8]>::to_vec).collect();
    Frames { stream_type: if codec == "ac3" { 0x81 } else { 0x87 }, frames, seconds_each: 0.032 }
}

/// E-AC-3 from [`encode`], with the header that `header` gives for each frame's index.
pub fn with_headers(frames: &Frames, header: impl Fn(usize) -> Header) -> Frames {
    let rewritten = frames.frames.iter().enumerate().map(|(at, it)| rewrite(it, header(at)));
    Frames { frames: rewritten.collect(), ..frames.clone() }
}

/// Each frame of `first`, followed by the frame of `further` that has its time.
pub fn joined(first: &Frames, further: &Frames) -> Frames {
    let frames = first.frames.iter().zip(&further.frames).map(|(a, b)| [&a[..], b].concat());
    Frames { stream_type: 0x87, frames: frames.collect(), ..first.clone() }
}

fn rewrite(frame: &[u8], header: Header) -> Vec<u8> {
    let old = Bits::from_bytes(frame);
    assert_eq!(old.0[50..53], [false; 3], "compre, mixmdate and infomdate");
    let (acmod, has_lfe) = (frame[4] >> 1 & 7, frame[4] & 1 == 1);
    let length = frame.len() + GROWTH_BYTES;

    let mut new = Bits(old.0[..18].to_vec());
    new.put(3, header.substreamid.into());
    new.put(11, length / 2 - 1);
    new.0.extend(&old.0[32..51]);
    new.put(1, header.mixing.is_some().into());
    header.mixing.inspect(|mixing| put_mixing(&mut new, mixing, acmod, has_lfe));
    new.optional(3, header.bsmod);
    if header.bsmod.is_some() {
        // The copyright bits, the modes of stereo or surround, audprodie and sourcefscod.
        new.put(4 + [0, 0, 4, 0, 0, 0, 2, 2][usize::from(acmod)], 0);
    }
    // All but auxdatae, encinfo and the CRC.
    new.0.extend(&old.0[53..old.0.len() - 18]);
    new.0.resize(8 * length - 16, false);
    let bytes = new.bytes();
    let crc = crc::Crc::<u16>::new(&crc::CRC_16_UMTS).checksum(&bytes[2..]);
    [&bytes[..], &crc.to_be_bytes()].concat()
}

fn put_mixing(bits: &mut Bits, mixing: &Mixing, acmod: u8, has_lfe: bool) {
    assert!(matches!(acmod, 1 | 2 | 7), "only mono, stereo and 3/2 are written");
    if acmod == 7 {
        // No preferred downmix, and every level at -3 dB.
        bits.put(14, 0b00_100_100_100_100);
    }
    bits.put(has_lfe.into(), 0);
    bits.optional(6, mixing.pgmscl);
    bits.optional(6, mixing.extpgmscl);
    if mixing.dmixscl.is_some() || mixing.channel_scales != [None; 6] {
        // mixdef 3, with six bytes: mixdata2e, and no compression before the mix.
        bits.put(7, 0b11_00100);
        let end = bits.0.len() + 48;
        bits.put(6, 0b100000);
        mixing.channel_scales.iter().for_each(|&scale| bits.optional(4, scale));
        bits.optional(4, mixing.dmixscl);
        bits.0.resize(end, false);
    } else {
        bits.put(2, 0);
    }
    if acmod == 1 {
        bits.optional(8, mixing.panmean);
        bits.put(if mixing.panmean.is_some() { 6 } else { 0 }, 0);
    }
    bits.put(1, 0); // frmmixcfginfoe
}
