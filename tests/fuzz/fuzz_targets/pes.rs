//! PES headers, control data, and the timeline under any time stamps.
#![no_main]

use rxmix::Role;
use rxmix_fuzz::{Engine, records};

libfuzzer_sys::fuzz_target!(init: rxmix_fuzz::forgive_decoders(), |data: &[u8]| {
    let mut engine = Engine::new(0);
    for packet in records(data) {
        let role = if packet.get(3) == Some(&0xC1) { Role::Associated } else { Role::Main };
        engine.push(|feeder| feeder.push_pes(role, packet));
    }
    engine.finish();
});
