//! The four descriptors of AC-3 and E-AC-3: DVB's (ETSI EN 300 468 Annex D) and ATSC's (ETSI
//! TS 102 366 clause A.2.4, and ATSC A/52 Annex G).

use super::Fields;
use crate::model::{Language, Service};
use crate::ts::psi::PmtStream;

pub(super) const DVB_AC3: u8 = 0x6A;
pub(super) const DVB_EAC3: u8 = 0x7A;
const ATSC_AC3: u8 = 0x81;
const ATSC_EAC3: u8 = 0xCC;

/// What any of them says.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "conformance"), allow(dead_code))]
pub(crate) struct Ac3Descriptor {
    pub name: &'static str,
    /// Whether it is one of E-AC-3's.
    pub is_enhanced: bool,
    pub bsid: Option<u8>,
    /// One bit for each fscod that it allows.
    pub rates: Option<u8>,
    /// Whether independent substream 0 has mixing metadata.
    pub mixinfoexists: bool,
    pub main_id: Option<u8>,
    pub asvc: Option<u8>,
    /// By independent substream.
    pub components: [Option<Component>; 4],
}

/// What it says of one independent substream.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Component {
    /// As bsmod.
    pub service_type: u8,
    /// `None` where the descriptor has no such flag.
    pub is_full_service: Option<bool>,
    pub channels: Channels,
    pub language: Option<Language>,
}

/// A descriptor's word on the channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channels {
    /// Those of this acmod.
    Acmod(u8),
    /// No more than this, with LFE.
    AtMost(u8),
    /// More than 5.1, or several programmes.
    Many,
    Reserved,
}

impl Component {
    /// From a byte that ends with a service type and a code of the channels.
    fn new(byte: u8, is_full_service: Option<bool>) -> Self {
        let channels = match byte & 7 {
            0 => Channels::Acmod(1),
            1 => Channels::Acmod(0),
            2 | 3 => Channels::Acmod(2),
            4 => Channels::AtMost(6),
            5 | 6 => Channels::Many,
            _ => Channels::Reserved,
        };
        Self { service_type: byte >> 3 & 7, is_full_service, channels, language: None }
    }

    /// The same, with the full service flag before them.
    fn with_flag(byte: u8) -> Self {
        Self::new(byte, Some(byte & 0x40 != 0))
    }

    pub fn service(&self) -> Service {
        Service::from_bsmod(self.service_type, self.is_full_service == Some(true))
    }
}

impl Ac3Descriptor {
    /// That of `stream`, if it has one that is long enough to say anything.
    pub fn of(stream: &PmtStream) -> Option<Self> {
        // ATSC's tags are private, so they count only on its stream types.
        let atsc =
            |tag| stream.descriptor(tag).filter(|_| matches!(stream.stream_type, 0x81 | 0x87));
        let all = [
            stream.descriptor(DVB_EAC3).and_then(|body| Self::dvb(body, true)),
            stream.descriptor(DVB_AC3).and_then(|body| Self::dvb(body, false)),
            atsc(ATSC_EAC3).and_then(Self::atsc_eac3),
            atsc(ATSC_AC3).and_then(Self::atsc_ac3),
        ];
        // The first that names a service. DVB's may leave that out.
        all.into_iter().flatten().min_by_key(|it| it.components[0].is_none())
    }

    /// Tables D.6 and D.7.
    fn dvb(body: &[u8], is_enhanced: bool) -> Option<Self> {
        let mut fields = Fields(body);
        // The last four flags are reserved in AC-3's.
        let flags = fields.byte()? & if is_enhanced { 0xFF } else { 0xF0 };
        let mut optional = |mask: u8| fields.when(flags & mask != 0, Fields::byte);
        let component_type = optional(0x80)?;
        let mut descriptor = Self {
            name: if is_enhanced { "enhanced_AC-3_descriptor" } else { "AC-3_descriptor" },
            is_enhanced,
            bsid: optional(0x40)?.map(|bsid| bsid & 0x1F),
            main_id: optional(0x20)?.map(|id| id & 7),
            asvc: optional(0x10)?,
            mixinfoexists: flags & 0x08 != 0,
            ..Self::default()
        };
        let [first, second, third] = [0x04, 0x02, 0x01].map(|mask| optional(mask).flatten());
        descriptor.components =
            [component_type, first, second, third].map(|byte| byte.map(Component::with_flag));
        Some(descriptor)
    }

