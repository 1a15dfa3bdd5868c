//! Decoding allocates nothing after a stream's first frames.

use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
use rxmix_codecs::StreamDecoder;
use rxmix_codecs::model::{Compression, Dynamics};
use rxmix_testkit::files::fixture_path;

use crate::elementary::{PLAIN, units};

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

#[test]
fn neither_in_decoding_nor_in_concealing() {
    let (dynamics, mut count) = (Dynamics { compression: Compression::Auto, ..PLAIN }, 0);
    for path in std::fs::read_dir(fixture_path("es")).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_str().unwrap();
        if !(name.starts_with("lc_") || name.starts_with("he")) {
            continue;
        }
        let (mut decoder, units) =
            (StreamDecoder::default(), units(&std::fs::read(&path).unwrap()));
        for (index, unit) in units.iter().enumerate() {
            let mut work = || match index % 16 {
                12..=13 => decoder.conceal().is_some(),
                _ => decoder.decode(unit, &dynamics).is_ok(),
            };
            assert!(
                if index < 3 { work() } else { assert_no_alloc(work) },
                "{name}, frame {index}"
            );
            assert_eq!(violation_count(), 0, "{name}, frame {index}");
        }
        count += 1;
    }
    assert!(count > 20);
}
