//! AudioSpecificConfig, and bare raw data blocks under it.
#![no_main]

use rxmix::Role;
use rxmix_fuzz::{Engine, records};

libfuzzer_sys::fuzz_target!(init: rxmix_fuzz::forgive_decoders(), |data: &[u8]| {
    let (mut engine, mut records) = (Engine::new(0), records(data));
    let config = records.next().unwrap_or_default();
    if engine.feeder.set_audio_specific_config(Role::Main, config).is_ok() {
        for block in records {
            engine.push(|feeder| feeder.push_access_units(Role::Main, block, None, None));
        }
        engine.finish();
    }
});
