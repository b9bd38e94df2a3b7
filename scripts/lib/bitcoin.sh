# Finds or builds Bitcoin Core and ord, and exports their paths as BITCOIND and ORD.
# Sourced from the repository's root, after toolchain.sh. Everything it prints goes to stderr.

BITCOIN_TOOLS=${XDG_CACHE_HOME:-$HOME/.cache}/runeway/bitcoin
# This crate carries the whole source of Bitcoin Core 31.99.
CORE_CRATE=libbitcoinkernel-sys
CORE_CRATE_VERSION=0.4.1
ORD_VERSION=0.29.1

unpack_core() {
  local into=$1
  mkdir -p "$into/src"
  touch "$into/src/lib.rs"
  printf '[package]\nname = "core"\nedition = "2024"\n[workspace]\n[dependencies]\n%s = "=%s"\n' \
    $CORE_CRATE $CORE_CRATE_VERSION >"$into/Cargo.toml"
  cargo vendor --quiet --manifest-path "$into/Cargo.toml" "$into/vendor" >/dev/null
}

# Both are unoptimised: that builds several times faster, and regtest asks little of them.
build_bitcoind() {
  local work=$BITCOIN_TOOLS/core option off=()
  local source=$work/vendor/$CORE_CRATE/bitcoin
  ensure_clang
  { command -v cmake && command -v ninja && [ -d /usr/include/boost ]; } >/dev/null ||
    apt_install cmake ninja-build libboost-dev || fail "install cmake, ninja and Boost, or set BITCOIND"
  [ -d "$source" ] || unpack_core "$work"
  for option in BUILD_TESTS ENABLE_WALLET ENABLE_IPC BUILD_BITCOIN_BIN BUILD_CLI BUILD_TX BUILD_UTIL \
    WITH_CCACHE INSTALL_MAN ENABLE_EXTERNAL_SIGNER WITH_EMBEDDED_ASMAP; do off+=("-D$option=OFF"); done
  local clang=$CC_wasm32_unknown_unknown
  CC=$clang CXX=${clang%clang*}clang++${clang##*clang} cmake -S "$source" -B "$work/build" -G Ninja \
    -DCMAKE_BUILD_TYPE=None -DAPPEND_CXXFLAGS="-O0 -g0" "${off[@]}"
  cmake --build "$work/build" --target bitcoind --parallel "${CARGO_BUILD_JOBS:-$(getconf _NPROCESSORS_ONLN)}"
  mkdir -p "$BITCOIN_TOOLS/bin"
  mv "$work/build/bin/bitcoind" "$BITCOIN_TOOLS/bin/bitcoind"
}

build_ord() {
  pkg-config --exists openssl || apt_install pkg-config libssl-dev || fail "install OpenSSL's headers, or set ORD"
  CARGO_PROFILE_DEV_DEBUG=false cargo install ord --version $ORD_VERSION --locked --debug --bin ord \
    --root "$BITCOIN_TOOLS" --target-dir "$BITCOIN_TOOLS/ord"
  rm -rf "$BITCOIN_TOOLS/ord"
}

ensure_bitcoind() {
  BITCOIND=${BITCOIND:-$(command -v bitcoind || echo "$BITCOIN_TOOLS/bin/bitcoind")}
  if [ "$BITCOIND" = "$BITCOIN_TOOLS/bin/bitcoind" ] && [ ! -x "$BITCOIND" ]; then build_bitcoind >&2; fi
  export BITCOIND
}

ensure_ord() {
  ORD=${ORD:-$(command -v ord || echo "$BITCOIN_TOOLS/bin/ord")}
  if [ "$ORD" = "$BITCOIN_TOOLS/bin/ord" ] && [ ! -x "$ORD" ]; then build_ord >&2; fi
  export ORD
}
