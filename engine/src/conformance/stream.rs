//! One audio stream: which rules its packets and frames go to.

use std::collections::VecDeque;

use rxmix_codecs::aac::syntax::Transport;
use rxmix_codecs::aac::transport;
use rxmix_codecs::pcm::s302m;
use rxmix_codecs::{AccessUnit, Framer, Framing, coded_format, mpeg};

use super::aac::AacCheck;
use super::aes3::Aes3Check;
use super::buffer::Buffer;
use super::carrier::Carrier;
use super::listing::{Listing, Standard};
use super::log::{Log, Place};
use super::random_access::Unframed;
use super::{aac, ac3, aes3, control, rules};
use crate::model::{Codec, Flicks, Pts, Service};
use crate::ts::pes::Pes;

/// PES packets whose frames may still be held by the framer.
const MAX_OPEN_PACKETS: usize = 256;

pub(super) struct StreamCheck {
    pub listing: Listing,
    /// Its full-range and LFE channels, once a frame has shown them.
    pub channels: Option<usize>,
    pub has_frames: bool,
    /// The coding of its last frame, and the rate if its header gives that for certain.
    pub coding: Option<(Codec, Option<u32>)>,
    framer: Framer,
    unframed: Unframed,
    carriers: VecDeque<Carrier>,
    serial: u32,
    /// The time of the last packet, and the channels of the mains then.
    now: Flicks,
    main_channels: Option<usize>,
    has_carried_control: bool,
    aac: AacCheck,
    aes3: Aes3Check,
    buffer: Buffer,
}

impl StreamCheck {
    pub fn new(listing: Listing) -> Self {
        Self {
            framer: Framer::new(
                (listing.standard == Standard::Smpte302m).then_some(Framing::S302m),
            ),
            listing,
            channels: None,
            has_frames: false,
            coding: None,
            unframed: Unframed::default(),
            carriers: VecDeque::new(),
            serial: 0,
            now: Flicks::ZERO,
            main_channels: None,
            has_carried_control: false,
            aac: AacCheck::default(),
            aes3: Aes3Check::default(),
            buffer: Buffer::default(),
        }
    }

    pub fn relist(&mut self, listing: Listing) {
        self.listing = listing;
    }

    pub fn picture_at(&mut self, pts: Pts) {
        self.aes3.picture_at(pts);
    }

    pub fn clock_reaches(&mut self, pcr: Pts, log: &mut Log) {
        let (rule, size) = match self.listing.standard {
            Standard::Scte193 => (rules::BUFFER_SIZE, 8976),
            Standard::Smpte302m => (rules::S302M_BUFFER, 65_024),
            _ => return,
        };
        let held = self.buffer.held_at(pcr);
        let message = || format!("{held} bytes wait to be decoded, in a buffer of {size}");
        log.at(self.listing.entry.pid, self.now).expect(rule, held <= size, message);
    }

    pub fn take(
        &mut self,
        mut pes: Pes,
        time: Flicks,
        main_channels: Option<usize>,
        log: &mut Log,
    ) {
        self.now = time;
        self.main_channels = main_channels;
        self.serial = self.serial.wrapping_add(1);
        pes.payload.stamp.packet = self.serial;
        self.carriers.drain(..self.carriers.len().saturating_sub(MAX_OPEN_PACKETS));
        self.carriers.push_back(Carrier {
            serial: self.serial,
            time,
            header: pes.header,
            random_access: pes.random_access,
            starts_with_sync_word: aac::starts_with_sync_word(&pes.payload.bytes),
            earlier_frames: 0,
        });
        let units = self.framer.push(&pes.payload);
        units.iter().for_each(|unit| self.take_unit(unit, log));

        let place = &mut log.at(self.listing.entry.pid, time);
        if self.listing.standard == Standard::Scte193 {
            self.unframed.take(&pes.payload.stamp, !units.is_empty(), place);
        }
        let Some(header) = pes.header else { return };
        if self.listing.standard == Standard::Smpte302m {
            aes3::check_packet(&self.listing.entry, &header, &pes, place);
        }
        self.has_carried_control |= control::is_present(&header);
        let is_due = self.has_carried_control || self.listing.standard == Standard::Scte193;
        if self.listing.associated.is_some() && is_due {
            let is_panned_in_stereo = main_channels == Some(2) && self.channels == Some(1);
            control::check(&header, &self.listing, is_panned_in_stereo, place);
        }
    }

