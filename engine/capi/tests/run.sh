#!/bin/sh
# Tests the installed library from C. Run from the top of the checkout, by `make test-capi`.
set -eu

target=${CARGO_TARGET_DIR:-target}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
strict="-Wall -Wextra -Werror -pedantic"
memcheck="valgrind --quiet --error-exitcode=9 --leak-check=full --errors-for-leak-kinds=definite,indirect,possible"

make --no-print-directory install DESTDIR="$work" PREFIX=/opt/rxmix
export PKG_CONFIG_PATH="$work/opt/rxmix/lib/pkgconfig" PKG_CONFIG_SYSROOT_DIR="$work"
export LD_LIBRARY_PATH="$work/opt/rxmix/lib"
flags=$(pkg-config --cflags --libs rxmix)

echo "The header compiles and links as C++, and the interface works from C99"
# shellcheck disable=SC2086 # The flags are meant to be split.
printf '#include <rxmix.h>\nint main() { return !rxmix_version(); }\n' |
    c++ $strict -x c++ - -o "$work/from-c++" $flags
"$work/from-c++"
for program in engine/capi/tests/*.c; do
    # shellcheck disable=SC2086
    cc -std=c99 $strict "$program" -o "$work/test" $flags -lm
    $memcheck "$work/test" tests/fixtures/mix/loss_and_return.ts
done

for stream in tests/fixtures/mix/*.ts; do
    echo "The example gives the command's samples for $stream, and valgrind finds nothing"
    $memcheck "$target/release/rxmix-c-example" "$stream" "$work/example.f32"
    "$target/debug/rxmix" render "$stream" -o "$work/command.wav" --layout stereo --format f32 --force 2>/dev/null
    ffmpeg -v error -i "$work/command.wav" -f f32le - | cmp - "$work/example.f32"
done
