//! AC-3 and E-AC-3 streams that several topics use.

use std::sync::LazyLock;

use rxmix_testkit::audio::Audio;
use rxmix_testkit::descriptors::descriptor;
use rxmix_testkit::eac3::{self, Header, Mixing};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ts::Track;

use crate::support::{LEFT_HZ, RIGHT_HZ, VOICE_HZ};

/// L R C LFE Ls Rs.
pub const SURROUND_HZ: [f64; 6] = [LEFT_HZ, RIGHT_HZ, 1000.0, 50.0, 1300.0, 1600.0];
/// DVB's component_type of a stereo and a 5.1 main, and of mono narration.
pub const STEREO_MAIN: u8 = 0xC2;
pub const SURROUND_MAIN: u8 = 0xC4;
pub const MONO_DESCRIPTION: u8 = 0x90;
/// extpgmscl for -12 dB.
pub const FADE_CODE: u8 = 39;

/// Each is eight seconds of E-AC-3, or 250 frames.
pub static STEREO: LazyLock<Frames> = LazyLock::new(|| tones(&[LEFT_HZ, RIGHT_HZ]));
pub static SURROUND: LazyLock<Frames> = LazyLock::new(|| tones(&SURROUND_HZ));
pub static VOICE: LazyLock<Frames> = LazyLock::new(|| tones(&[VOICE_HZ]));

fn tones(hertz: &[f64]) -> Frames {
    eac3::encode(&Audio::tones(hertz, 8.0), "eac3", "")
}

/// The narration in independent substream `substreamid`, with the metadata for each frame.
pub fn voice(substreamid: u8, mixing: impl Fn(usize) -> Option<Mixing>) -> Frames {
    eac3::with_headers(&VOICE, |at| Header { substreamid, mixing: mixing(at), bsmod: None })
}

pub fn fade(extpgmscl: u8) -> Option<Mixing> {
    Some(Mixing { extpgmscl: Some(extpgmscl), ..Mixing::default() })
}

/// Four frames to a PES packet, in ATSC's stream_type and with no descriptor.
pub fn bare(pid: u16, frames: &Frames) -> Track {
    Track { stream_id: 0xBD, ..Track::new(pid, frames, 4) }
}

/// With an enhanced_AC-3_descriptor of a component_type and then the further substreams' bytes.
pub fn dvb(pid: u16, frames: &Frames, components: &[u8]) -> Track {
    let flags = [0x88, 0x8C, 0x8E, 0x8F][components.len() - 1];
    let body = [&[flags], components].concat();
    Track { stream_type: 0x06, ..bare(pid, frames) }.described(descriptor(0x7A, &body))
}
