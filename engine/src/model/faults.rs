//! Counters for the damage that was survived.

use std::ops::AddAssign;

macro_rules! faults {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// One counter for each kind of damage, since the engine was opened.
        ///
        /// Transport faults are counted on audio and table PIDs, and the rest on what is played.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct Faults {
            $($(#[$doc])* pub $name: u64,)*
        }

        impl Faults {
            /// Each counter with the name of its field.
            pub fn iter(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
                [$((stringify!($name), self.$name),)*].into_iter()
            }
        }

        impl AddAssign for Faults {
            fn add_assign(&mut self, other: Self) {
                $(self.$name += other.$name;)*
            }
        }
    };
}

faults! {
    /// Times that packet sync was lost.
    sync_losses,
    /// Bytes that belonged to no whole packet.
    skipped_bytes,
    /// Packets that arrived with transport_error_indicator set.
    transport_errors,
    /// Breaks in a continuity counter.
    continuity_errors,
    /// Packets that arrived twice.
    duplicate_packets,
    /// Audio packets that were scrambled.
    scrambled_packets,
    /// Table sections with a wrong CRC or length.
    bad_sections,
    /// PES headers that could not be read.
    bad_pes_headers,
    /// Time stamps that the next PES packet did not confirm.
    bad_timestamps,
    /// Access units that would not decode and were concealed or faded over.
    concealed_frames,
    /// Gaps in the main service that were kept as silence.
    holes,
    /// Jumps in time that were closed up.
    splices,
    /// Access units of the associated service that came too late to be mixed.
    late_frames,
    /// Access units of the main that repeated audio, as where segments overlap, and were dropped.
    repeated_frames,
}
