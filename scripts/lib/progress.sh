# Says on stderr which step a long script has reached. Within a step, cargo counts its own crates.

# Outside a terminal cargo would show no count.
export CARGO_TERM_PROGRESS_WHEN=${CARGO_TERM_PROGRESS_WHEN:-always} CARGO_TERM_PROGRESS_WIDTH=${CARGO_TERM_PROGRESS_WIDTH:-80}

steps() {
  STEPS=$1 STEP=0
}

step() {
  STEP=$((STEP + 1))
  printf '[step %d of %d, %d:%02d] %s\n' $STEP "$STEPS" $((SECONDS / 60)) $((SECONDS % 60)) "$1" >&2
}
