//! Every framing (LOAS, ADTS, MPEG audio, 302M, AC-3, AC-4, MHAS), the scanner and the decoders.
#![no_main]

use rxmix::Role;
use rxmix_fuzz::{Engine, records};

libfuzzer_sys::fuzz_target!(init: rxmix_fuzz::forgive_decoders(), |data: &[u8]| {
    let mut engine = Engine::new(data.last().copied().unwrap_or(0));
    for payload in records(data) {
        engine.push(|feeder| feeder.push_access_units(Role::Main, payload, None, None));
    }
    engine.finish();
});
