//! The kinds of element in a raw data block (ISO/IEC 14496-3, Table 4.85).

/// id_syn_ele.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ElementKind {
    Single,
    Pair,
    Coupling,
    Lfe,
    Data,
    Program,
    Fill,
    End,
}

impl ElementKind {
    pub const ID_BITS: usize = 3;
    pub const TAG_BITS: usize = 4;
    pub(super) const BY_ID: [Self; 8] = {
        use ElementKind::*;
        [Single, Pair, Coupling, Lfe, Data, Program, Fill, End]
    };

    /// How many speakers it feeds.
    pub fn channels(self) -> usize {
        match self {
            Self::Single | Self::Lfe => 1,
            Self::Pair => 2,
            _ => 0,
        }
    }
}
