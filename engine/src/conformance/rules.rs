//! Every rule. The names never change.

/// How strongly a standard asks for something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// It is required.
    Shall,
    /// It is recommended.
    Should,
}

impl Severity {
    /// `"shall"` or `"should"`.
    pub const fn id(self) -> &'static str {
        match self {
            Self::Shall => "shall",
            Self::Should => "should",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rule {
    pub name: &'static str,
    pub severity: Severity,
    pub clause: &'static str,
}

macro_rules! rules {
    ($($constant:ident = $name:literal, $severity:ident, $clause:literal;)*) => {
        $(pub(super) const $constant: Rule =
            Rule { name: $name, severity: Severity::$severity, clause: $clause };)*
        #[cfg(test)]
        const ALL: &[Rule] = &[$($constant),*];
    };
}

rules! {
    DESCRIPTOR_MISSING = "descriptor-missing", Shall, "SCTE 193-2 6.8";
    DESCRIPTOR_REPEATED = "descriptor-repeated", Shall, "SCTE 193-2 6.8";
    DESCRIPTOR_SYNTAX = "descriptor-syntax", Shall, "SCTE 193-2 6.8.1";
    DESCRIPTOR_PROFILE = "descriptor-profile", Shall, "SCTE 193-2 6.8.2";
    DESCRIPTOR_LEVEL = "descriptor-level", Shall, "SCTE 193-1 6.1.4";
    DESCRIPTOR_CHANNELS = "descriptor-channels", Shall, "SCTE 193-2 6.8.2";
    DESCRIPTOR_TEXT = "descriptor-text", Shall, "SCTE 193-2 6.8.2";
    SERVICE_FLAGS = "service-flags", Shall, "SCTE 193-2 6.9 Table 5";
    SERVICE_LINK = "service-link", Shall, "SCTE 193-2 7.2";
    SERVICE_AMBIGUOUS = "service-ambiguous", Shall, "SCTE 193-2 6.9";
    SERVICE_CHANNELS = "service-channels", Shall, "SCTE 193-2 7.4";
    STREAM_TYPE = "stream-type", Shall, "SCTE 193-2 6.6";
    STREAM_ID = "stream-id", Shall, "SCTE 193-2 6.6";
    PES_PTS = "pes-pts", Shall, "SCTE 193-2 6.3.1 and 6.4.1";
    PES_ALIGNMENT = "pes-alignment", Should, "SCTE 193-2 6.3.1 and 6.4.1";
    PES_ALIGNMENT_FALSE = "pes-alignment-false", Shall, "SCTE 193-2 6.3.1 and 6.4.1";
    BUFFER_SIZE = "buffer-size", Should, "SCTE 193-2 6.7";
    LATM_VERSION = "latm-version", Shall, "SCTE 193-2 6.3";
    LATM_MULTIPLEX = "latm-multiplex", Shall, "SCTE 193-2 6.3";
    LATM_FULLNESS = "latm-fullness", Shall, "SCTE 193-2 6.3";
    FRAME_LENGTH = "frame-length", Shall, "SCTE 193-2 6.3";
    ADTS_ID = "adts-id", Should, "SCTE 193-2 6.4";
    ADTS_CRC = "adts-crc", Should, "SCTE 193-2 6.4";
    ADTS_TOOLS = "adts-tools", Shall, "SCTE 193-2 6.4";
    SAMPLE_RATE = "sample-rate", Shall, "SCTE 193-2 6.2";
    OBJECT_TYPE = "object-type", Shall, "SCTE 193-1 6.2";
    COUPLING_CHANNEL = "coupling-channel", Shall, "SCTE 193-1 6.2";
    SBR_DOWNSAMPLED = "sbr-downsampled", Shall, "SCTE 193-1 6.1.4";
    SBR_BITRATE = "sbr-bitrate", Shall, "SCTE 193-1 6.1.6.1";
    ANCILLARY_MULTICHANNEL = "ancillary-multichannel", Should, "SCTE 193-1 7.3";
    DOWNMIX_CONSISTENCY = "downmix-consistency", Shall, "SCTE 193-1 7.4.3";
    PRESENTATION_MODE = "presentation-mode", Should, "SCTE 193-1 7.4.5";
    RAP_INTERVAL = "rap-interval", Shall, "SCTE 193-2 6.5.4";
    RAP_INTERVAL_RECOMMENDED = "rap-interval-recommended", Should, "SCTE 193-2 6.5.4";
    RAP_FLAGS = "rap-flags", Shall, "SCTE 193-2 6.5.3";
    RAP_POSITION = "rap-position", Shall, "SCTE 193-2 6.5.3";
    RAP_CONFIG = "rap-config", Shall, "SCTE 193-2 6.5.1";
    RAP_PCE = "rap-pce", Shall, "SCTE 193-1 8.1";
    RAP_SBR_HEADER = "rap-sbr-header", Shall, "SCTE 193-1 8.2 and 8.3";
    RAP_LOUDNESS = "rap-loudness", Shall, "SCTE 193-1 8.4";
    RAP_ANCILLARY = "rap-ancillary", Shall, "SCTE 193-1 8.4";
    CONTROL_MISSING = "control-missing", Shall, "SCTE 193-2 7.3";
    CONTROL_INVALID = "control-invalid", Shall, "SCTE 193-2 7.3 Table 6";
    CONTROL_UNANNOUNCED = "control-unannounced", Shall, "SCTE 193-2 6.8.2";
    PAN_RANGE = "pan-range", Shall, "SCTE 193-2 7.3";
    AC3_DESCRIPTOR_MISSING = "ac3-descriptor-missing", Shall, "ETSI TS 102 366 A.2";
    AC3_DESCRIPTOR = "ac3-descriptor", Shall, "ETSI TS 102 366 A.2.4 and EN 300 468 Annex D";
    AC3_RESERVED = "ac3-reserved", Shall, "ETSI TS 102 366 4.4.2, D.1.3 and E.1.3.1";
    MIXED_CODINGS = "mixed-codings", Shall, "ETSI TS 101 154 E.3";
    S302M_SIGNALLING = "s302m-signalling", Shall, "SMPTE 302M 7.1.1 and 7.2";
    S302M_REGISTRATION_EXTRA = "s302m-registration-extra", Should, "SMPTE 302M 7.2";
    S302M_PES = "s302m-pes", Shall, "SMPTE 302M 6.3 to 6.5";
    S302M_HEADER = "s302m-header", Shall, "SMPTE 302M 6.7";
    S302M_FRAMING_BIT = "s302m-framing-bit", Shall, "SMPTE 302M 5.7";
    S302M_PTS = "s302m-pts", Shall, "SMPTE 302M 6.10";
    S302M_VIDEO_FRAME = "s302m-video-frame", Shall, "SMPTE 302M 6.9 and 6.10";
    S302M_BUFFER = "s302m-buffer", Shall, "SMPTE 302M 7.3";
    PRESELECTION_DESCRIPTOR = "preselection-descriptor", Shall, "SCTE 243-1 7.1.1";
    PRESELECTION_LANGUAGE = "preselection-language", Shall, "SCTE 243-1 7.1.1";
    PRESELECTION_COMPONENT = "preselection-component", Shall, "SCTE 243-1 7.1.1";
    PRESELECTION_AUXILIARY = "preselection-auxiliary", Shall, "SCTE 243-1 7.4 Table 5";
    EMERGENCY_DESCRIPTOR = "emergency-descriptor", Shall, "SCTE 243-1 7.2.2";
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_every_rule() {
        let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/checking.md");
        let manual = std::fs::read_to_string(manual).unwrap();
        for Rule { name, severity, clause } in ALL {
            assert!(
                manual.contains(&format!("| `{name}` | {} | {clause} |", severity.id())),
                "{name}"
            );
        }
        assert_eq!(manual.lines().filter(|line| line.starts_with("| `")).count(), ALL.len());
    }
}
