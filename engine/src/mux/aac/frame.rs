//! Puts an access unit's elements and metadata together, in LOAS or ADTS.

use std::sync::Arc;

use super::channel_map;
use super::encoder::EncodedAudio;
use super::protection::Cuts;
use crate::mux::{Error, Framing, RATE};
use rxmix_codecs::aac::syntax::{AudioConfig, ElementKind, Scan, Transport, adts, adts_crc};
use rxmix_codecs::bits::BitWriter;

const AAC_LC: u8 = 2;
const RATE_INDEX: u32 = 3;
/// The steps of dyn_rng_ctl, and the coarse and fine steps of compression_value.
const LIGHT_STEP_DB: f32 = 6.0206 / 24.0;
const HEAVY_STEPS_DB: [f32; 2] = [6.0206, 0.4014];

pub(super) struct Framer {
    pub framing: Framing,
    pub configuration: u8,
    /// `None` for a stream without metadata.
    prog_ref_level: Option<u8>,
    last_cuts: Cuts,
}

fn write_fields(bits: &mut BitWriter, fields: &[(usize, u32)]) {
    fields.iter().for_each(|&(width, value)| bits.write(width, value));
}

impl Framer {
    pub fn new(framing: Framing, configuration: u8, level: Option<u8>) -> Result<Self, Error> {
        if framing == Framing::Adts && configuration > 7 {
            return Err(Error::NotAllowed("ADTS cannot name the speakers of 6.1 or 7.1; use LOAS"));
        }
        Ok(Self { framing, configuration, prog_ref_level: level, last_cuts: Cuts::default() })
    }

    pub fn frame(&mut self, unit: &EncodedAudio, is_random_access: bool) -> Vec<u8> {
        let block = self.raw_data_block(unit, is_random_access);
        match self.framing {
            Framing::Loas => self.loas(block.bytes(), is_random_access),
            Framing::Adts => self.adts(block.bytes()),
        }
    }

    fn raw_data_block(&mut self, unit: &EncodedAudio, is_random_access: bool) -> BitWriter {
        let mut bits = BitWriter::default();
        let mut tags = [0; 8];
        for (entry, coded) in channel_map(self.configuration).iter().zip(&unit.elements) {
            let tag = &mut tags[entry.kind as usize];
            write_fields(&mut bits, &[(3, entry.kind as u32), (4, *tag)]);
            bits.copy(&coded.bytes, 0..coded.bits);
            *tag += 1;
        }
        // Decoders hold a gain, so the end of a cut is sent as well.
        let cuts = [std::mem::replace(&mut self.last_cuts, unit.cuts), unit.cuts];
        if self.prog_ref_level.is_some() && (is_random_access || cuts != [Cuts::default(); 2]) {
            let level = self.prog_ref_level.filter(|_| is_random_access);
            dynamic_range_info(&mut bits, level, unit.cuts.light);
            ancillary_data(&mut bits, self.configuration > 6, unit.cuts.heavy);
        }
        bits.write(3, ElementKind::End as u32);
        bits
    }

    /// AudioSyncStream(), as SCTE 193-2 section 6.3 constrains it.
    fn loas(&self, block: &[u8], has_config: bool) -> Vec<u8> {
        let mut bits = BitWriter::default();
        bits.write(1, u32::from(!has_config));
        if has_config {
            // Version 0, the same time framing, and one frame, programme and layer.
            write_fields(&mut bits, &[(1, 0), (1, 1), (6, 0), (4, 0), (3, 0)]);
            let configuration = self.configuration.into();
            write_fields(
                &mut bits,
                &[(5, AAC_LC.into()), (4, RATE_INDEX), (4, configuration), (3, 0)],
            );
            // Lengths in bytes, a variable rate, no other data and no CRC.
            write_fields(&mut bits, &[(3, 0), (8, 0xFF), (1, 0), (1, 0)]);
        }
        (0..block.len() / 255).for_each(|_| bits.write(8, 255));
        bits.write(8, (block.len() % 255) as u32);
        bits.copy(block, 0..8 * block.len());
        let header = 0x2B7 << 13 | bits.bytes().len() as u32;
        [&header.to_be_bytes()[1..], bits.bytes()].concat()
    }

    /// adts_frame() with the ID of MPEG-2 and a CRC, as section 6.4 recommends.
    fn adts(&self, block: &[u8]) -> Vec<u8> {
        const OURS: &str = "the frame was just built from well-formed elements";
        let mut bits = BitWriter::default();
        let length = (adts::HEADER_BYTES + 2 + block.len()) as u32;
        write_fields(&mut bits, &[(12, 0xFFF), (1, 1), (2, 0), (1, 0), (2, u32::from(AAC_LC - 1))]);
        write_fields(&mut bits, &[(4, RATE_INDEX), (1, 0), (3, self.configuration.into()), (4, 0)]);
        write_fields(&mut bits, &[(13, length), (11, 0x7FF), (2, 0), (16, 0)]);
        let mut frame = [bits.bytes(), block].concat();

        let header = adts::Header::parse(&frame).expect(OURS);
        let config = Arc::new(AudioConfig::plain(AAC_LC, RATE, self.configuration));
        let scan = Scan::new(&frame, &Transport::Adts(header, config)).expect(OURS);
        let crc = adts_crc(&frame, &header, scan.blocks.first().expect(OURS));
        frame[adts::HEADER_BYTES..][..2].copy_from_slice(&crc.to_be_bytes());
        frame
    }
}

/// A fill element with one band of compression (ISO/IEC 14496-3, 4.5.2.7).
fn dynamic_range_info(bits: &mut BitWriter, prog_ref_level: Option<u8>, cut_db: f32) {
    const EXT_DYNAMIC_RANGE: u32 = 11;
    let has_level = u32::from(prog_ref_level.is_some());
    write_fields(bits, &[(3, ElementKind::Fill as u32), (4, 2 + has_level)]);
    write_fields(bits, &[(4, EXT_DYNAMIC_RANGE), (3, 0), (1, has_level)]);
    if let Some(level) = prog_ref_level {
        write_fields(bits, &[(7, level.into()), (1, 0)]);
    }
    let steps = ((cut_db / LIGHT_STEP_DB).ceil() as u32).min(127);
    write_fields(bits, &[(1, u32::from(steps > 0)), (7, steps)]);
}

/// A data stream element with MPEG4_ancillary_data() (4.5.2.14). Every downmix level is -3 dB.
fn ancillary_data(bits: &mut BitWriter, is_beyond_5_1: bool, cut_db: f32) {
    const SYNC: u8 = 0xBC;
    const MPEG_4_IN_MODE_2: u8 = 0xC8;
    const HAS_LEVELS_AND_COMPRESSION: u8 = 0x14;
    const CENTRE_AND_SURROUND: u8 = 0xAA;
    const DMIX_A_AND_B: [u8; 2] = [0x40, 0x48];
    let [coarse, fine] = HEAVY_STEPS_DB;
    let steps = 16.0 * (cut_db / coarse).floor() + (cut_db % coarse / fine).ceil();
    let status = HAS_LEVELS_AND_COMPRESSION | u8::from(is_beyond_5_1) << 3;
    let mut data = vec![SYNC, MPEG_4_IN_MODE_2, status, CENTRE_AND_SURROUND];
    data.extend([1, 0x80u8.saturating_add(steps as u8)]);
    data.extend(DMIX_A_AND_B.iter().filter(|_| is_beyond_5_1));
    write_fields(bits, &[(3, ElementKind::Data as u32), (4, 0), (1, 0), (8, data.len() as u32)]);
    bits.copy(&data, 0..8 * data.len());
}
