# Installs the npm packages, and generates TypeScript bindings from the .did files.
# Sourced from the repository's root. Everything it prints goes to stderr.

ensure_bindings() {
  command -v npm >/dev/null || fail "install Node.js 20.19 or later"
  if ! cmp -s package-lock.json node_modules/.installed; then
    echo "Installing the npm packages" >&2
    # No package needs its install script, and one of them would download Node.js's headers.
    npm ci --ignore-scripts >&2
    cp package-lock.json node_modules/.installed
  fi
  local did name
  for did in canisters/*/*.did devnet/*/*.did; do
    name=$(basename "$did" .did)
    if [ ! "bindings/$name.did.ts" -nt "$did" ]; then
      node_modules/.bin/icp-bindgen --did-file "$did" --out-dir bindings \
        --actor-disabled --declarations-typescript --declarations-flat --force >&2
    fi
  done
}
