//! ics_info(): a channel's windows and bands (ISO/IEC 14496-3, 4.4.2.1 and 4.5.2.3).

use std::ops::Range;

use super::config::AudioConfig;
use super::tables::band_edges;
use super::{Malformed, require};
use crate::bits::BitReader;

/// In a frame of short windows.
pub const SHORT_WINDOWS: usize = 8;

/// window_sequence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Window {
    #[default]
    Long,
    Start,
    EightShort,
    Stop,
}

impl Window {
    /// Whether it overlaps the frame before only by a short window.
    pub fn rises_steeply(self) -> bool {
        matches!(self, Self::EightShort | Self::Stop)
    }

    /// Whether it overlaps the next frame only by a short window.
    pub fn falls_steeply(self) -> bool {
        matches!(self, Self::Start | Self::EightShort)
    }
}

/// window_shape.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WindowShape {
    #[default]
    Sine,
    KaiserBessel,
}

/// The scale factor bands of one window.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bands {
    edges: &'static [u16],
    pub lines: usize,
}

impl Bands {
    /// Of a long window and of a short one.
    pub fn of(config: &AudioConfig) -> [Self; 2] {
        let ((long, short), lines) = (band_edges(config.rate), config.frame_length);
        [(long, lines), (short, lines / SHORT_WINDOWS)].map(|(edges, lines)| {
            let beyond = edges.iter().rev().take_while(|&&edge| usize::from(edge) >= lines).count();
            Self { edges: &edges[..=edges.len() - beyond], lines }
        })
    }

    pub fn count(&self) -> usize {
        self.edges.len() - 1
    }

    /// The first line of `band`, which is a multiple of four.
    #[inline]
    pub fn edge(&self, band: usize) -> usize {
        usize::from(self.edges[band]).min(self.lines)
    }

    /// The lines of `band`.
    #[cfg(feature = "aac")]
    #[inline]
    pub fn range(&self, band: usize) -> Range<usize> {
        self.edge(band)..self.edge(band + 1)
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct IcsInfo {
    pub window: Window,
    #[cfg_attr(not(feature = "aac"), allow(dead_code, reason = "only the decoder reads it"))]
    pub shape: WindowShape,
    pub bands: Bands,
    /// max_sfb: the bands from this one up are zero.
    pub max_band: usize,
    /// predictor_data_present. What follows it has not been read.
    pub is_predicted: bool,
    groups: [u8; SHORT_WINDOWS],
    group_count: usize,
}

impl IcsInfo {
    /// One long window with all its bands.
    pub fn long(window: Window, shape: WindowShape, bands: Bands) -> Self {
        let max_band = bands.count();
        Self { window, shape, bands, max_band, is_predicted: false, groups: [1; _], group_count: 1 }
    }

    #[inline(always)]
    pub(super) fn read(
        bits: &mut BitReader,
        [long, short]: &[Bands; 2],
    ) -> Result<Self, Malformed> {
        let fields = bits.size(4);
        let window =
            [Window::Long, Window::Start, Window::EightShort, Window::Stop][fields / 2 % 4];
        let shape = [WindowShape::Sine, WindowShape::KaiserBessel][fields % 2];
        let mut info = Self::long(window, shape, *long);
        if info.is_short() {
            (info.bands, info.max_band) = (*short, bits.size(4));
            let grouping = bits.read(7);
            for joins_previous in (0..7).rev().map(|bit| grouping >> bit & 1 == 1) {
                info.groups[info.group_count - 1] += u8::from(joins_previous);
                info.group_count += usize::from(!joins_previous);
            }
        } else {
            (info.max_band, info.is_predicted) = (bits.size(6), bits.flag());
        }
        require(info.max_band <= info.bands.count())?;
        Ok(info)
    }

    pub fn is_short(&self) -> bool {
        self.window == Window::EightShort
    }

    pub fn windows(&self) -> usize {
        if self.is_short() { SHORT_WINDOWS } else { 1 }
    }

    /// The windows of each group, and how many bands the groups before it have.
    #[inline]
    pub fn groups(&self) -> impl Iterator<Item = (Range<usize>, usize)> {
        let mut end = 0;
        self.groups[..self.group_count].iter().enumerate().map(move |(group, &windows)| {
            end += usize::from(windows);
            (end - usize::from(windows)..end, group * self.max_band)
        })
    }

    /// In all the groups.
    pub fn coded_bands(&self) -> usize {
        self.group_count * self.max_band
    }
}
