//! The programme association and programme map tables (ISO/IEC 13818-1, 2.4.4.3 and 2.4.4.8).

use std::collections::BTreeMap;

use crate::model::Pid;

pub(crate) const PAT_TABLE_ID: u8 = 0x00;
pub(crate) const PMT_TABLE_ID: u8 = 0x02;
/// Satellite multiplexes of radio reach about a hundred.
const MAX_PROGRAMS: usize = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Descriptor {
    pub tag: u8,
    pub body: Vec<u8>,
}

impl Descriptor {
    /// What follows the extension tag, if this is that DVB extension descriptor.
    pub fn extension(&self, extension_tag: u8) -> Option<&[u8]> {
        self.body.strip_prefix(&[extension_tag]).filter(|_| self.tag == 0x7F)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PmtStream {
    pub stream_type: u8,
    pub pid: Pid,
    pub descriptors: Vec<Descriptor>,
}

impl PmtStream {
    /// The body of the first descriptor with `tag`.
    pub fn descriptor(&self, tag: u8) -> Option<&[u8]> {
        self.descriptors.iter().find(|found| found.tag == tag).map(|found| &found.body[..])
    }

    /// Each DVB extension descriptor with `extension_tag`.
    pub fn extensions(&self, extension_tag: u8) -> impl Iterator<Item = &[u8]> {
        self.descriptors.iter().filter_map(move |found| found.extension(extension_tag))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Pmt {
    pub program_number: u16,
    /// The PID that the table came on.
    pub pid: Pid,
    pub pcr_pid: Pid,
    pub descriptors: Vec<Descriptor>,
    pub streams: Vec<PmtStream>,
}

impl Pmt {
    pub fn parse(pid: Pid, program_number: u16, body: &[u8]) -> Option<Self> {
        let (&[pcr_high, pcr_low], rest) = body.split_first_chunk()?;
        let (descriptors, mut rest) = descriptor_loop(rest)?;
        let mut streams: Vec<PmtStream> = Vec::new();
        while let Some((&[stream_type, high, low], after)) = rest.split_first_chunk() {
            let Some((descriptors, after)) = descriptor_loop(after) else { break };
            let pid = Pid::from_bytes(high, low);
            if streams.iter().all(|stream| stream.pid != pid) {
                streams.push(PmtStream { stream_type, pid, descriptors });
            }
            rest = after;
        }
        let pcr_pid = Pid::from_bytes(pcr_high, pcr_low);
        Some(Self { program_number, pid, pcr_pid, descriptors, streams })
    }
}

/// Reads a 12-bit length and that many bytes of descriptors, leaving out one that overruns them.
fn descriptor_loop(bytes: &[u8]) -> Option<(Vec<Descriptor>, &[u8])> {
    let (&[high, low], rest) = bytes.split_first_chunk()?;
    let (mut left, after) = rest.split_at_checked(u16::from_be_bytes([high & 0x0F, low]).into())?;
    let mut descriptors = Vec::new();
    while let Some((&[tag, length], rest)) = left.split_first_chunk() {
        let Some((body, rest)) = rest.split_at_checked(length.into()) else { break };
        descriptors.push(Descriptor { tag, body: body.to_vec() });
        left = rest;
    }
    Some((descriptors, after))
}

/// The tables in force. Content is compared and versions are not, because recordings that have
/// been joined change the one without the other.
#[derive(Default)]
pub(crate) struct Tables {
    /// Programme numbers and their PMT PIDs, by section number.
    pat: BTreeMap<u8, Vec<(u16, Pid)>>,
    pmts: Vec<Pmt>,
}

impl Tables {
    /// Takes a section that is known to be undamaged. Returns whether anything changed.
    pub fn update(&mut self, pid: Pid, section: &[u8]) -> bool {
        let Some((header, rest)) = section.split_first_chunk::<8>() else { return false };
        let Some((body, _crc)) = rest.split_last_chunk::<4>() else { return false };
        let is_current = header[5] & 1 != 0;
        match header[0] {
            PAT_TABLE_ID if is_current && pid == Pid::PAT => {
                self.update_pat(header[6], header[7], body)
            }
            PMT_TABLE_ID if is_current => {
                Pmt::parse(pid, u16::from_be_bytes([header[3], header[4]]), body)
                    .is_some_and(|pmt| self.update_pmt(pmt))
            }
            _ => false,
        }
    }

    /// Those that the PAT lists, in its order, and then any others.
    pub fn pmts(&self) -> Vec<&Pmt> {
        let mut pmts: Vec<_> = self.pmts.iter().collect();
        pmts.sort_by_cached_key(|pmt| self.rank(pmt.program_number));
        pmts
    }

    /// The index in [`Self::pmts`] that the first missing PMT would have; 0 if there is no PAT yet.
    pub fn first_missing(&self) -> Option<usize> {
        let is_unseen = |(number, _)| self.pmts.iter().all(|pmt| pmt.program_number != number);
        if self.pat.is_empty() { Some(0) } else { self.listed().position(is_unseen) }
    }

    /// What any PMT says of `pid`.
    pub fn entry(&self, pid: Pid) -> Option<&PmtStream> {
        self.pmts.iter().flat_map(|pmt| &pmt.streams).find(|stream| stream.pid == pid)
    }

    /// Whether `pid` is the PAT's, a PMT's or a stream's.
    pub fn lists(&self, pid: Pid) -> bool {
        pid == Pid::PAT || self.listed().any(|(_, it)| it == pid) || self.entry(pid).is_some()
    }

    /// Whether the multiplex is known to have just one programme.
    pub fn has_one_program(&self) -> bool {
        self.pmts.len() == 1 && self.listed().count() <= 1
    }

    fn listed(&self) -> impl Iterator<Item = (u16, Pid)> {
        self.pat.values().flatten().copied().take(MAX_PROGRAMS)
    }

    fn rank(&self, number: u16) -> usize {
        self.listed().position(|(listed, _)| listed == number).unwrap_or(MAX_PROGRAMS)
    }

    fn update_pat(&mut self, section: u8, last_section: u8, body: &[u8]) -> bool {
        let entries: Vec<_> = (body.as_chunks().0.iter())
            .map(|&[a, b, high, low]| (u16::from_be_bytes([a, b]), Pid::from_bytes(high, low)))
            .filter(|&(number, _)| number != 0) // Programme 0 is the network information.
            .collect();
        let before = self.pat.clone();
        self.pat.insert(section, entries);
        self.pat.retain(|&number, _| number <= last_section.max(section));
        if self.pat == before {
            return false;
        }
        if before.contains_key(&section) {
            let listed: Vec<_> = self.listed().collect();
            self.pmts.retain(|pmt| listed.contains(&(pmt.program_number, pmt.pid)));
        }
        true
    }

    fn update_pmt(&mut self, pmt: Pmt) -> bool {
        let number = pmt.program_number;
        let is_listed = |pid| self.listed().any(|entry| entry == (number, pid));
        match self.pmts.iter().position(|old| old.program_number == number) {
            Some(at) if self.pmts[at] == pmt => return false,
            // A stray copy on another PID does not replace the table that the PAT points at.
            Some(at) if is_listed(self.pmts[at].pid) && !is_listed(pmt.pid) => return false,
            Some(at) => self.pmts[at] = pmt,
            None if self.pmts.len() == MAX_PROGRAMS => return false,
            None => self.pmts.push(pmt),
        }
        true
    }
}
