#!/bin/sh
# Tests the library for 64-bit and 32-bit Arm, under qemu. Run from the top of the checkout, by
# `make test-arm` or `make test-arm-quick`, with the parts to run: c, thirty_hours, engine.
set -eu

build=${CARGO_TARGET_DIR:-target}
aarch64=aarch64-unknown-linux-gnu
armv7=armv7-unknown-linux-gnueabihf
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# test_c_on RUST_TARGET GCC_TARGET QEMU
test_c_on() {
    scripts/cross-cargo.sh "$1" build --release -p rxmix-capi
    compile="$2-gcc -Wall -Wextra -Werror -Iengine/capi/include -o $work/program"
    link="$build/cross/$1/release/librxmix.a -lm -lpthread -ldl"
    run="$3 -L /usr/$2 $work/program"

    # shellcheck disable=SC2086 # The commands and flags are meant to be split.
    {
        for header in tests/compat/releases/*/c/rxmix.h; do
            echo "$1: the structs are laid out as in $header"
            python3 tests/compat/c_abi.py "$header" engine/capi/include/rxmix.h >"$work/abi.c"
            $compile -fsyntax-only "$work/abi.c"
        done
        for program in engine/capi/tests/*.c; do
            echo "$1: $program"
            $compile "$program" $link
            $run tests/fixtures/mix/loss_and_return.ts
        done
        $compile engine/capi/examples/mix.c $link
        for stream in tests/fixtures/mix/*.ts; do
            echo "$1: the mix of $stream is this machine's, bit for bit"
            $run "$stream" "$work/arm.f32"
            "$build/release/rxmix-c-example" "$stream" "$work/native.f32"
            cmp "$work/arm.f32" "$work/native.f32"
        done
    }
}

test_c() {
    test_c_on $aarch64 aarch64-linux-gnu qemu-aarch64
    test_c_on $armv7 arm-linux-gnueabihf qemu-arm
}

# Five thousand million samples need the optimised build.
test_thirty_hours() {
    scripts/cross-cargo.sh $armv7 test --release -p rxmix --test thirty_hours
}

test_engine() {
    for target in $aarch64 $armv7; do
        scripts/cross-cargo.sh $target test --tests --no-fail-fast \
            -p rxmix -p rxmix-codecs -p rxmix-testkit -- --skip after_thirty_hours
    done
}

for part in "$@"; do
    "test_$part"
done
