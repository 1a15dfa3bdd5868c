//! E-AC-3's instructions for mixing one service with another (clauses E.1.2.2 and E.2.10).

use crate::bits::BitReader;
use crate::model::{Decibels, Instructions, PANMEAN_STEP_DEGREES, PanLaw, SpeakerGains, Stamp};

/// The code of a programme scale that means 0 dB.
const UNITY_SCALE: f32 = 51.0;
/// By the code of a channel scale, in decibels (Table E.1.7). The last code mutes.
const CHANNEL_SCALES: [i8; 15] =
    [-1, -2, -3, -4, -5, -6, -8, -10, -12, -14, -16, -19, -22, -25, -28];

/// How the other service should be compressed before the mix. Decoders need not follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Premix {
    /// By compr instead of dynrng.
    pub premixcmpsel: bool,
    /// By this service's words instead of the other's.
    pub drcsrc: bool,
    /// How much of it, where 6 is not defined.
    pub premixcmpscl: u8,
}

/// The mixing fields of one independent substream, as they were sent. `None` is a field left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MixingMetadata {
    /// This service's own scale, and that of the second programme of dual mono.
    pub pgmscl: [Option<u8>; 2],
    /// The other service's scale.
    pub extpgmscl: Option<u8>,
    /// Which further fields there are, 0 to 3. Those of 2 are reserved.
    pub mixdef: u8,
    /// Sent when mixdef is 1, or with the channel scales.
    pub premix: Option<Premix>,
    /// The scales of the other service's L, C, R, Ls, Rs, LFE, aux1 and aux2.
    pub channel_scales: [Option<u8>; 8],
    /// The scale of the other service's stereo downmix.
    pub dmixscl: Option<u8>,
    /// The place of mono, and of the second programme of dual mono. From 240 up it is reserved.
    pub panmean: [Option<u8>; 2],
    /// The reserved bits that come with each panmean.
    pub paninfo: [Option<u8>; 2],
}

impl MixingMetadata {
    pub(super) fn read(bits: &mut BitReader, acmod: u8, blocks: usize) -> Self {
        let mut mixing = Self::default();
        mixing.pgmscl[0] = bits.optional(6);
        if acmod == 0 {
            mixing.pgmscl[1] = bits.optional(6);
        }
        mixing.extpgmscl = bits.optional(6);
        mixing.mixdef = bits.byte(2);
        match mixing.mixdef {
            0 => {}
            1 => mixing.premix = Some(Premix::read(bits)),
            2 => bits.skip(12),
            _ => mixing.read_mixdata(bits),
        }
        let mono_programmes = 2usize.saturating_sub(acmod.into());
        for programme in 0..mono_programmes {
            mixing.panmean[programme] = bits.optional(8);
            mixing.paninfo[programme] = mixing.panmean[programme].map(|_| bits.byte(6));
        }
        // blkmixcfginfo has no defined values.
        if bits.flag() {
            for _ in 0..blocks {
                if blocks == 1 || bits.flag() {
                    bits.skip(5);
                }
            }
        }
        mixing
    }

    /// The length counts from after mixdeflen, as in Dolby's streams, whatever E.2.10.5 suggests.
    fn read_mixdata(&mut self, outer: &mut BitReader) {
        let length = 8 * (outer.size(5) + 2);
        let mut bits = outer.clone();
        outer.skip(length);
        if !bits.flag() {
            return;
        }
        let premix = Some(Premix::read(&mut bits));
        let mut channel_scales = [None; 8];
        channel_scales[..6].fill_with(|| bits.optional(4));
        let dmixscl = bits.optional(4);
        if bits.flag() {
            channel_scales[6..].fill_with(|| bits.optional(4));
        }
        // Fields that run past the length that mixdeflen gives them are ignored.
        if bits.position() <= outer.position() {
            *self = Self { premix, channel_scales, dmixscl, ..*self };
        }
    }

    /// Whether it changes another service, or places this one beside it.
    pub fn speaks_of_another_service(&self) -> bool {
        programme_gain(self.extpgmscl) != Decibels::UNITY
            || self.channel_scales != [None; 8]
            || self.dmixscl.is_some()
            || self.panmean != [None; 2]
    }

    /// In decibels and degrees. What is left out or reserved is 0 dB, or the centre.
    pub fn instructions(&self) -> Instructions {
        let [own_gain, second_own_gain] = self.pgmscl.map(programme_gain);
        let [pan_degrees, second_pan_degrees] = self.panmean.map(degrees);
        let speaker_gains = self.channel_scales.map(|it| it.map_or(Decibels::UNITY, channel_gain));
        Instructions {
            fade: programme_gain(self.extpgmscl),
            gains: [Decibels::UNITY; 3],
            pan_degrees,
            pan_law: PanLaw::Dolby,
            speaker_gains: SpeakerGains(speaker_gains),
            downmix_gain: self.dmixscl.map(channel_gain),
            own_gain,
            second_own_gain,
            second_pan_degrees,
        }
    }
}

impl Premix {
    fn read(bits: &mut BitReader) -> Self {
        Self { premixcmpsel: bits.flag(), drcsrc: bits.flag(), premixcmpscl: bits.byte(3) }
    }
}

fn programme_gain(code: Option<u8>) -> Decibels {
    match code {
        None => Decibels::UNITY,
        Some(0) => Decibels::MUTE,
        Some(code) => Decibels(f32::from(code) - UNITY_SCALE),
    }
}

fn channel_gain(code: u8) -> Decibels {
    CHANNEL_SCALES.get(usize::from(code)).map_or(Decibels::MUTE, |&gain| Decibels(gain.into()))
}

fn degrees(panmean: Option<u8>) -> f32 {
    match panmean {
        Some(steps @ 0..120) => PANMEAN_STEP_DEGREES * f32::from(steps),
        Some(steps @ 120..240) => PANMEAN_STEP_DEGREES * f32::from(steps) - 360.0,
        _ => 0.0,
    }
}

/// Whether a service has ever sent mixing metadata, which decides what a frame without any means.
#[derive(Clone, Copy, Debug, Default)]
pub struct MixingHistory {
    has_sent: bool,
    /// It has held a scale or a pan, and not only, say, downmix levels.
    has_sent_values: bool,
}

impl MixingHistory {
    /// The instructions of the service's next frame. A frame without metadata is 0 dB and centre.
    /// `None` lets the PES header speak instead, which it may until the metadata gives a value.
    pub fn follow(
        &mut self,
        mixing: Option<&MixingMetadata>,
        stamp: &Stamp,
    ) -> Option<Instructions> {
        self.has_sent |= mixing.is_some();
        let mixing = mixing.copied().unwrap_or_default();
        self.has_sent_values |= mixing.speaks_of_another_service()
            || mixing.extpgmscl.is_some()
            || mixing.pgmscl != [None; 2];
        let governs = self.has_sent_values || (self.has_sent && !stamp.expects_control);
        governs.then(|| mixing.instructions())
    }
}
