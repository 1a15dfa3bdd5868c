//! The programmes that share one access unit (clause E.2.8).

use super::framing;
use super::header::Header;
use super::sync_frame::{StreamType, SyncFrame, crc_matches};
use crate::model::{Layout, MAX_CHANNELS, Speaker};
use crate::seam::AccessUnit;

/// As many as substreamid can number.
pub(super) const MAX_DEPENDENTS: usize = 8;

/// An independent substream with its dependents.
#[derive(Clone, Debug)]
pub struct Substream<'a> {
    /// Of the independent substream.
    pub header: Header,
    /// Its sync frames, and those of its dependents.
    pub bytes: &'a [u8],
}

impl<'a> Substream<'a> {
    /// substreamid: 0 for the main programme, and up to 7.
    pub fn id(&self) -> u8 {
        self.header.frame.substream_id
    }

    /// The independent substream's own sync frame.
    pub fn core(&self) -> &'a [u8] {
        &self.bytes[..self.header.frame.length]
    }

    /// Whether the sync frame that `header` came from passes its check.
    pub fn crc_matches(&self) -> bool {
        crc_matches(self.core())
    }

    /// The header and the bytes of each dependent substream.
    pub fn dependents(&self) -> impl Iterator<Item = (Header, &'a [u8])> + use<'a> {
        let frames = sync_frames(self.bytes).skip(1).take(MAX_DEPENDENTS);
        frames.map_while(|(_, bytes)| Some((Header::parse(bytes)?, bytes)))
    }

    /// The speakers of the whole programme, if its dependents add to it and a layout can hold them
    /// all. Otherwise the independent substream is played alone, as it holds a downmix of the rest.
    pub fn extended_layout(&self) -> Option<Layout> {
        let core = self.header;
        let mut layout = core.layout();
        let mut has_dependents = false;
        for (header, _) in self.dependents() {
            let timing = |it: Header| (it.frame.rate, it.frame.blocks);
            if timing(header) != timing(core) {
                return None;
            }
            layout = layout.with(header.speakers()?.as_slice());
            has_dependents = true;
        }
        let fits = layout.channels() <= MAX_CHANNELS && !layout.contains(Speaker::DualMain);
        (has_dependents && fits).then_some(layout)
    }

    /// The speakers that it has when the output has enough.
    pub fn layout(&self) -> Layout {
        self.extended_layout().unwrap_or(self.header.layout())
    }

    /// A unit of this substream alone, with the stamp and the time of the `whole` that it is from.
    pub fn to_unit(&self, whole: &AccessUnit) -> AccessUnit {
        let codec = framing::codec(&self.header.frame, self.bytes);
        let unit = AccessUnit::new(codec, whole.duration, self.bytes.to_vec());
        AccessUnit { stamp: whole.stamp, is_damaged: whole.is_damaged, ..unit }
    }
}

/// The whole sync frames that `bytes` start with.
fn sync_frames(mut bytes: &[u8]) -> impl Iterator<Item = (SyncFrame, &[u8])> {
    std::iter::from_fn(move || {
        let frame = SyncFrame::parse(bytes)?;
        Some((frame, bytes.split_off(..frame.length)?))
    })
}

/// The independent substreams in the bytes of an access unit, as far as they can be read. No CRC
/// is checked, and nothing is allocated.
pub fn substreams(unit: &[u8]) -> impl Iterator<Item = Substream<'_>> {
    let is_dependent = |frame: &SyncFrame| frame.stream_type == StreamType::Dependent;
    let mut start = 0;
    std::iter::from_fn(move || {
        let header = Header::parse(&unit[start..]).filter(|it| !is_dependent(&it.frame))?;
        let core_end = start + header.frame.length;
        let dependents = sync_frames(&unit[core_end..]).map(|it| it.0).take_while(is_dependent);
        let range = start..core_end + dependents.map(|frame| frame.length).sum::<usize>();
        start = range.end;
        Some(Substream { header, bytes: &unit[range] })
    })
}

/// A unit for each independent substream of `unit`, with its id. Each needs a decoder of its own.
pub fn split(unit: &AccessUnit) -> impl Iterator<Item = (u8, AccessUnit)> {
    substreams(&unit.bytes).map(|substream| (substream.id(), substream.to_unit(unit)))
}
