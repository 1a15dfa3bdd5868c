//! The programme association and programme map tables (ISO/IEC 13818-1, 2.4.4).

use super::Error;
use super::packets::{Bytes, section_packets};
use crate::model::Pid;
use crate::ts::psi::{Descriptor, Pmt};
use crate::ts::section::SECTION_CRC;

/// What section_length can count, less the rest of the header and the CRC.
const MAX_BODY: usize = 1021 - 9;

/// The packet of a PAT that lists one programme.
pub(super) fn pat(map: &Pmt, version: u8) -> Vec<Bytes> {
    let body = [map.program_number.to_be_bytes(), pid_field(map.pid)].concat();
    section_packets(Pid::PAT, &section(0x00, 1, version, &body))
}

/// The packets of a PMT.
pub(super) fn pmt(map: &Pmt, version: u8) -> Result<Vec<Bytes>, Error> {
    let mut body = pid_field(map.pcr_pid).to_vec();
    descriptor_loop(&map.descriptors, &mut body);
    for stream in &map.streams {
        body.push(stream.stream_type);
        body.extend(pid_field(stream.pid));
        descriptor_loop(&stream.descriptors, &mut body);
    }
    if body.len() > MAX_BODY {
        return Err(Error::NotAllowed("the programme map has no room for another stream"));
    }
    Ok(section_packets(map.pid, &section(0x02, map.program_number, version, &body)))
}

/// Those below are the tables', and those above ATSC's and the null packets'.
pub(super) fn is_for_streams(pid: Pid) -> bool {
    (0x20..0x1FF0).contains(&pid.get())
}

/// The first PID from `wanted` on, going round, that can carry a stream and is not taken.
pub(super) fn free_pid(wanted: Pid, is_taken: impl Fn(Pid) -> bool) -> Result<Pid, Error> {
    let mut pids = (wanted.get()..Pid::NULL.get()).chain(0..wanted.get()).filter_map(Pid::new);
    pids.find(|&pid| is_for_streams(pid) && !is_taken(pid)).ok_or(Error::PidInUse(wanted))
}

/// Whether `map` gives `pid` any use.
pub(super) fn uses(map: &Pmt, pid: Pid) -> bool {
    map.pid == pid || map.pcr_pid == pid || map.streams.iter().any(|stream| stream.pid == pid)
}

fn pid_field(pid: Pid) -> [u8; 2] {
    (0xE000 | pid.get()).to_be_bytes()
}

fn descriptor_loop(descriptors: &[Descriptor], out: &mut Vec<u8>) {
    let length: usize = descriptors.iter().map(|descriptor| 2 + descriptor.body.len()).sum();
    out.extend((0xF000 | length as u16).to_be_bytes());
    for Descriptor { tag, body } in descriptors {
        out.extend([*tag, body.len() as u8]);
        out.extend(body);
    }
}

fn section(table_id: u8, extension: u16, version: u8, body: &[u8]) -> Vec<u8> {
    let mut section = vec![table_id];
    section.extend((0xB000 | (body.len() + 9) as u16).to_be_bytes());
    section.extend(extension.to_be_bytes());
    section.extend([0xC1 | (version & 0x1F) << 1, 0, 0]);
    section.extend(body);
    section.extend(SECTION_CRC.checksum(&section).to_be_bytes());
    section
}
