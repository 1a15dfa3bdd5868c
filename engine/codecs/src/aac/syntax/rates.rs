//! The sampling rates of MPEG-4 audio (ISO/IEC 14496-3, Table 1.18).

/// By samplingFrequencyIndex.
pub(super) const RATES: [u32; 13] =
    [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
/// Rates that are written out are believed within these limits.
pub(super) const RATE_LIMITS: std::ops::RangeInclusive<u32> = 7_350..=384_000;