    pub fn finish(&mut self, log: &mut Log) {
        self.framer.finish().iter().for_each(|unit| self.take_unit(unit, log));
    }

    fn take_unit(&mut self, unit: &AccessUnit, log: &mut Log) {
        while self.carriers.pop_front_if(|it| it.serial != unit.stamp.packet).is_some() {}
        let Some(next) = self.carriers.front_mut() else { return };
        let carrier = *next;
        self.has_frames = true;
        next.earlier_frames += 1;
        next.time += unit.duration;
        self.buffer.add(unit);
        let place = &mut log.at(self.listing.entry.pid, carrier.time);
        let is_aac = matches!(transport(unit), Some(Transport::Latm(_) | Transport::Adts(..)));
        let format = coded_format(unit);
        if is_aac {
            if self.listing.is_scte {
                self.listing.standard = Standard::Scte193;
            }
            let rules = self.listing.is_scte.then_some((&self.listing, &carrier, &mut *place));
            self.channels = self.aac.take(unit, rules).or(self.channels);
        } else if let Some(packet) = unit.headers::<s302m::Packet>() {
            self.listing.standard = Standard::Smpte302m;
            self.channels = Some(packet.header.channels);
            self.aes3.take(unit, packet.header, place);
        } else if let Some(header) = unit.headers::<mpeg::Header>() {
            self.channels = Some(header.channels);
        } else if unit.codec.is_ac3() && !unit.is_damaged {
            ac3::check(unit, self.listing.ac3_descriptor.as_ref(), place);
            self.channels = format.channels.or(self.channels);
        }
        self.coding = Some((unit.codec, format.rate));
        let is_honest =
            is_aac || unit.is_damaged || !matches!(self.listing.entry.stream_type, 0x0F | 0x11);
        place.expect(rules::STREAM_TYPE, is_honest, || {
            format!("it is listed as AAC, and carries {}", unit.codec)
        });
        self.check_channels(place);
    }

    /// Narration has the coding and the rate of one of its `mains`. AC-3 and E-AC-3 are one coding.
    pub fn check_coding(&self, mains: &[(Codec, Option<u32>)], log: &mut Log) {
        let (Some((codec, rate)), Some(&(main, _))) = (self.coding, mains.first()) else { return };
        let mut alike = mains.iter().filter(|(main, _)| main.is_ac3() == codec.is_ac3()).peekable();
        let place = &mut log.at(self.listing.entry.pid, self.now);
        place.expect(rules::MIXED_CODINGS, alike.peek().is_some(), || {
            format!("it is {codec} and its main is {main}, which not every receiver can mix")
        });
        let differs = |&(_, main_rate): &(_, Option<u32>)| {
            main_rate.zip(rate).is_some_and(|(main_rate, rate)| main_rate != rate)
        };
        let is_same_rate = alike.peek().is_none() || !alike.all(differs);
        place.expect(rules::MIXED_CODINGS, is_same_rate, || "its rate is not that of its main");
    }

    fn check_channels(&self, place: &mut Place) {
        let (Some(service), Some(channels)) = (self.listing.associated, self.channels) else {
            return;
        };
        let is_voice_over = service == Service::VoiceOver && self.listing.is_scte;
        let most = if is_voice_over { 1 } else { self.main_channels.unwrap_or(channels) };
        let message =
            || format!("the {service} service has {channels} channels, and may have {most}");
        place.expect(rules::SERVICE_CHANNELS, channels <= most, message);
    }
}
