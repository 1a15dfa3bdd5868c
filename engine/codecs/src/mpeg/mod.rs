//! MPEG-1 and MPEG-2 audio, Layers I, II and III (ISO/IEC 11172-3 and 13818-3).

#[cfg(feature = "mpeg-audio")]
mod layer2;
#[cfg(feature = "mpeg-audio")]
mod library;

mod header;

pub use header::Header;

use crate::bits::BitReader;
use crate::model::Flicks;
use crate::seam::{AccessUnit, CodedFormat, Coding, NoHeader, SyncHeader, Syntax};

pub(crate) const CODING: Coding = Coding {
    syntaxes: &[&SYNTAX],
    format: |unit| {
        let header: &Header = unit.headers()?;
        Some(CodedFormat { channels: Some(header.channels), rate: Some(header.rate) })
    },
    #[cfg(feature = "mpeg-audio")]
    decoder: |unit| match unit.codec {
        crate::model::Codec::Mp2 => Some(Box::new(layer2::Layer2Decoder::new(*unit.headers()?))),
        _ => Some(Box::new(library::LibraryDecoder::new(*unit.headers()?))),
    },
    #[cfg(not(feature = "mpeg-audio"))]
    decoder: |_| None,
};

/// Frames that state their bit rate.
pub static SYNTAX: Syntax = Syntax {
    name: "MPEG audio",
    sync_word: &[(0xFF, 0xFF), (0xE0, 0xE0)],
    header_bytes: header::HEADER_BYTES,
    steady_bits: 0xFFFF_0C00,
    has_substreams: false,
    has_inner_headers: false,
    measure,
    reader: || Box::new(read),
};

fn measure(bytes: &[u8]) -> Result<SyncHeader, NoHeader> {
    let header = Header::parse(bytes).ok_or(NoHeader::Invalid)?;
    let mode = header.channels as u32 + u32::from(header.is_dual_channel);
    let format = BitReader::new(bytes).read(32) & SYNTAX.steady_bits | mode;
    Ok(SyncHeader::new(&SYNTAX, header.frame_length, format, header.kbit_per_second))
}

fn read(frame: &[u8]) -> Option<AccessUnit> {
    let header = Header::parse(frame)?;
    let duration = Flicks::from_samples(header.samples, header.rate);
    let unit = AccessUnit::new(header.codec, duration, frame.to_vec());
    Some(AccessUnit { headers: Box::new(header), ..unit })
}
