//! Descriptors and control data, written out field by field.

/// Any descriptor.
pub fn descriptor(tag: u8, body: &[u8]) -> Vec<u8> {
    [&[tag, body.len() as u8], body].concat()
}

/// ISO_639_language_descriptor.
pub fn iso_639(language: &str, audio_type: u8) -> Vec<u8> {
    descriptor(0x0A, &[language.as_bytes(), &[audio_type]].concat())
}

/// DVB's supplementary_audio_descriptor, without a language.
pub fn supplementary(mix_type: u8, editorial_classification: u8) -> Vec<u8> {
    descriptor(0x7F, &[0x06, mix_type << 7 | editorial_classification << 2 | 0x02])
}

/// The MPEG_AAC_descriptor of SCTE 193-2 Table 1, for AAC-LC at level 2.
#[derive(Clone, Copy, Default)]
#[allow(missing_docs, reason = "the fields are those of the table")]
pub struct Scte<'a> {
    pub channel_config: u8,
    pub service_type: u8,
    pub receiver_mix_rqd: bool,
    pub mixinfoexists: bool,
    pub mainid: Option<u8>,
    pub asvc: Option<u8>,
    pub language: Option<&'a str>,
    pub name: Option<&'a str>,
}

impl Scte<'_> {
    /// A stereo complete main with mainid 0, in English.
    pub fn main() -> Self {
        Self { channel_config: 2, mainid: Some(0), language: Some("eng"), ..Self::default() }
    }

    /// A mono receiver-mix description for [`Self::main`], which promises control data.
    pub fn description() -> Self {
        Self {
            channel_config: 1,
            service_type: 2,
            receiver_mix_rqd: true,
            mixinfoexists: true,
            mainid: None,
            asvc: Some(1),
            ..Self::main()
        }
    }

    /// The descriptor, from its tag.
    pub fn bytes(self) -> Vec<u8> {
        let present = [
            self.mainid.is_some(),
            self.asvc.is_some(),
            self.language.is_some(),
            self.name.is_some(),
        ];
        let flags = present.into_iter().fold(1, |flags, it| flags << 1 | u8::from(it));
        let mut body = vec![0x02, flags << 3 | u8::from(self.mixinfoexists) << 1];
        let service = u16::from(self.channel_config) << 11
            | u16::from(self.service_type) << 7
            | u16::from(self.receiver_mix_rqd) << 6;
        body.extend(service.to_be_bytes());
        body.extend(self.mainid.map(|id| 0xF8 | id));
        body.extend(self.asvc);
        body.extend(self.language.unwrap_or_default().bytes());
        body.extend(self.name.map(|name| name.len() as u8));
        body.extend(self.name.unwrap_or_default().bytes());
        descriptor(0xEA, &body)
    }
}

/// AS_control_data of version 1.
pub fn control(fade: u8, pan: u8) -> [u8; 16] {
    let mut bytes = *b"\xF8DTGAD1\0\0\xFF\xFF\xFF\xFF\xFF\xFF\xFF";
    (bytes[7], bytes[8]) = (fade, pan);
    bytes
}

/// AS_control_data of version 2, with the centre, front and surround gain bytes.
pub fn control_with_gains(fade: u8, pan: u8, gains: [u8; 3]) -> [u8; 16] {
    let mut bytes = control(fade, pan);
    (bytes[0], bytes[6]) = (0xFB, b'2');
    bytes[9..12].copy_from_slice(&gains);
    bytes
}