    /// It may end after any group of fields.
    fn atsc_ac3(body: &[u8]) -> Option<Self> {
        let mut fields = Fields(body);
        let [version, _, mode] = fields.array()?;
        let num_channels = mode >> 1 & 0x0F;
        let mut component = Component {
            service_type: mode >> 5,
            is_full_service: Some(mode & 1 != 0),
            channels: match num_channels {
                0..=7 => Channels::Acmod(num_channels),
                8..=13 => Channels::AtMost(num_channels - 7),
                _ => Channels::Reserved,
            },
            language: None,
        };
        let mut descriptor = Self {
            name: "AC-3_audio_stream_descriptor",
            bsid: Some(version & 0x1F),
            rates: Some(
                [0b001, 0b010, 0b100, 0, 0b011, 0b101, 0b110, 0b111][usize::from(version >> 5)],
            ),
            ..Self::default()
        };
        let mut read_rest = || {
            fields.bytes(if num_channels == 0 { 2 } else { 1 })?;
            match fields.byte()? {
                link if component.service_type < 2 => descriptor.main_id = Some(link >> 5),
                link => descriptor.asvc = Some(link),
            }
            let text_length = fields.byte()? >> 1;
            fields.bytes(text_length.into())?;
            let has_language = fields.byte()? & 0x80 != 0;
            component.language = language(&mut fields, has_language)?;
            Some(())
        };
        read_rest();
        descriptor.components[0] = Some(component);
        Some(descriptor)
    }

    /// It may end after its second byte.
    fn atsc_eac3(body: &[u8]) -> Option<Self> {
        let mut fields = Fields(body);
        let [flags, service] = fields.array()?;
        let flag = |mask: u8| flags & mask != 0;
        let mut descriptor = Self {
            name: "E-AC-3_audio_descriptor",
            is_enhanced: true,
            mixinfoexists: flag(0x08),
            components: [Some(Component::with_flag(service)), None, None, None],
            ..Self::default()
        };
        let mut read_rest = || {
            let version = fields.byte()?;
            descriptor.bsid = flag(0x40).then_some(version & 0x1F);
            descriptor.main_id = fields.when(flag(0x20), Fields::byte)?.map(|id| id & 7);
            descriptor.asvc = fields.when(flag(0x10), Fields::byte)?;
            let [first, further @ ..] = &mut descriptor.components;
            for (component, mask) in further.iter_mut().zip([0x04, 0x02, 0x01]) {
                let byte = fields.when(flag(mask), Fields::byte)?;
                *component = byte.map(|byte| Component::new(byte, None));
            }
            first.as_mut()?.language = language(&mut fields, version & 0x80 != 0)?;
            // That of the second programme of dual mono.
            language(&mut fields, version & 0x40 != 0)?;
            for component in further.iter_mut().flatten() {
                component.language = language(&mut fields, true)?;
            }
            Some(())
        };
        read_rest();
        Some(descriptor)
    }

    /// A line for people; `None` if there is nothing to say besides the service.
    pub fn details(&self) -> Option<String> {
        let parts = [
            self.main_id.map(|id| format!("mainid {id}")),
            self.asvc.map(|bits| format!("asvc {bits:#04x}")),
            self.mixinfoexists.then(|| "mixinfoexists".into()),
        ];
        let parts = Vec::from_iter(parts.into_iter().flatten());
        (!parts.is_empty()).then(|| format!("{}: {}", self.name, parts.join(", ")))
    }
}

fn language(fields: &mut Fields, is_sent: bool) -> Option<Option<Language>> {
    Some(fields.when(is_sent, Fields::array)?.and_then(Language::from_bytes))
}
