//! Which of the two services something belongs to.

/// One of the two services that are mixed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The programme sound.
    Main,
    /// The narration, or whatever else is mixed into the programme.
    Associated,
}

impl Role {
    pub(crate) const BOTH: [Self; 2] = [Self::Main, Self::Associated];
}
