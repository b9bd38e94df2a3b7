# Finds or installs what builds Rust for wasm32, and defines `wasm_cargo`.
# Sourced from the repository's root. Everything it prints goes to stderr.

WASM_TARGET=wasm32-unknown-unknown
DEBIAN_RUST=${XDG_CACHE_HOME:-$HOME/.cache}/runeway/debian-rust

fail() {
  echo "error: $*" >&2
  exit 1
}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

apt_install() {
  command -v apt-get >/dev/null || return 1
  echo "Installing $*" >&2
  as_root apt-get update -qq >&2 || true
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >&2
}

# libsecp256k1 is C, so the canisters need a clang that emits Wasm. Apple's does not.
find_clang() {
  local clang archiver
  for clang in "${CC_wasm32_unknown_unknown:-}" clang-22 clang \
    /opt/homebrew/opt/llvm/bin/clang /usr/local/opt/llvm/bin/clang; do
    archiver=${AR_wasm32_unknown_unknown:-${clang%clang*}llvm-ar${clang##*clang}}
    if command -v "$archiver" >/dev/null && "$clang" --print-targets 2>/dev/null | grep wasm32 >/dev/null; then
      export CC_wasm32_unknown_unknown=$clang AR_wasm32_unknown_unknown=$archiver
      return 0
    fi
  done
  return 1
}

ensure_clang() {
  find_clang && return
  if command -v brew >/dev/null; then
    brew install llvm >&2 || true
  else
    apt_install clang-22 llvm-22 || apt_install clang llvm || true
  fi
  find_clang || fail "install a clang that targets wasm32, and llvm-ar"
}

ensure_native_tools() {
  command -v cargo >/dev/null || fail "install Rust 1.95 or later"
  command -v c++ >/dev/null || apt_install build-essential || fail "install a C and C++ compiler"
}

has_wasm_target() {
  [ -d "$(rustc --print sysroot)/lib/rustlib/$WASM_TARGET" ]
}

# Unpacked rather than installed, so that the user's own Rust stays as it is.
unpack_debian_rust() {
  apt_install libllvm22 clang-22 lld-22 llvm-22 libgit2-1.5 || return 1
  rm -rf "$DEBIAN_RUST"
  mkdir -p "$DEBIAN_RUST"
  (
    cd "$DEBIAN_RUST" || exit 1
    runtime=$(apt-cache depends libstd-rust-web-dev | grep -o -m1 'libstd-rust-web-[0-9.]\+')
    apt-get download rustc-web cargo-web libstd-rust-web-dev "$runtime" rust-web-src >&2 || exit 1
    for package in ./*.deb; do dpkg -x "$package" . || exit 1; done
    rm ./*.deb
    touch complete
  )
}

debian_cargo() {
  local usr=$DEBIAN_RUST/usr
  PATH=$usr/bin:$PATH LD_LIBRARY_PATH=$usr/lib/$(uname -m)-linux-gnu RUSTC_BOOTSTRAP=1 \
    CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld-22 \
    "$usr/bin/cargo" "$@" -Zbuild-std=std,panic_abort
}

# Runs `cargo ARGS` for wasm32: with rustup's target if it can be had, else with Debian's Rust.
# RUNEWAY_TOOLCHAIN=debian chooses the second outright.
wasm_cargo() {
  ensure_native_tools
  ensure_clang
  if [ "${RUNEWAY_TOOLCHAIN:-}" != debian ] && {
    has_wasm_target || { [ ! -e "$DEBIAN_RUST/complete" ] && rustup target add $WASM_TARGET >&2; }
  }; then
    cargo "$@" --target $WASM_TARGET
  else
    [ -e "$DEBIAN_RUST/complete" ] || unpack_debian_rust || fail "run: rustup target add $WASM_TARGET"
    debian_cargo "$@" --target $WASM_TARGET
  fi
}
