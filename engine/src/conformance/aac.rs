//! AAC frames and the PES packets that they start in (SCTE 193-1, and SCTE 193-2 section 6).

use super::carrier::Carrier;
use super::listing::Listing;
use super::log::Place;
use super::random_access::RandomAccess;
use super::rules::*;
use crate::model::{Codec, Flicks};
use rxmix_codecs::aac::syntax::{
    AudioConfig, ElementKind, ParametricStereo, RawDataBlock, Transport,
};
use rxmix_codecs::{AccessUnit, aac};

/// The bit rate is taken over this long, and may be this much over for the framing and the
/// encoder's bit reservoir.
const BITRATE_SPAN: Flicks = Flicks::from_millis(2000);
const BITRATE_MARGIN: f64 = 1.1;
const MOST_SBR_BITS_PER_CHANNEL: f64 = 64_000.0;

pub(super) fn starts_with_sync_word(bytes: &[u8]) -> bool {
    matches!(bytes, [0x56, 0xE0..=0xFF, ..] | [0xFF, 0xF0 | 0xF1 | 0xF8 | 0xF9, ..])
}

#[derive(Default)]
pub(super) struct AacCheck {
    random_access: RandomAccess,
    has_ps: bool,
    matrix_mixdown_idx: Option<u8>,
    presentation_mode: Option<u8>,
    /// The bytes and the time since the bit rate was last taken.
    traffic: (usize, Flicks),
    since_ancillary: Flicks,
}

impl AacCheck {
    /// Gives the frame's channels, and with `rules` checks it.
    pub fn take(
        &mut self,
        unit: &AccessUnit,
        rules: Option<(&Listing, &Carrier, &mut Place)>,
    ) -> Option<usize> {
        let config = aac::config(unit)?;
        // A frame that cannot be walked is damaged, which is not the encoder's fault.
        let block = aac::scan(unit).and_then(|scan| scan.blocks.first());
        let block = block.filter(|block| block.crc_matches != Some(false));
        if let Some(ps) = block.and_then(RawDataBlock::ps) {
            self.has_ps = ps != ParametricStereo::Absent;
        }
        let coded = match (block, config.codec()) {
            (Some(block), _) => Some(block.audio().map(|it| it.kind.channels()).sum()),
            (None, Codec::XheAac) => {
                Some(usize::from(config.channel_configuration)).filter(|it| (1..=2).contains(it))
            }
            _ => None,
        };
        let channels = coded.map(|coded| if coded == 1 && self.has_ps { 2 } else { coded });
        let Some((listing, carrier, place)) = rules else { return channels };

        check_carriage(unit, listing, carrier, place);
        check_framing(unit, config, place);
        self.random_access.take(unit, block, carrier, place);
        if let Some((block, channels)) = block.zip(channels) {
            self.check_tools(unit, block, config, channels, place);
            self.check_metadata(unit, block, config, channels, place);
        }
        self.check_descriptor(listing, block, config, channels, place);
        channels
    }

    fn check_tools(
        &mut self,
        unit: &AccessUnit,
        block: &RawDataBlock,
        config: &AudioConfig,
        channels: usize,
        place: &mut Place,
    ) {
        let has_sbr = block.has_sbr();
        let is_downsampled =
            has_sbr && config.sbr_rate.map_or(config.rate > 24_000, |it| it == config.rate);
        place.expect(SBR_DOWNSAMPLED, !is_downsampled, || "SBR runs at the rate of the core");
        let rate = if has_sbr && !is_downsampled { 2 * config.rate } else { config.rate };
        place.expect(SAMPLE_RATE, rate == 48_000, || {
            format!("the rate is {rate} Hz, and not 48000")
        });
        let is_coupled = block.elements.iter().any(|element| element.kind == ElementKind::Coupling);
        place.expect(COUPLING_CHANNEL, !is_coupled, || "a frame has a coupling channel element");
        if matches!(aac::transport(unit), Some(Transport::Adts(..))) {
            place.expect(
                ADTS_TOOLS,
                !block.uses_pns,
                || "a frame uses perceptual noise substitution",
            );
            place.expect(ADTS_TOOLS, !self.has_ps, || "a frame uses parametric stereo");
        }

        self.traffic = (self.traffic.0 + unit.bytes.len(), self.traffic.1 + unit.duration);
        if self.traffic.1 >= BITRATE_SPAN {
            let (bytes, span) = std::mem::take(&mut self.traffic);
            let bits = 8.0 * bytes as f64 / span.to_duration().as_secs_f64();
            let lfes = block.audio().filter(|element| element.kind == ElementKind::Lfe).count();
            let most = MOST_SBR_BITS_PER_CHANNEL * (channels - lfes).max(2) as f64;
            place.expect(SBR_BITRATE, !has_sbr || bits <= most * BITRATE_MARGIN, || {
                format!("SBR is used at {:.0} kbit/s, above {:.0}", bits / 1000.0, most / 1000.0)
            });
        }
    }

