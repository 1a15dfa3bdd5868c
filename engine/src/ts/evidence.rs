//! What a service's own frames show of it, and how that corrects the tables.

use rxmix_codecs::ac3::Substream;
use rxmix_codecs::{AccessUnit, coded_format};

use crate::model::{AudioStream, Codec, Service};

/// What one service has been seen to carry.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Evidence {
    pub codec: Codec,
    channels: Option<usize>,
    /// AC-3's kind of service.
    bsmod: Option<u8>,
    /// E-AC-3's metadata has scaled another service or placed this one.
    has_instructed: bool,
}

impl Evidence {
    /// What `unit` adds to `before`.
    pub fn of_unit(unit: &AccessUnit, before: Option<Self>) -> Self {
        let channels = coded_format(unit).channels.or(before.and_then(|it| it.channels));
        Self { channels, ..Self::of_codec(unit.codec) }
    }

    /// For a coding that is only named.
    pub fn of_codec(codec: Codec) -> Self {
        Self { codec, channels: None, bsmod: None, has_instructed: false }
    }

    /// What a substream of AC-3 or E-AC-3 adds to `before`. `None` if it is damaged, unless it
    /// says nothing new, which spares most frames a second CRC.
    pub fn of_substream(substream: &Substream, codec: Codec, before: Option<Self>) -> Option<Self> {
        let header = &substream.header;
        let instructs = header.mixing.is_some_and(|it| it.speaks_of_another_service());
        let now = Self {
            codec,
            channels: Some(header.full_channels()),
            bsmod: header.bsmod.or(before.and_then(|it| it.bsmod)),
            has_instructed: instructs || before.is_some_and(|it| it.has_instructed),
        };
        (Some(now) == before || substream.crc_matches()).then_some(now)
    }

    /// Says what `stream` is for, where no descriptor has said whether it is to be mixed.
    /// It `may_be_stale` if another service had the PID a moment ago.
    pub fn label(&self, stream: &mut AudioStream, may_be_stale: bool) {
        // AES3 comes in pairs, so narration in it cannot be mono.
        let narrowest = if self.codec == Codec::S302m { 2 } else { 1 };
        let is_mono = self.channels == Some(1);
        let is_further = stream.substream > 0;
        // A main may carry scales too, and bsmod is alike in narration and in a complete mix.
        let is_narration = match self.bsmod {
            Some(2..) => self.has_instructed || (is_mono && is_further),
            None if is_further => self.has_instructed || is_mono,
            _ => self.has_instructed && is_mono,
        };
        if let (Some(code @ 2..), true) = (self.bsmod, stream.is_main()) {
            // Karaoke is a main.
            if code < 7 || is_mono {
                stream.service = Service::from_bsmod(code, false);
            }
        }
        if is_narration {
            make_narration(stream);
        } else if stream.receiver_mix
            && stream.service == Service::VisuallyImpaired
            && self.channels > Some(narrowest)
            && !may_be_stale
        {
            stream.receiver_mix = false;
            stream.details.push(TAKEN_AS_COMPLETE.into());
        }
    }
}

const TAKEN_AS_COMPLETE: &str =
    "taken for a complete mix: it is not mono, has no control data, and only audio_type labels it";

/// For a stream that carries mixing instructions.
pub(super) fn make_narration(stream: &mut AudioStream) {
    stream.receiver_mix = true;
    if stream.is_main() {
        stream.service = Service::VisuallyImpaired;
    }
}
