//! Steps over individual_channel_stream() and the elements made of it (ISO/IEC 14496-3, 4.4.2).

use super::config::AudioConfig;
use super::tables::{self, SCALE_FACTOR, SPECTRUM};
use super::{Malformed, require};
use crate::bits::BitReader;

const ZERO_BOOK: u8 = 0;
const RESERVED_BOOK: u8 = 12;
const NOISE_BOOK: u8 = 13;
/// Eight groups of fifteen bands, and a few empty sections.
const MAX_SECTIONS: usize = 128;

/// window_sequence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Window {
    #[default]
    Long,
    Start,
    EightShort,
    Stop,
}

/// ics_info().
#[derive(Clone, Copy)]
struct Info {
    window: Window,
    is_short: bool,
    max_band: usize,
    /// Windows in each group.
    groups: [u8; 8],
    group_count: usize,
}

/// Bands of one group that share a codebook.
#[derive(Clone, Copy, Default)]
struct Section {
    book: u8,
    bands: u8,
    lines: u16,
}

/// Walks the channel elements of one block.
pub(super) struct ChannelScanner {
    long_edges: &'static [u16],
    short_edges: &'static [u16],
    frame_length: u16,
    sections: [Section; MAX_SECTIONS],
    section_count: usize,
    /// Perceptual noise substitution has been seen.
    pub uses_pns: bool,
}

impl ChannelScanner {
    pub fn new(config: &AudioConfig) -> Self {
        let (long_edges, short_edges) = tables::band_edges(config.rate);
        Self {
            long_edges,
            short_edges,
            frame_length: config.frame_length as u16,
            sections: [Section::default(); MAX_SECTIONS],
            section_count: 0,
            uses_pns: false,
        }
    }

    /// single_channel_element() or lfe_channel_element(), after the tag.
    pub fn single(&mut self, bits: &mut BitReader) -> Result<Window, Malformed> {
        self.stream(bits, None)
    }

    /// channel_pair_element(), after the tag. Also gives the position of its second channel.
    pub fn pair(&mut self, bits: &mut BitReader) -> Result<([Window; 2], usize), Malformed> {
        let common = if bits.flag() { Some(self.info(bits)?) } else { None };
        if let Some(info) = common {
            match bits.read(2) {
                1 => bits.skip(info.group_count * info.max_band),
                3 => return Err(Malformed),
                _ => {}
            }
        }
        let first = self.stream(bits, common)?;
        let second_start = bits.position();
        Ok(([first, self.stream(bits, common)?], second_start))
    }

    /// coupling_channel_element(), after the tag.
    pub fn coupling(&mut self, bits: &mut BitReader) -> Result<(), Malformed> {
        let is_independent = bits.flag();
        let mut gain_lists = 0;
        for _ in 0..=bits.read(3) {
            let is_pair = bits.flag();
            bits.skip(4);
            gain_lists += if is_pair && bits.read(2) == 3 { 2 } else { 1 };
        }
        bits.skip(4);
        self.stream(bits, None)?;
        let coded = self.sections[..self.section_count].iter().filter(|s| s.book != ZERO_BOOK);
        let bands = coded.map(|section| usize::from(section.bands)).sum();
        for _ in 1..gain_lists {
            let gains = if is_independent || bits.flag() { 1 } else { bands };
            SCALE_FACTOR.skip(bits, gains);
        }
        Ok(())
    }

    fn info(&self, bits: &mut BitReader) -> Result<Info, Malformed> {
        bits.skip(1);
        let window = [Window::Long, Window::Start, Window::EightShort, Window::Stop][bits.size(2)];
        bits.skip(1);
        let is_short = window == Window::EightShort;
        let mut info = Info {
            window,
            is_short,
            max_band: bits.size(if is_short { 4 } else { 6 }),
            groups: [1; 8],
            group_count: 1,
        };
        if is_short {
            let grouping = bits.read(7);
            for joins_previous in (0..7).rev().map(|bit| grouping >> bit & 1 == 1) {
                if joins_previous {
                    info.groups[info.group_count - 1] += 1;
                } else {
                    info.group_count += 1;
                }
            }
        } else {
            // AAC-LC has no prediction.
            require(!bits.flag())?;
        }
        let (edges, lines) = self.bands(is_short);
        require(info.max_band < edges.len() && edges[info.max_band.saturating_sub(1)] < lines)?;
        Ok(info)
    }

