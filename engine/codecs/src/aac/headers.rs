//! What an access unit of AAC carries besides its bytes.

use std::sync::{Arc, OnceLock};

use super::syntax::{AudioConfig, Scan, Transport};
use crate::seam::AccessUnit;

struct Headers {
    transport: Transport,
    scan: OnceLock<Option<Scan>>,
}

/// An access unit of `blocks` raw data blocks.
pub(super) fn access_unit(transport: Transport, blocks: usize, bytes: Vec<u8>) -> AccessUnit {
    let config = transport.config();
    let unit = AccessUnit::new(config.codec(), config.duration(blocks), bytes);
    AccessUnit { headers: Box::new(Headers { transport, scan: OnceLock::new() }), ..unit }
}

/// An access unit with no transport syntax, as in an MP4 file.
pub fn bare_unit(config: Arc<AudioConfig>, bytes: Vec<u8>) -> AccessUnit {
    access_unit(Transport::Raw(config), 1, bytes)
}

/// How `unit` is wrapped, if it is MPEG-4 audio.
pub fn transport(unit: &AccessUnit) -> Option<&Transport> {
    unit.headers::<Headers>().map(|headers| &headers.transport)
}

/// The configuration of `unit`, if it is MPEG-4 audio.
pub fn config(unit: &AccessUnit) -> Option<&Arc<AudioConfig>> {
    transport(unit).map(Transport::config)
}

/// The raw data blocks of `unit`, if it is AAC-LC or HE-AAC. The first caller does the work.
pub fn scan(unit: &AccessUnit) -> Option<&Scan> {
    let headers = unit.headers::<Headers>()?;
    headers.scan.get_or_init(|| Scan::new(&unit.bytes, &headers.transport)).as_ref()
}
