//! Whether a stream's own checks can be believed.

/// After this many failures in a row it is the encoder that is wrong, and not the channel.
const MAX_FAILURES: u8 = 8;

/// A check, such as a CRC, that some encoders get wrong in every frame. It refuses frames only in a
/// stream that has been seen to pass it.
#[derive(Default)]
pub(crate) struct CrcPolicy {
    failures_left: u8,
}

impl CrcPolicy {
    pub fn refuses(&mut self, passed: bool) -> bool {
        let refuses = !passed && self.failures_left > 0;
        self.failures_left =
            if passed { MAX_FAILURES } else { self.failures_left.saturating_sub(1) };
        refuses
    }
}
