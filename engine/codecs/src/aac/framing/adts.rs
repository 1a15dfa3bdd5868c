//! Access units from ADTS frames.

use std::sync::Arc;

use crate::aac::headers::access_unit;
use crate::aac::syntax::adts::{HEADER_BYTES, Header};
use crate::aac::syntax::{AudioConfig, Scan, Transport};
use crate::bits::BitReader;
use crate::seam::{AccessUnit, FrameReader, NoHeader, SyncHeader, Syntax};

/// The audio data transport stream (ISO/IEC 14496-3, 1.A.2.2).
pub static ADTS: Syntax = Syntax {
    name: "ADTS",
    sync_word: &[(0xFF, 0xFF), (0xF0, 0xF6)],
    header_bytes: HEADER_BYTES,
    steady_bits: 0xFFFF_FDC0,
    has_substreams: false,
    has_inner_headers: false,
    measure,
    reader: || Box::new(Reader::default()),
};

fn measure(bytes: &[u8]) -> Result<SyncHeader, NoHeader> {
    let length = Header::parse(bytes).ok_or(NoHeader::Invalid)?.frame_length;
    Ok(SyncHeader::new(&ADTS, length, BitReader::new(bytes).read(32) & ADTS.steady_bits, 0))
}

#[derive(Default)]
struct Reader {
    last: Option<(Header, Arc<AudioConfig>)>,
}

impl FrameReader for Reader {
    fn read(&mut self, frame: &[u8]) -> Option<AccessUnit> {
        let mut header = Header::parse(frame)?;
        let audio =
            |header: Header| (header.object_type, header.rate, header.channel_configuration);
        let (usual_blocks, config) = match self.last.take() {
            Some((last, config)) if audio(last) == audio(header) => (last.blocks, config),
            _ => {
                let (object_type, rate, channels) = audio(header);
                (1, Arc::new(AudioConfig::plain(object_type, rate, channels)))
            }
        };
        // A damaged count of blocks would shift time, so a new count has to prove itself.
        if header.blocks != usual_blocks
            && !Scan::new(frame, &Transport::Adts(header, config.clone()))
                .is_some_and(|scan| scan.fits(&config))
        {
            header.blocks = usual_blocks;
        }
        self.last = Some((header, config.clone()));
        Some(access_unit(Transport::Adts(header, config), header.blocks, frame.to_vec()))
    }
}
