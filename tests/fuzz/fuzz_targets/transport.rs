//! Packet sync, sections and PES assembly, by way of a probe.
#![no_main]

use rxmix_fuzz::probe;

libfuzzer_sys::fuzz_target!(init: rxmix_fuzz::forgive_decoders(), |data: &[u8]| {
    probe(data);
});
