//! The quantisers that each subband may use (ISO/IEC 11172-3 Table B.2, and 13818-3 Table B.1).

use std::iter::repeat_n;

use crate::mpeg::Header;

/// The number of levels for each allocation but 0, which means that the subband is silent.
pub(super) type Choices = &'static [u16];

const LOWEST: Choices =
    &[3, 7, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383, 32767, 65535];
const LOW: Choices = &[3, 5, 7, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 65535];
const MIDDLE: Choices = &[3, 5, 7, 9, 15, 31, 65535];
const HIGH: Choices = &[3, 5, 65535];
const SPARING_LOW: Choices =
    &[3, 5, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383, 32767];
const SPARING_MIDDLE: Choices = &[3, 5, 9, 15, 31, 63, 127];
const HALF_RATE_LOW: Choices =
    &[3, 5, 7, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383];
const HALF_RATE_HIGH: Choices = &[3, 5, 9];

/// The choices of each subband that is coded. A bit rate that 2.4.2.3 forbids for the mode, as
/// FFmpeg writes for mono, has the table of the nearest that is allowed.
pub(super) fn choices(header: &Header) -> impl Iterator<Item = Choices> {
    let runs: &[_] = match (header.rate, header.kbit_per_second / header.channels as u32) {
        (..32_000, _) => &[(HALF_RATE_LOW, 4), (SPARING_MIDDLE, 7), (HALF_RATE_HIGH, 19)],
        (32_000, ..=48) => &[(SPARING_LOW, 2), (SPARING_MIDDLE, 10)],
        (_, ..=48) => &[(SPARING_LOW, 2), (SPARING_MIDDLE, 6)],
        (48_000, _) | (_, ..=80) => &[(LOWEST, 3), (LOW, 8), (MIDDLE, 12), (HIGH, 4)],
        _ => &[(LOWEST, 3), (LOW, 8), (MIDDLE, 12), (HIGH, 7)],
    };
    runs.iter().flat_map(|&(choices, count)| repeat_n(choices, count))
}
