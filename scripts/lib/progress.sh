# Says on stderr which step a long script has reached. In a terminal, cargo also counts its crates.

steps() {
  STEPS=$1 STEP=0
}

step() {
  STEP=$((STEP + 1))
  printf '[step %d of %d, %d:%02d] %s\n' $STEP "$STEPS" $((SECONDS / 60)) $((SECONDS % 60)) "$1" >&2
}
