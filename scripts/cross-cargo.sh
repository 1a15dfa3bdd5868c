#!/bin/sh
# Usage: cross-cargo.sh TARGET SUBCOMMAND [ARGUMENT...]
# Runs cargo for another machine, with rustup's library for it, or else with Debian's Rust. Arm Linux
# programs are linked, and run under qemu. Builds go to the folder `cross` under cargo's own.
set -eu

target=$1
subcommand=$2
shift 2
setup=$(dirname "$0")/setup.sh
debian=${XDG_CACHE_HOME:-$HOME/.cache}/rxmix/debian-rust

has_library() {
    [ -d "$("${RUSTC:-rustc}" --print target-libdir --target "$target")" ]
}

# Debian's rustc-web is recent enough, but conflicts with rustup. So it is unpacked and not
# installed, from package lists of our own that also cover the Arm architectures.
unpack_debian_rust() {
    echo "Unpacking Debian's Rust in $debian" >&2
    work=$debian.partial
    rm -rf "$work"
    mkdir -p "$work/apt/lists/partial" "$work/root"
    touch "$work/apt/status"
    cat >"$work/apt/conf" <<END
Dir::State::lists "$work/apt/lists";
Dir::State::status "$work/apt/status";
Dir::Cache "$work/apt";
APT::Architectures { "$(dpkg --print-architecture)"; "arm64"; "armhf"; };
APT::Sandbox::User "$(id -un)";
END
    apt-get -c "$work/apt/conf" -qq update
    library=$(apt-cache -c "$work/apt/conf" depends libstd-rust-web-dev | sed -n 's/.*Depends: \(libstd-rust-web-[0-9.]*\)$/\1/p')
    (cd "$work/apt" && apt-get -c conf -qq download rustc-web "$library" rust-web-src \
        libstd-rust-web-dev libstd-rust-web-dev:arm64 libstd-rust-web-dev:armhf)
    for package in "$work"/apt/*.deb; do
        dpkg-deb --extract "$package" "$work/root"
    done
    cat >"$work/root/rustc" <<END
#!/bin/sh
LD_LIBRARY_PATH="$debian/usr/lib/$(cc -dumpmachine):$debian/usr/lib" exec "$debian/usr/bin/rustc" "\$@"
END
    chmod +x "$work/root/rustc"
    mv "$work/root" "$debian"
    rm -rf "$work"
}

use_debian_rust() {
    [ -d "$debian" ] || unpack_debian_rust
    llvm=$(readelf -d "$debian"/usr/lib/*/librustc_driver-*.so | sed -n 's/.*\[libLLVM[^0-9]*\([0-9]*\).*/\1/p')
    "$setup" "llvm$llvm"
    export RUSTC="$debian/rustc"
}

case $target in
*-linux-*) "$setup" arm ;;
esac
has_library || rustup target add "$target" 2>/dev/null || use_debian_rust
if ! has_library; then
    # Debian has no library for Windows or macOS, but it has the source.
    export RUSTC_BOOTSTRAP=1
    set -- -Zbuild-std "$@"
fi

export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-target}/cross"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
export CARGO_TARGET_ARMV7_UNKNOWN_LINUX_GNUEABIHF_LINKER=arm-linux-gnueabihf-gcc
export CARGO_TARGET_ARMV7_UNKNOWN_LINUX_GNUEABIHF_RUNNER="qemu-arm -L /usr/arm-linux-gnueabihf"
exec cargo "$subcommand" --locked --target "$target" "$@"
