//! Whether a stream's own checks can be believed.

/// After this many failures in a row it is the encoder that is wrong, and not the channel.
const PATIENCE: u8 = 8;

/// A check, such as a CRC, that some encoders get wrong in every frame. It refuses frames only in a
/// stream that has been seen to pass it.
#[derive(Default)]
pub(super) struct Check {
    patience: u8,
}

impl Check {
    pub fn refuses(&mut self, passed: bool) -> bool {
        let refuses = !passed && self.patience > 0;
        self.patience = if passed { PATIENCE } else { self.patience.saturating_sub(1) };
        refuses
    }
}
