//! The PAT, the PMT and every descriptor. Each record is a section, and is given a right CRC.
#![no_main]

use rxmix_fuzz::{probe, records};

libfuzzer_sys::fuzz_target!(init: rxmix_fuzz::forgive_decoders(), |data: &[u8]| {
    let mut stream = Vec::new();
    for record in records(data).filter(|record| (6..1000).contains(&record.len())) {
        let is_pat = record[0] == 0;
        let length = (0xB000 | (record.len() as u16 + 3)).to_be_bytes();
        let mut section = [&[if is_pat { 0 } else { 2 }], &length[..], &record[1..]].concat();
        section.extend(crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2).checksum(&section).to_be_bytes());
        section.insert(0, 0);
        for (index, part) in section.chunks(184).enumerate() {
            stream.extend([0x47, u8::from(index == 0) << 6, record[0], 0x10 | index as u8]);
            stream.extend(part);
            stream.resize(stream.len().next_multiple_of(188), 0xFF);
        }
    }
    probe(&stream.repeat(2));
});