    /// The band edges of one window, and the number of its lines.
    fn bands(&self, is_short: bool) -> (&'static [u16], u16) {
        if is_short {
            (self.short_edges, self.frame_length / 8)
        } else {
            (self.long_edges, self.frame_length)
        }
    }

    fn stream(&mut self, bits: &mut BitReader, common: Option<Info>) -> Result<Window, Malformed> {
        bits.skip(8);
        let info = common.map_or_else(|| self.info(bits), Ok)?;
        self.read_sections(bits, &info)?;
        self.skip_scale_factors(bits);
        if bits.flag() {
            require(!info.is_short)?;
            let pulses = bits.size(2) + 1;
            bits.skip(6 + 9 * pulses);
        }
        if bits.flag() {
            skip_noise_shaping(bits, info.is_short);
        }
        // AAC-LC has no gain control.
        require(!bits.flag())?;
        for section in &self.sections[..self.section_count] {
            if let Some(book) = SPECTRUM.get(usize::from(section.book).wrapping_sub(1)) {
                let lines_per_word = if section.book < 5 { 4 } else { 2 };
                book.skip(bits, usize::from(section.lines / lines_per_word));
            }
        }
        require(!bits.overran())?;
        Ok(info.window)
    }

    fn read_sections(&mut self, bits: &mut BitReader, info: &Info) -> Result<(), Malformed> {
        let (edges, lines) = self.bands(info.is_short);
        let width = if info.is_short { 3 } else { 5 };
        self.section_count = 0;
        for &windows in &info.groups[..info.group_count] {
            let mut start = 0;
            while start < info.max_band {
                let (book, mut end) = (bits.byte(4), start);
                loop {
                    let more = bits.size(width);
                    end += more;
                    if more != (1 << width) - 1 {
                        break;
                    }
                }
                require(book != RESERVED_BOOK && end <= info.max_band)?;
                *self.sections.get_mut(self.section_count).ok_or(Malformed)? = Section {
                    book,
                    bands: (end - start) as u8,
                    lines: (edges[end].min(lines) - edges[start]) * u16::from(windows),
                };
                self.section_count += 1;
                start = end;
            }
        }
        Ok(())
    }

    fn skip_scale_factors(&mut self, bits: &mut BitReader) {
        let (mut coded, mut has_noise) = (0, false);
        for section in &self.sections[..self.section_count] {
            let mut bands = if section.book == ZERO_BOOK { 0 } else { usize::from(section.bands) };
            // The first noise energy is a plain number.
            if section.book == NOISE_BOOK && bands > 0 && !has_noise {
                SCALE_FACTOR.skip(bits, std::mem::take(&mut coded));
                bits.skip(9);
                bands -= 1;
                has_noise = true;
            }
            coded += bands;
        }
        SCALE_FACTOR.skip(bits, coded);
        self.uses_pns |= has_noise;
    }
}

/// tns_data().
fn skip_noise_shaping(bits: &mut BitReader, is_short: bool) {
    let (windows, [count_bits, length_bits, order_bits]) =
        if is_short { (8, [1, 4, 3]) } else { (1, [2, 6, 5]) };
    for _ in 0..windows {
        let filters = bits.read(count_bits);
        let resolution = if filters > 0 { 3 + bits.size(1) } else { 0 };
        for _ in 0..filters {
            bits.skip(length_bits);
            let order = bits.size(order_bits);
            if order > 0 {
                bits.skip(1);
                let compression = bits.size(1);
                bits.skip(order * (resolution - compression));
            }
        }
    }
}
