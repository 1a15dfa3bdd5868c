//! The whole engine, which must also give the same samples however the input is cut.
#![no_main]

use rxmix::Push;
use rxmix_fuzz::Engine;

libfuzzer_sys::fuzz_target!(init: rxmix_fuzz::forgive_decoders(), |data: &[u8]| {
    let Some((&options, stream)) = data.split_last() else { return };
    let [whole, in_parts] = [usize::MAX, 1 + usize::from(options)].map(|size| {
        let mut engine = Engine::new(options);
        for mut chunk in stream.chunks(size) {
            engine.push(|feeder| {
                chunk = &chunk[feeder.feed(chunk)..];
                Ok(if chunk.is_empty() { Push::Taken } else { Push::Full })
            });
        }
        engine.finish()
    });
    assert_eq!(whole, in_parts);
});
