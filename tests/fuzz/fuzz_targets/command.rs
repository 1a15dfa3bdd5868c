//! The command's own parsers: cue sheets, the headers of recordings, and RTP with its reordering.
//!
//! The command is no library, so its files are compiled in here.
#![no_main]
#![allow(dead_code)]

use std::time::Duration;

#[path = "../../../cli/src/author/cues.rs"]
mod cues;
#[path = "../../../cli/src/author/headers.rs"]
mod headers;
#[path = "../../../cli/src/net/reorder.rs"]
mod reorder;
#[path = "../../../cli/src/net/rtp.rs"]
mod rtp;
#[path = "../../../cli/src/author/sheet.rs"]
mod sheet;
#[path = "../../../cli/src/options/values.rs"]
pub mod values;

// What those files expect to find beside them.
mod options {
    pub use super::values;
}
#[path = "../../../cli/src/talk.rs"]
mod talk;
fn duration(frames: u64) -> Duration {
    Duration::from_secs_f64(frames as f64 / 48_000.0)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, data).unwrap();
    sheet::read(file.path()).ok();
    headers::wav_mask(file.path());
    headers::mp4_delay(file.path());

    let mut reorderer = reorder::Reorderer::new(Duration::from_millis(30));
    for (datagram, tick) in rxmix_fuzz::records(data).zip(0..) {
        let now = Duration::from_millis(10 * tick);
        rtp::Packet::parse(datagram).into_iter().for_each(|packet| reorderer.push(packet, now));
        while reorderer.pop(now).is_some() {}
    }
});
