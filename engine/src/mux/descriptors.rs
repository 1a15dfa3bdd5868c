//! How streams are listed: SCTE 193-2 Tables 1 and 5, and ETSI EN 300 468.

use super::{Error, Framing, Signalling, aac};
use crate::model::{AudioStream, Codec, Format, Language, Pid, Service};
use crate::ts::psi::{Descriptor, PmtStream};
use crate::ts::signalling::aac_descriptor::{AacDescriptor, TAG};

const CHANNEL_SERVICE_FLAG: u8 = 0x80;
const MAINID_FLAG: u8 = 0x40;
const ASVC_FLAG: u8 = 0x20;
const LANGUAGE_FLAG: u8 = 0x10;
const NAME_FLAG: u8 = 0x08;
const MIXINFOEXISTS: u8 = 0x02;
const MAX_NAME: usize = 127;

const COMPLETE_MAIN: u16 = 0;
const VISUALLY_IMPAIRED: u16 = 2;

impl Framing {
    /// SCTE 193-2 section 6.6.
    pub(super) fn stream_type(self) -> u8 {
        if self == Self::Loas { 0x11 } else { 0x0F }
    }
}

pub(super) fn check(signalling: &Signalling) -> Result<(), Error> {
    match signalling.name.as_ref().is_some_and(|name| name.len() > MAX_NAME) {
        true => Err(Error::NotAllowed("the narration's name can have 127 bytes at most")),
        false => Ok(()),
    }
}

/// ISO_639_language_descriptor.
pub(super) fn language(language: Option<Language>, audio_type: u8) -> Descriptor {
    Descriptor { tag: 0x0A, body: [&code(language)[..], &[audio_type]].concat() }
}

/// A complete main service, with mainid 0.
pub(super) fn main(pid: Pid, configuration: u8, signalling: &Signalling) -> PmtStream {
    let scte = scte_main(Codec::AacLc, configuration, 0, signalling.language);
    let mut descriptors = vec![scte];
    if signalling.dvb {
        let aac_type = [0x01, 0x03, 0x05][usize::from(configuration.min(3)) - 1];
        descriptors.extend(dvb(signalling, configuration, 0, 0x80, aac_type));
    }
    PmtStream { stream_type: signalling.framing.stream_type(), pid, descriptors }
}

/// Receiver-mix description for the main service `mainid`.
pub(super) fn narration(
    pid: Pid,
    configuration: u8,
    mainid: u8,
    signalling: &Signalling,
) -> PmtStream {
    let flags = CHANNEL_SERVICE_FLAG | ASVC_FLAG | LANGUAGE_FLAG | MIXINFOEXISTS;
    let mut body = vec![level(configuration), flags];
    body.extend(channel_service(configuration, VISUALLY_IMPAIRED, true));
    body.push(1 << mainid);
    body.extend(code(signalling.language));
    if let Some(name) = &signalling.name {
        body[1] |= NAME_FLAG;
        body.push(name.len() as u8);
        body.extend(name.as_bytes());
    }
    let mut descriptors = vec![Descriptor { tag: TAG, body }];
    if signalling.dvb {
        descriptors.extend(dvb(signalling, configuration, 3, 0x04, 0x47));
    }
    PmtStream { stream_type: signalling.framing.stream_type(), pid, descriptors }
}

/// Gives an existing main service `mainid`, unless it has one. False if it cannot have one,
/// because it is not AAC.
pub(super) fn link(main: &mut PmtStream, found: &AudioStream, format: Format, mainid: u8) -> bool {
    if ![Framing::Loas, Framing::Adts].map(Framing::stream_type).contains(&main.stream_type) {
        return false;
    }
    let is_scte = |it: &&mut Descriptor| it.tag == TAG && AacDescriptor::parse(&it.body).is_some();
    if let Some(Descriptor { body, .. }) = main.descriptors.iter_mut().find(is_scte) {
        body.resize(body.len().max(2), 0);
        if body[1] & MAINID_FLAG == 0 && body.len() < u8::MAX.into() {
            body[1] |= MAINID_FLAG;
            body.insert(if body[1] & CHANNEL_SERVICE_FLAG == 0 { 2 } else { 4 }, 0xF8 | mainid);
        }
        return true;
    }
    let codec = format.codec.filter(|_| found.service == Service::CompleteMain);
    let (Some(codec), Ok(configuration)) = (codec, aac::configuration(format.layout)) else {
        return false;
    };
    // Parametric stereo is coded as one channel.
    let configuration = if codec == Codec::HeAacV2 { 1 } else { configuration };
    main.descriptors.push(scte_main(codec, configuration, mainid, found.language));
    true
}

fn scte_main(codec: Codec, configuration: u8, id: u8, language: Option<Language>) -> Descriptor {
    let profile = match codec {
        Codec::HeAac => 1,
        Codec::HeAacV2 => 2,
        Codec::XheAac => 3,
        _ => 0,
    };
    let flags = CHANNEL_SERVICE_FLAG | MAINID_FLAG | LANGUAGE_FLAG;
    let mut body = vec![profile << 4 | level(configuration), flags];
    body.extend(channel_service(configuration, COMPLETE_MAIN, false));
    body.push(0xF8 | id);
    body.extend(code(language));
    Descriptor { tag: TAG, body }
}

/// The language, supplementary_audio and AAC descriptors. `purpose` holds mix_type and
/// editorial_classification.
fn dvb(
    signalling: &Signalling,
    configuration: u8,
    audio_type: u8,
    purpose: u8,
    aac_type: u8,
) -> [Descriptor; 3] {
    let profile_and_level = if level(configuration) == 2 { 0x51 } else { 0x52 };
    [
        language(signalling.language, audio_type),
        Descriptor { tag: 0x7F, body: vec![0x06, purpose | 0x02] },
        Descriptor { tag: 0x7C, body: vec![profile_and_level, 0x80, aac_type] },
    ]
}

/// SCTE 193-1 section 6.2.
fn level(configuration: u8) -> u8 {
    match configuration {
        1 | 2 => 2,
        3..=6 => 4,
        _ => 6,
    }
}

fn channel_service(configuration: u8, service: u16, receiver_mix: bool) -> [u8; 2] {
    (u16::from(configuration) << 11 | service << 7 | u16::from(receiver_mix) << 6).to_be_bytes()
}

fn code(language: Option<Language>) -> [u8; 3] {
    language.map_or(*b"und", Language::bibliographic)
}
