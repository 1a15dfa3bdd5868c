#!/bin/sh
# Fuzzes each target named, or all of them, for FUZZ_SECONDS each, on stable Rust.
# An input that fails is left in tests/fuzz/target/findings.
set -eu
cd "$(dirname "$0")"

# The same versions of the decoders as the product has.
cp ../../Cargo.lock .
host=$(rustc --print host-tuple)
llvm="-Cllvm-args=-sanitizer-coverage"
# Naming the target keeps the counters out of build scripts.
RUSTFLAGS="--cfg fuzzing -Cpasses=sancov-module $llvm-level=3 $llvm-inline-8bit-counters $llvm-pc-table" \
    cargo build --release --target "$host" --target-dir target
./seed.py target/corpus
mkdir -p target/findings

# shellcheck disable=SC2046 # The names are meant to be split.
[ $# -gt 0 ] || set -- $(basename -s .rs fuzz_targets/*.rs)
failed=0
for name in "$@"; do
    mkdir -p "target/corpus/$name"
    "target/$host/release/$name" "target/corpus/$name" -max_total_time="${FUZZ_SECONDS:-300}" \
        -max_len=16384 -timeout=20 -rss_limit_mb=1024 -artifact_prefix="target/findings/$name-" \
        >"target/$name.log" 2>&1 || failed=1
    echo "$name: $(grep -E 'DONE|panicked|SUMMARY' "target/$name.log")"
done
exit $failed
