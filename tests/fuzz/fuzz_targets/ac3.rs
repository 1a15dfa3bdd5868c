//! The headers and the decoder of AC-3 and E-AC-3. The CRCs are made right, to get past them.
#![no_main]

use rxmix_codecs::model::{Compression, Dynamics, Lkfs};
use rxmix_codecs::{AccessUnit, StreamDecoder, ac3};
use rxmix_fuzz::records;

const CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_UMTS);

/// Fills up the last sync frame, and gives each its CRC.
fn mended(record: &[u8]) -> Vec<u8> {
    let (mut bytes, mut start) = (record.to_vec(), 0);
    while let Some(frame) = ac3::SyncFrame::parse(&bytes[start..]) {
        let end = start + frame.length;
        bytes.resize(bytes.len().max(end), 0);
        let word = CRC.checksum(&bytes[start + 2..end - 2]);
        bytes[end - 2..end].copy_from_slice(&word.to_be_bytes());
        start = end;
    }
    bytes
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let options = usize::from(data.last().copied().unwrap_or(0));
    let dynamics = Dynamics {
        compression: [Compression::Light, Compression::Heavy][options & 1],
        cut: 0.5,
        boost: 1.0,
        target: Some(Lkfs(-24.0)),
        output_channels: [8, 2][options >> 1 & 1],
    };
    let mut decoder = StreamDecoder::default();
    for bytes in records(data).map(mended) {
        let Some(first) = ac3::SyncFrame::parse(&bytes) else { continue };
        for (_, unit) in ac3::split(&AccessUnit::new(first.codec, first.duration(), bytes)) {
            let Ok(frame) = decoder.decode(&unit, &dynamics) else { continue };
            assert!(frame.planes().iter().all(|plane| plane.len() == first.samples()));
        }
    }
});
