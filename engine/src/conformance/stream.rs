//! One audio stream: what the tables say of it, and which rules its packets and frames go to.

use std::collections::VecDeque;
use std::fmt;

use super::aac::AacCheck;
use super::aes3::Aes3Check;
use super::buffer::Buffer;
use super::log::{Log, Place};
use super::random_access::Unframed;
use super::{aac, aes3, control, rules};
use crate::codec::Codec;
use crate::framing::{Format, Framer, Framing, Unit};
use crate::signalling::aac_descriptor::{self, AacDescriptor};
use crate::signalling::{AudioStream, Service, is_scte};
use crate::time::{Flicks, Pts};
use crate::transport::{Pes, PesHeader, Pid, Pmt, PmtStream};

/// PES packets whose frames may still be held by the framer.
const MAX_OPEN_PACKETS: usize = 256;

/// What a stream is held to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standard {
    /// SCTE 193-1 and 193-2.
    Scte193,
    /// SCTE 243-1.
    Scte243,
    /// SMPTE 302M.
    Smpte302m,
    /// Only the rules for mixing that DVB shares with SCTE.
    MixingOnly,
}

impl fmt::Display for Standard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Scte193 => "SCTE 193-1 and 193-2",
            Self::Scte243 => "SCTE 243-1",
            Self::Smpte302m => "SMPTE 302M",
            Self::MixingOnly => "the mixing rules only (it is not SCTE AAC)",
        })
    }
}

pub(super) struct Listing {
    pub program: u16,
    pub pcr_pid: Pid,
    pub video: Option<Pid>,
    pub entry: PmtStream,
    pub descriptor: Option<AacDescriptor>,
    pub standard: Standard,
    is_scte: bool,
    /// Of a receiver-mix associated service: what it is, and the mains that it goes with.
    pub associated: Option<Service>,
    pub mains: Vec<Pid>,
}

impl Listing {
    pub fn new(
        pmt: &Pmt,
        entry: &PmtStream,
        service: Option<&AudioStream>,
        mains: Vec<Pid>,
    ) -> Self {
        let is_scte = is_scte(pmt, entry);
        let is_video =
            |it: &&PmtStream| matches!(it.stream_type, 0x01 | 0x02 | 0x10 | 0x1B | 0x24 | 0x33);
        Self {
            program: pmt.program_number,
            pcr_pid: pmt.pcr_pid,
            video: pmt.streams.iter().find(is_video).map(|it| it.pid),
            entry: entry.clone(),
            descriptor: entry.descriptor(aac_descriptor::TAG).and_then(AacDescriptor::parse),
            standard: match service.map(|service| service.codec) {
                Some(Codec::S302m) => Standard::Smpte302m,
                Some(Codec::Ac4 | Codec::MpegH) => Standard::Scte243,
                _ if is_scte && matches!(entry.stream_type, 0x0F | 0x11) => Standard::Scte193,
                _ => Standard::MixingOnly,
            },
            is_scte,
            associated: service.filter(|it| it.receiver_mix && !it.is_main()).map(|it| it.service),
            mains,
        }
    }
}

/// What is known of the PES packet that a frame starts in.
#[derive(Clone, Copy)]
pub(super) struct Carrier {
    serial: u32,
    time: Flicks,
    /// `None` if the packet's header was lost.
    pub header: Option<PesHeader>,
    pub random_access: bool,
    pub starts_with_sync_word: bool,
    /// Frames that have started in it before this one.
    pub earlier_frames: usize,
}

pub(super) struct StreamCheck {
    pub listing: Listing,
    /// Its full-range and LFE channels, once a frame has shown them.
    pub channels: Option<usize>,
    pub has_frames: bool,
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
        (self.now, self.main_channels, self.serial) =
            (time, main_channels, self.serial.wrapping_add(1));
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
        let mut units = Vec::new();
        self.framer.push(&pes.payload, &mut units);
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
        let mut units = Vec::new();
        self.framer.finish(&mut units);
        units.iter().for_each(|unit| self.take_unit(unit, log));
    }

    fn take_unit(&mut self, unit: &Unit, log: &mut Log) {
        while self.carriers.pop_front_if(|it| it.serial != unit.stamp.packet).is_some() {}
        let Some(next) = self.carriers.front_mut() else { return };
        let carrier = *next;
        self.has_frames = true;
        next.earlier_frames += 1;
        next.time += unit.duration;
        self.buffer.add(unit);
        let place = &mut log.at(self.listing.entry.pid, carrier.time);
        match &unit.format {
            Format::Latm(_) | Format::Adts(..) => {
                if self.listing.is_scte {
                    self.listing.standard = Standard::Scte193;
                }
                let rules = self.listing.is_scte.then_some((&self.listing, &carrier, &mut *place));
                self.channels = self.aac.take(unit, rules).or(self.channels);
            }
            Format::S302m(packet) => {
                self.listing.standard = Standard::Smpte302m;
                self.channels = Some(packet.header.channels);
                self.aes3.take(unit, packet.header, place);
            }
            Format::Mpeg(header) => self.channels = Some(header.channels),
            _ => {}
        }
        let is_aac = matches!(unit.format, Format::Latm(_) | Format::Adts(..) | Format::Damaged(_));
        let is_honest = is_aac || !matches!(self.listing.entry.stream_type, 0x0F | 0x11);
        place.expect(rules::STREAM_TYPE, is_honest, || {
            format!("it is listed as AAC, and carries {}", unit.codec())
        });
        self.check_channels(place);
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