    fn check_metadata(
        &mut self,
        unit: &AccessUnit,
        block: &RawDataBlock,
        config: &AudioConfig,
        channels: usize,
        place: &mut Place,
    ) {
        if let Some(program) = block.program.as_ref().or(config.program.as_ref()) {
            self.matrix_mixdown_idx = program.matrix_mixdown_idx;
        }
        self.since_ancillary += unit.duration;
        let Some(ancillary) = block.ancillary else {
            let is_overdue =
                channels > 2 && self.since_ancillary > super::random_access::LONGEST_INTERVAL;
            return place.expect(
                ANCILLARY_MULTICHANNEL,
                !is_overdue,
                || "multichannel audio has no MPEG4_ancillary_data",
            );
        };
        self.since_ancillary = Flicks::ZERO;
        if let (Some(level), Some(index)) = (ancillary.surround_mix_level, self.matrix_mixdown_idx)
        {
            // SCTE 193-1 Table 2.
            let wanted = [0, 0, 0, 1, 1, 2, 2, 3][usize::from(level)];
            place.expect(DOWNMIX_CONSISTENCY, index == wanted, || {
                format!("surround_mix_level {level} goes with matrix_mixdown_idx {wanted}, and not {index}")
            });
        }
        let mode = ancillary.drc_presentation_mode;
        place.expect(PRESENTATION_MODE, mode != 3, || "drc_presentation_mode 3 is reserved");
        let before = self.presentation_mode.replace(mode).unwrap_or(mode);
        place.expect(PRESENTATION_MODE, before == mode, || {
            format!("drc_presentation_mode changes from {before} to {mode}")
        });
    }

    /// A profile or level takes in those below it, so a descriptor may claim more than is used.
    fn check_descriptor(
        &self,
        listing: &Listing,
        block: Option<&RawDataBlock>,
        config: &AudioConfig,
        channels: Option<usize>,
        place: &mut Place,
    ) {
        let (Some(descriptor), Some(channels)) = (&listing.descriptor, channels) else { return };
        let is_usac = config.codec() == Codec::XheAac;
        let needed = if is_usac {
            3
        } else {
            u8::from(block.is_some_and(RawDataBlock::has_sbr)) + u8::from(self.has_ps)
        };
        let profile = descriptor.profile;
        place.expect(DESCRIPTOR_PROFILE, profile >= needed && (profile == 3) == is_usac, || {
            format!("AAC_profile is {profile}, and the audio needs {needed}")
        });
        let level = match channels {
            0..=2 => 2,
            3..=6 => 4,
            _ => 6,
        };
        place.expect(DESCRIPTOR_LEVEL, block.is_none() || descriptor.level >= level, || {
            format!("AAC_level is {}, and {channels} channels need {level}", descriptor.level)
        });
        if let (Some(service), sent @ 1..) =
            (descriptor.channel_service, config.channel_configuration)
        {
            // Parametric stereo is coded as mono, and may be called either.
            let listed = service.channel_config;
            place.expect(
                DESCRIPTOR_CHANNELS,
                listed == sent || (self.has_ps && listed == 2),
                || format!("channel_config is {listed}, and the audio has {sent}"),
            );
        }
    }
}

fn check_carriage(unit: &AccessUnit, listing: &Listing, carrier: &Carrier, place: &mut Place) {
    let (Some(header), 0) = (carrier.header, carrier.earlier_frames) else { return };
    let (name, wanted) = if matches!(aac::transport(unit), Some(Transport::Latm(_))) {
        ("LOAS", 0x11)
    } else {
        ("ADTS", 0x0F)
    };
    let listed = listing.entry.stream_type;
    place.expect(STREAM_TYPE, listed == wanted, || {
        format!("stream_type is {listed:#04x}, and {name} needs {wanted:#04x}")
    });
    place.expect(STREAM_ID, header.stream_id >> 5 == 0b110, || {
        format!("stream_id {:#04x} is not an audio stream's", header.stream_id)
    });
    place.expect(
        PES_PTS,
        header.pts.is_some(),
        || "an access unit starts in a PES packet that has no PTS",
    );
    place.expect(PES_ALIGNMENT, header.data_alignment(), || "data_alignment_indicator is 0");
    place.expect(
        PES_ALIGNMENT_FALSE,
        !header.data_alignment() || carrier.starts_with_sync_word,
        || "data_alignment_indicator is 1, and the payload does not start with a sync word",
    );
}

fn check_framing(unit: &AccessUnit, config: &AudioConfig, place: &mut Place) {
    let is_usac = config.codec() == Codec::XheAac;
    place.expect(OBJECT_TYPE, config.is_lc() || is_usac, || {
        format!("audio object type {} is not of the AAC family", config.object_type)
    });
    place.expect(SAMPLE_RATE, !is_usac || config.rate == 48_000, || {
        format!("the rate is {} Hz, and not 48000", config.rate)
    });
    match aac::transport(unit) {
        Some(Transport::Adts(header, _)) => {
            place.expect(ADTS_ID, header.is_mpeg2, || "the ID bit is 0");
            place.expect(ADTS_CRC, header.has_crc, || "frames have no CRC");
        }
        Some(Transport::Latm(element)) if element.carries_config => {
            let mux = &element.mux;
            place.expect(LATM_VERSION, mux.audio_mux_version == 0, || "audioMuxVersion is 1");
            let fields = [
                mux.all_streams_same_time_framing.into(),
                mux.num_sub_frames,
                mux.num_program,
                mux.num_layer,
            ];
            place.expect(LATM_MULTIPLEX, fields == [1, 0, 0, 0], || {
                format!("allStreamsSameTimeFraming, numSubFrames, numProgram and numLayer are {fields:?}, and not [1, 0, 0, 0]")
            });
            let fullness = element.buffer_fullness.unwrap_or(0xFF);
            place.expect(LATM_FULLNESS, fullness == 0xFF, || {
                format!("latmBufferFullness is {fullness:#04X}, and not 0xFF")
            });
            place.expect(
                FRAME_LENGTH,
                is_usac || config.frame_length == 1024,
                || "frameLengthFlag is 1, for frames of 960",
            );
        }
        _ => {}
    }
}
