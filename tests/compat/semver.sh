#!/bin/sh
# A second opinion on the Rust API, from cargo-semver-checks. It needs the git history.
# Run from the top of the checkout, by `make semver`.
set -eu

version=0.51.0
tool=${XDG_CACHE_HOME:-$HOME/.cache}/rxmix/semver-checks-$version

if [ ! -x "$tool/bin/cargo-semver-checks" ]; then
    # Unoptimised, it builds in a few minutes and still checks in seconds.
    CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_LTO=false \
        CARGO_PROFILE_RELEASE_DEBUG=false CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16 \
        cargo install --quiet --locked --root "$tool" "cargo-semver-checks@$version"
fi

for commit in tests/compat/releases/*/commit; do
    "$tool/bin/cargo-semver-checks" semver-checks -p rxmix --baseline-rev "$(cat "$commit")" \
        --release-type minor --default-features --features mux,conformance
done
