//! Keeps the header in step with the source.

use std::path::Path;

/// The order in which a reader meets things.
const MODULES: [&str; 10] = [
    "results", "codes", "open", "feeder", "mixer", "live", "settings", "services", "reports",
    "probe",
];

#[test]
fn the_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let builder = MODULES.iter().fold(cbindgen::Builder::new(), |builder, module| {
        builder.with_src(root.join(format!("src/{module}.rs")))
    });
    let mut generated = Vec::new();
    builder.with_config(config).generate().unwrap().write(&mut generated);
    // Constants that share a comment stay together under it.
    let generated = String::from_utf8(generated).unwrap().replace("\n\n#define", "\n#define");

    let path = root.join("include/rxmix.h");
    if std::env::var_os("RXMIX_WRITE_HEADER").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == generated, "stale: run `make header`");
}
