//! Where test inputs are.

use std::io::Write;
use std::path::{Path, PathBuf};

/// The bytes of a file under `tests/fixtures`.
pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(fixture_path(name)).unwrap_or_else(|error| panic!("fixture {name}: {error}"))
}

/// The path of a file under `tests/fixtures`.
pub fn fixture_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name)
}

/// A path under the `shared` folder beside the checkout, which holds inputs that may not be
/// copied. If it is absent, says that the test is skipped and gives `None`; with
/// `CI=true` that is a failure.
pub fn shared_path(name: &str) -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared");
    if !folder.is_dir() {
        let in_ci = std::env::var("CI").is_ok_and(|value| value == "true");
        assert!(!in_ci, "CI may skip no test: put the folder `shared` beside the checkout");
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        // Written directly, because the harness hides what a passing test prints.
        writeln!(std::io::stderr(), "skipped {test}: it needs ../shared/{name}").ok();
        return None;
    }
    Some(folder.join(name))
}

/// The bytes of a file under `shared`; see [`shared_path`].
pub fn shared(name: &str) -> Option<Vec<u8>> {
    let path = shared_path(name)?;
    Some(std::fs::read(path).unwrap_or_else(|error| panic!("shared {name}: {error}")))
}
